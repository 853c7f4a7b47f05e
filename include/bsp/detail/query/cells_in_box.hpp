#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Calls `visit(cell)` for the cells that a box touches, in ascending order, and for few others. Returns false as soon
/// as `visit` does.
template <Scalar S, Predicate<CellId> Visit>
bool visit_cells(const TreeData<S>& data, const NonDeduced<Aabb<S>>& box, const Visit& visit) {
  if (box.is_empty()) return true;
  const Bounds within = to_double(box.intersection(data.region));
  if (within.is_empty()) return true;
  const Point center = within.center();
  const Point half = within.sizes() / 2 + Point::all(data.tolerances.tiny);
  const auto extent = [&](const TreeNode<S>& node) {
    const Halfspace plane = node.plane();
    const double reach = plane.normal.abs().dot(half);
    return Extent{plane(center) - reach, plane(center) + reach};
  };
  // The backs that are still to come. Those that do not fit are found again by going on in preorder.
  constexpr std::size_t most = 32;
  std::uint32_t backs[most];
  std::size_t forks = 0;
  for (std::uint32_t index = 0;;) {
    const TreeNode<S>& node = data.nodes[index];
    if (!node.is_within_cell()) {
      const auto [low, high] = extent(node);
      if (forks < most) backs[forks] = node.back;
      forks += low < 0 && high >= 0 ? 1 : 0;
      index = high >= 0 ? index + 1 : node.back;
      continue;
    }
    if (box.intersects(data.node_bounds[index]) && !visit(node.cells.begin)) return false;
    if (forks-- == 0) return true;
    if (forks < most) {
      index = backs[forks];
      continue;
    }
    index = node.end;
    while (index < data.nodes.size() && !(extent(data.nodes[data.nodes[index].parent]).low < 0)) {
      index = data.nodes[index].end;
    }
    if (index == data.nodes.size()) return true;
  }
}

}  // namespace bsp::detail::inline BSP_ISA
