#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/solid/face_tree.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// A leaf is copied when one of its faces changes, and meshed as a whole.
inline constexpr std::size_t max_faces_in_leaf = 64;
inline constexpr std::size_t max_edges_in_leaf = 192;

/// Divides faces into leaves along a Morton curve.
class LeafBuilder {
 public:
  /// Takes the faces, and appends the leaves.
  static void build(Array<Face>& faces, Array<NodePtr>& leaves) {
    if (faces.empty()) return;
    LeafBuilder builder(faces);
    Array<IndexRange> pending = {{0, size32(faces)}};
    builder.sort(pending.back());
    while (!pending.empty()) {
      const IndexRange range = pending.back();
      pending.pop_back();
      if (builder.fits(range)) {
        leaves.push_back(builder.make_leaf(range));
        continue;
      }
      const std::uint32_t cut = builder.cut_in(range);
      pending.append({{cut, range.end}, {range.begin, cut}});
    }
    faces.clear();
  }

 private:
  explicit LeafBuilder(Array<Face>& faces) : faces_(faces) {
    centers_.reserve(faces.size());
    keys_.reserve(faces.size());
    for (const Face& face : faces) {
      centers_.push_back(face.bounds().center());
      keys_.push_back(keys_.size());
    }
  }

  [[nodiscard]] std::uint32_t face_at(std::uint32_t place) const noexcept {
    return static_cast<std::uint32_t>(keys_[place]);
  }
  [[nodiscard]] std::uint32_t code_at(std::uint32_t place) const noexcept {
    return static_cast<std::uint32_t>(keys_[place] >> 32);
  }

  /// Puts two zeros after each of ten bits.
  [[nodiscard]] static std::uint32_t spread_bits(std::uint32_t bits) noexcept {
    bits = (bits | bits << 16) & 0x030000FF;
    bits = (bits | bits << 8) & 0x0300F00F;
    bits = (bits | bits << 4) & 0x030C30C3;
    return (bits | bits << 2) & 0x09249249;
  }

  /// By Morton codes within the range's own box.
  void sort(IndexRange range) {
    if (range.size() <= 8) return;
    Bounds box;
    for (std::uint32_t i = range.begin; i < range.end; ++i) box.extend(centers_[face_at(i)]);
    const double scale = 1023 / (box.sizes().max_component() + finest_grid);
    for (std::uint32_t i = range.begin; i < range.end; ++i) {
      std::uint64_t code = 0;
      for (const double cell : (centers_[face_at(i)] - box.min()) * scale)
        code = code << 1 | spread_bits(static_cast<std::uint32_t>(cell));
      keys_[i] = code << 32 | face_at(i);
    }
    const Slice keys = Slice(keys_).subspan(range.begin, range.size());
    if (keys.size() < 256) return std::sort(keys.begin(), keys.end());
    spare_.resize_for_overwrite(keys.size());
    for (const int shift : {32, 48}) {
      sort_by_byte(keys, spare_, shift);
      sort_by_byte(spare_, keys, shift + 8);
    }
  }

  static void sort_by_byte(Slice<const std::uint64_t> from, Slice<std::uint64_t> to, int shift) noexcept {
    std::uint32_t starts[257] = {};
    for (const std::uint64_t key : from) ++starts[(key >> shift & 255) + 1];
    for (int i = 1; i < 256; ++i) starts[i] += starts[i - 1];
    for (const std::uint64_t key : from) to[starts[key >> shift & 255]++] = key;
  }

  [[nodiscard]] bool fits(IndexRange range) const noexcept {
    if (range.size() > max_faces_in_leaf) return false;
    std::size_t edges = 0;
    for (std::uint32_t i = range.begin; i < range.end; ++i) edges += faces_[face_at(i)].edge_count();
    return edges <= max_edges_in_leaf || range.size() == 1;
  }

  /// Where the curve makes its longest jump within the middle three quarters of the range.
  [[nodiscard]] std::uint32_t cut_in(IndexRange range) {
    if (code_at(range.begin) == code_at(range.end - 1) && range.size() > max_faces_in_leaf) sort(range);
    std::uint32_t low = range.begin + (range.size() - 1) / 8;
    std::uint32_t high = range.end - 1 - (range.size() - 1) / 8;
    const std::uint32_t bit = std::bit_floor(code_at(low) ^ code_at(high));
    if (bit == 0) return range.begin + range.size() / 2;
    while (high - low > 1) {
      const std::uint32_t middle = (low + high) / 2;
      ((code_at(middle) & bit) != 0 ? high : low) = middle;
    }
    return high;
  }

  static void set_lane(BvhNode<double>& node, std::uint32_t lane, const Bounds& box, std::uint32_t link) noexcept {
    node.links[lane] = link;
    for (int axis = 0; axis < 3; ++axis) {
      node.bounds[0][axis][lane] = box.min()[axis];
      node.bounds[1][axis][lane] = box.max()[axis];
    }
  }

  /// Its BVH has a node for each eight faces, and a root if there are several.
  [[nodiscard]] NodePtr make_leaf(IndexRange range) {
    auto leaf = std::make_shared<Node>();
    const std::uint32_t group_count = (range.size() + 7) / 8;
    const std::uint32_t first_node = group_count > 1 ? 1 : 0;
    Array<BvhNode<double>>& nodes = leaf->bvh.nodes;
    nodes.resize_for_overwrite(first_node + group_count);
    leaf->faces.reserve(range.size());
    for (std::uint32_t lane = 0; lane < 8; ++lane) {
      set_lane(nodes.front(), lane, {}, no_id);
      set_lane(nodes.back(), lane, {}, no_id);
    }
    for (std::uint32_t group = 0; group < group_count; ++group) {
      Bounds group_box;
      for (std::uint32_t i = 8 * group; i < std::min(8 * group + 8, range.size()); ++i) {
        const Face& face = leaf->faces.emplace_back(std::move(faces_[face_at(range.begin + i)]));
        const Bounds box = face.bounds();
        set_lane(nodes[first_node + group], i % 8, box, leaf_bit | i);
        group_box.extend(box);
        leaf->edge_count += face.edge_count();
        leaf->may_make_junctions |= face.may_make_junctions();
      }
      if (first_node != 0) set_lane(nodes.front(), group, group_box, first_node + group);
      leaf->bounds.extend(group_box);
    }
    return leaf;
  }

  Array<Face>& faces_;
  Array<Point> centers_;
  Array<std::uint64_t> keys_;  ///< A code in the high half, and a face in the low.
  Array<std::uint64_t> spare_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
