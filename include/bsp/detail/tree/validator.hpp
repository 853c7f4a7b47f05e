#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Checks all that queries rely on to stay in bounds and to terminate.
template <Scalar S>
class TreeValidator {
 public:
  explicit TreeValidator(const TreeData<S>& data) : data_(data) {}

  [[nodiscard]] std::optional<Error> run() {
    if (check_sizes() && check_parts() && check_nodes() && check_fragments() && (!data_.tables.bvh || check_bvh()) &&
        (!data_.tables.walk || check_walk())) {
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
    return std::abs(plane.normal.squared_norm() - 1) < 1e-3 && std::abs(plane.offset) < 1e3 * max_coordinate;
  }

  /// False for NaN. An empty box is inverted.
  static bool is_number(const Box<S>& box) { return Aabb(box).min() == box.min() && Aabb(box).max() == box.max(); }

  [[nodiscard]] bool is_valid_leaf(const BvhBlock<S>& leaf) const {
    unsigned faults = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const S low = data_.region.min()[axis];
      const S high = data_.region.max()[axis];
      for (const auto& row : leaf.rows[axis]) {
        for (const S value : row) faults |= (value >= low ? 0U : 1U) | (value <= high ? 0U : 1U);
      }
    }
    for (unsigned lane = 0; lane < 8; ++lane) {
      const bool is_unused = leaf.ids[lane] == no_id && (lane >= 4 || leaf.mask(lane) == 0);
      faults |= (is_unused || leaf.id(lane) < data_.parts.size()) && leaf.instance(lane) == 0 ? 0U : 1U;
    }
    return faults == 0;
  }

  bool check_sizes() {
    place_ = "its sizes and tolerances";
    const Tolerances& limits = data_.tolerances;
    return !data_.nodes.empty() && data_.node_bounds.size() == data_.nodes.size() &&
           data_.first_fragments.size() == data_.nodes.size() + 1 &&
           data_.first_corners.size() == data_.fragment_parts.size() + 1 && !data_.region.is_empty() &&
           data_.region.largest_coordinate() < 100 * max_coordinate && is_number(data_.scene) &&
           (Aabb(data_.scene).is_empty() || data_.region.contains(Aabb(data_.scene))) && limits.tiny > 0 &&
           limits.flat >= limits.tiny && limits.thickness >= limits.flat && limits.thickness <= max_coordinate &&
           limits.size > 0 && limits.size <= 2 * max_coordinate;
  }

  [[nodiscard]] bool is_polygon(IndexRange corners) const noexcept {
    return corners.end <= data_.corners.count && corners.end >= std::uint64_t{corners.begin} + 3;
  }

  bool check_parts() {
    for (std::size_t i = 0; i < data_.distinct_surfaces.size(); ++i) {
      if (static_cast<unsigned>(data_.distinct_surfaces[i].role) > static_cast<unsigned>(Role::portal))
        return fail("surface", i);
    }
    for (std::size_t i = 0; i < data_.polygon_count(); ++i) {
      if (data_.surface_ids[i] >= data_.distinct_surfaces.size()) return fail("polygon", i);
    }
    std::uint64_t corner_count = 0;
    for (std::size_t i = 0; i < data_.parts.size(); ++i) {
      const StoredPart<S>& part = data_.parts[i];
      corner_count += part.corners.size();
      if (part.polygon >= data_.polygon_count() || (i != 0 && part.polygon < data_.parts[i - 1].polygon) ||
          !is_unit(part.plane()) || !is_polygon(part.corners) || corner_count > data_.corners.count) {
        return fail("part", i);
      }
    }
    for (std::size_t i = 0; i < data_.corners.count; ++i) {
      if (!data_.region.contains(data_.corners[i])) return fail("corner", i);
    }
    return true;
  }

  [[nodiscard]] bool has_valid_children(std::uint32_t index) const {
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
    for (std::uint32_t index = 0; index < data_.nodes.size(); ++index) {
      const TreeNode<S>& node = data_.nodes[index];
      const auto [first, end] = data_.fragments_of(index);
      if (!has_valid_children(index) || node.cells.begin >= node.cells.end ||
          node.cells.end > data_.cell_nodes.size() || (index != 0 && node.parent >= index) || first > end ||
          (node.is_leaf() && (node.first_unordered() < first || node.first_unordered() > end)) ||
          !is_number(data_.node_bounds[index])) {
        return fail("node", index);
      }
      const bool is_cell = node.is_within_cell() && (index == 0 || !data_.nodes[node.parent].is_within_cell());
      if (is_cell && data_.cell_nodes[node.cells.begin] != index) return fail("cell", node.cells.begin);
    }
    return true;
  }

  bool check_fragments() {
    if (data_.first_fragments.front() != 0 || data_.first_fragments.back() != data_.fragment_count())
      return fail("fragment", 0);
    for (std::size_t i = 0; i < data_.fragment_count(); ++i) {
      if (data_.fragment_parts[i] >= data_.parts.size() || !is_polygon(data_.corner_range(i)))
        return fail("fragment", i);
    }
    return true;
  }

  bool check_bvh() {
    if (const std::uint32_t node = data_.bvh.first_invalid_node(); node != no_id) return fail("BVH node", node);
    for (std::size_t i = 0; i < data_.bvh.leaves().size(); ++i) {
      if (!is_valid_leaf(data_.bvh.leaves()[i])) return fail("BVH leaf", i);
    }
    for (std::size_t i = 0; i < data_.nodes.size(); ++i) {
      if (data_.tight_bounds.size() != data_.nodes.size() || !is_number(data_.tight_bounds[i])) return fail("node", i);
    }
    return true;
  }

  /// A walk counts its steps, and checks what it finds against the number of parts or cells. What is left to check is
  /// that each link stays inside the tables, and that a decision's place is below `limit`. This notes the decisions
  /// that are led to, and does not branch on a link's kind, which no processor can predict.
  [[nodiscard]] bool check_link(Link link, std::size_t limit) {
    const std::size_t is_decision = link.kind() == Link::decision ? 1 : 0;
    const std::size_t is_block = link.is_cell() ? 1 : 0;
    const std::size_t fits = link.place() < limit ? 1 : 0;
    counts_[link.place() * (is_decision & fits)] |= static_cast<std::uint8_t>((is_decision & fits) << link.count());
    const std::size_t is_past_blocks = link.place() + link.count() >= data_.walk.blocks.size() ? 1 : 0;
    return ((is_decision & ~fits) | (is_block & is_past_blocks)) == 0;
  }

  [[nodiscard]] bool check_exits(Link link) {
    const WalkTables& walk = data_.walk;
    const std::size_t end = 2 * link.place() + Decision::size(link.count()) + WalkTables::padding;
    if (link.count() == 0 || end > walk.decisions.size()) return false;
    const Decision decision = walk.decision(link);
    bool is_valid =
        link.count() == Decision::max_planes ||
        ((decision.ignored_planes(0) & decision.ignored_planes(1)) >> 8 * (link.count() + 1) & 0xFF) == 0xFF;
    for (std::size_t i = 0; i < link.count() + 2; ++i) is_valid &= check_link(decision.exit(i), link.place());
    return is_valid;
  }

  bool check_walk() {
    const WalkTables& walk = data_.walk;
    if (walk.starts.size() != data_.cell_nodes.size() || walk.divisions.size() != walk.blocks.size() ||
        walk.parts.size() != data_.parts.size()) {
      return fail("the walk tables of size", walk.blocks.size());
    }
    for (std::size_t i = 0; i < walk.parts.size(); ++i) {
      if (walk.parts[i].polygon != data_.parts[i].polygon || !is_unit(walk.parts[i].plane)) return fail("part", i);
    }
    const auto [x, y, z] = walk.grid_size;
    if (std::max({x, y, z}) > 1U << 20 || walk.grid.size() != std::uint64_t{x} * y * z || walk.grid.empty() ||
        walk.grid.size() > WalkTables::max_cubes) {
      return fail("the grid of size", walk.grid.size());
    }
    const std::size_t places = std::min<std::size_t>(walk.decisions.size() / 2, Link::max_places);
    counts_.resize(places + 1);
    for (std::size_t i = 0; i < walk.blocks.size(); ++i) {
      for (const Link link : walk.blocks[i].links) {
        if (!check_link(link, places)) return fail("face block", i);
      }
    }
    for (const Array<Link>* links : {&walk.grid, &walk.starts, &walk.divisions}) {
      for (std::size_t i = 0; i < links->size(); ++i) {
        if (!check_link((*links)[i], places)) return fail("start link", i);
      }
    }
    for (auto place = static_cast<std::uint32_t>(places); place-- > 0;) {
      for (unsigned counts = counts_[place]; counts != 0; counts &= counts - 1) {
        const auto count = static_cast<std::uint32_t>(std::countr_zero(counts));
        if (!check_exits(Link::to(Link::decision, place, count))) return fail("decision", place);
      }
    }
    return true;
  }

  const TreeData<S>& data_;
  Array<std::uint8_t> counts_;  ///< By place: a bit for each count of planes that a link to it has.
  std::string place_;
};

}  // namespace bsp::detail::inline BSP_ISA
