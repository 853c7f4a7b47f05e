#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bsp/core/result.hpp"
#include "bsp/tree/parts.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {
namespace detail {

/// Checks all that queries rely on to stay in bounds and to end.
template <Scalar S>
class TreeValidator {
 public:
  TreeValidator(const TreeData<S>& data, std::size_t corner_count) : data_(data), corner_count_(corner_count) {}

  [[nodiscard]] std::optional<Error> run() {
    if (check_sizes() && check_parts() && check_nodes() && check_fragments() && check_triangles() && check_walk()) {
      return std::nullopt;
    }
    return Error{ErrorCode::invalid_geometry, "the tree is unsound at " + place_};
  }

 private:
  bool fail(const char* what, std::size_t index) {
    place_ = what + (" " + std::to_string(index));
    return false;
  }

  static bool is_unit(const Halfspace& plane) {
    return std::abs(plane.normal.squaredNorm() - 1) < 1e-3 && std::abs(plane.offset) < 1e3 * most_coordinate;
  }

  /// False for NaN. An empty box is inside out.
  static bool is_number(const Box<S>& box) { return !(box.min)().hasNaN() && !(box.max)().hasNaN(); }

  [[nodiscard]] bool is_in_region(const TriangleBlock<S>& block) const {
    unsigned astray = 0;
    for (const auto& corner : block.corners) {
      for (int axis = 0; axis < 3; ++axis) {
        const S low = (data_.region.min)()[axis];
        const S high = (data_.region.max)()[axis];
        for (const S value : corner[axis]) astray |= (value >= low ? 0U : 1U) | (value <= high ? 0U : 1U);
      }
    }
    return astray == 0;
  }

  bool check_sizes() {
    place_ = "its sizes and tolerances";
    const Tolerances& limits = data_.tolerances;
    return !data_.nodes.empty() && data_.node_bounds.size() == data_.nodes.size() &&
           data_.node_contents.size() == data_.nodes.size() &&
           data_.part_corners.starts.size() == data_.parts.size() + 1 && data_.part_corners.starts[0] == 0 &&
           data_.part_corners.starts.back() == data_.part_corners.values.size() &&
           data_.walk.starts.size() == data_.cell_nodes.size() &&
           data_.walk.divisions.size() == data_.walk.blocks.size() && (data_.region.min)().allFinite() &&
           (data_.region.max)().allFinite() && !data_.region.isEmpty() &&
           largest_coordinate(data_.region) < 100 * most_coordinate && is_number(data_.scene) &&
           (data_.scene.isEmpty() || data_.region.contains(data_.scene)) && data_.thickness >= 0 &&
           data_.thickness <= most_coordinate && limits.tiny > 0 && limits.flat >= limits.tiny &&
           limits.thickness >= limits.flat && limits.thickness <= most_coordinate && limits.size > 0 &&
           limits.size <= 2 * most_coordinate;
  }

  bool check_parts() {
    for (std::size_t i = 0; i < data_.surfaces.size(); ++i) {
      if (static_cast<unsigned>(data_.surfaces[i].role) > static_cast<unsigned>(Role::portal))
        return fail("polygon", i);
    }
    const std::vector<std::uint32_t>& starts = data_.part_corners.starts;
    for (std::size_t i = 0; i < data_.parts.size(); ++i) {
      const Part& part = data_.parts[i];
      if (part.polygon >= data_.surfaces.size() || (i != 0 && part.polygon < data_.parts[i - 1].polygon) ||
          !is_unit(part.plane) || starts[i + 1] < std::size_t{starts[i]} + 3) {
        return fail("part", i);
      }
    }
    for (std::size_t i = 0; i < data_.part_corners.values.size(); ++i) {
      if (!data_.region.contains(data_.part_corners.values[i])) return fail("corner", i);
    }
    return true;
  }

  [[nodiscard]] bool has_sound_children(std::uint32_t index) const {
    const TreeNode<S>& node = data_.nodes[index];
    if (node.is_leaf()) return node.end == index + 1 && node.is_within_cell();
    if (node.back <= index + 1 || node.back >= data_.nodes.size() || !is_unit(node.plane())) return false;
    const TreeNode<S>& front = data_.nodes[index + 1];
    const TreeNode<S>& back = data_.nodes[node.back];
    return front.parent == index && back.parent == index && front.end == node.back && back.end == node.end &&
           front.cells.begin == node.cells.begin && back.cells.end == node.cells.end &&
           (node.is_within_cell() ? front.is_within_cell() && back.is_within_cell()
                                  : front.cells.end == back.cells.begin);
  }

  bool check_nodes() {
    const TreeNode<S>& root = data_.nodes[0];
    if (root.parent != no_id || root.end != data_.nodes.size() || root.cells.begin != 0 ||
        root.cells.end != data_.cell_nodes.size()) {
      return fail("node", 0);
    }
    std::uint32_t fragments = 0;
    for (std::uint32_t index = 0; index < data_.nodes.size(); ++index) {
      const TreeNode<S>& node = data_.nodes[index];
      if (!has_sound_children(index) || node.cells.begin >= node.cells.end ||
          node.cells.end > data_.cell_nodes.size() || (index != 0 && node.parent >= index) ||
          node.fragments.begin != fragments || node.first_loose < fragments || node.fragments.end < node.first_loose ||
          !is_number(data_.node_bounds[index]) || !is_number(data_.node_contents[index])) {
        return fail("node", index);
      }
      fragments = node.fragments.end;
      const bool is_cell = node.is_within_cell() && (index == 0 || !data_.nodes[node.parent].is_within_cell());
      if (is_cell && data_.cell_nodes[node.cells.begin] != index) return fail("cell", node.cells.begin);
    }
    return fragments == data_.fragments.size() || fail("fragment", fragments);
  }

  bool check_fragments() {
    std::size_t corners = 0;
    for (std::size_t i = 0; i < data_.fragments.size(); ++i) {
      const FragmentRecord& fragment = data_.fragments[i];
      if (fragment.part >= data_.parts.size() || fragment.corners.begin != corners ||
          fragment.corners.end < corners + 3) {
        return fail("fragment", i);
      }
      corners = fragment.corners.end;
    }
    return corners == corner_count_ || fail("fragment corner", corners);
  }

  bool check_triangles() {
    const TriangleIndex<S>& index = data_.triangles;
    std::vector<std::uint8_t> depths(index.nodes.size());
    const auto claim = [&](std::uint32_t node, std::size_t depth) {
      if (node >= depths.size() || depths[node] != 0 || depth > box_tree_depth) return false;
      depths[node] = static_cast<std::uint8_t>(depth);
      return true;
    };
    for (const std::uint32_t root : {index.structure_root, index.detail_root}) {
      if (root != no_id && !claim(root, 1)) return fail("box", root);
    }
    for (std::size_t i = 0; i < index.nodes.size(); ++i) {
      for (const std::uint32_t link : index.nodes[i].links) {
        if (link == no_id) continue;
        const bool is_leaf = (link & leaf_bit) != 0;
        if (depths[i] == 0 || !(is_leaf ? (link ^ leaf_bit) < index.blocks.size() : claim(link, depths[i] + 1U))) {
          return fail("box", i);
        }
      }
    }
    for (std::size_t i = 0; i < index.blocks.size(); ++i) {
      if (!is_in_region(index.blocks[i])) return fail("triangle block", i);
      for (const std::uint32_t part : index.blocks[i].parts) {
        if (part != no_id && part >= data_.parts.size()) return fail("triangle block", i);
      }
    }
    return true;
  }

  /// A walk counts its steps, and checks what it finds against the number of parts or cells. What is left to check is
  /// that each link stays inside the tables, and that a decision's place is below `limit`. This notes the decisions
  /// that are led to, and does not branch on a link's kind, which no processor can predict.
  [[nodiscard]] bool admit(Link link, std::size_t limit) {
    const std::size_t is_decision = link.kind() == Link::decision ? 1 : 0;
    const std::size_t is_block = link.kind() - Link::cell < 2 ? 1 : 0;
    const std::size_t fits = link.place() < limit ? 1 : 0;
    counts_[link.place() * (is_decision & fits)] |= static_cast<std::uint8_t>((is_decision & fits) << link.count());
    const std::size_t is_past_blocks = link.place() + link.count() >= data_.walk.blocks.size() ? 1 : 0;
    return ((is_decision & ~fits) | (is_block & is_past_blocks)) == 0;
  }

  [[nodiscard]] bool admit_exits(Link link) {
    const WalkTables& walk = data_.walk;
    const std::size_t end = 2 * link.place() + Decision::size(link.count()) + WalkTables::padding;
    if (link.count() == 0 || end > walk.decisions.size()) return false;
    const Decision decision = walk.decision(link);
    bool is_sound = link.count() == Decision::most_planes ||
                    ((decision.free_of(0) & decision.free_of(1)) >> 8 * (link.count() + 1) & 0xFF) == 0xFF;
    for (std::size_t i = 0; i < link.count() + 2; ++i) is_sound &= admit(decision.exit(i), link.place());
    return is_sound;
  }

  bool check_walk() {
    const WalkTables& walk = data_.walk;
    const auto [x, y, z] = walk.grid_size;
    if ((std::max)({x, y, z}) > 1U << 20 || walk.grid.size() != std::uint64_t{x} * y * z || walk.grid.empty() ||
        walk.grid.size() > WalkTables::most_cubes) {
      return fail("the grid of size", walk.grid.size());
    }
    const std::size_t places = (std::min<std::size_t>)(walk.decisions.size() / 2, Link::most_places);
    counts_.resize(places + 1);
    for (std::size_t i = 0; i < walk.blocks.size(); ++i) {
      for (const Link link : walk.blocks[i].links) {
        if (!admit(link, places)) return fail("face block", i);
      }
    }
    for (const std::vector<Link>* links : {&walk.grid, &walk.starts, &walk.divisions}) {
      for (std::size_t i = 0; i < links->size(); ++i) {
        if (!admit((*links)[i], places)) return fail("start link", i);
      }
    }
    for (auto place = static_cast<std::uint32_t>(places); place-- > 0;) {
      for (unsigned counts = counts_[place]; counts != 0; counts &= counts - 1) {
        const auto count = static_cast<std::uint32_t>(std::countr_zero(counts));
        if (!admit_exits(Link::to(Link::decision, place, count))) return fail("decision", place);
      }
    }
    return true;
  }

  const TreeData<S>& data_;
  std::size_t corner_count_;
  std::string place_;
  std::vector<std::uint8_t> counts_;  ///< By place: a bit for each count of planes that a link to it has.
};

/// The number of corners that the tree's fragments refer to.
template <Scalar S>
[[nodiscard]] std::size_t fragment_corner_count(const TreeData<S>& data) noexcept {
  return data.fragments.empty() ? 0 : data.fragments.back().corners.end;
}

}  // namespace detail

/// Checks that a tree's links and ranges are sound, and names the first that is not. A built or loaded tree passes.
template <AnyTree T>
[[nodiscard]] std::optional<Error> validate(const T& tree) {
  return detail::TreeValidator<ScalarOf<T>>(internals(tree), detail::fragment_corner_count(internals(tree))).run();
}

}  // namespace bsp
