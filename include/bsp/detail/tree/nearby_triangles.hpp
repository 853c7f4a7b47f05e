// What queries use in place of the BVH, on a tree that has none.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A ray that misses a triangle by up to this much still hits it.
template <Scalar S, TriangleSource<S> Data>
[[nodiscard]] double ray_slack(const Data& data) noexcept {
  return ulp<S> * (2 * data.region.largest_coordinate() + 6 * data.tolerances.size);
}

/// A box that reaches `extent` from `origin + t * direction`, for t from `t_min` to `t_max`.
struct SweptBox {
  Point origin = {}, direction = {}, extent = {};
  double t_min = 0, t_max = 0;

  [[nodiscard]] bool meets(const Bounds& box) const noexcept {
    double enter = t_min;
    double leave = t_max;
    for (int axis = 0; axis < 3; ++axis) {
      const double low = box.min()[axis] - extent[axis] - origin[axis];
      const double high = box.max()[axis] + extent[axis] - origin[axis];
      if (direction[axis] == 0) {
        if (low > 0 || high < 0) return false;
        continue;
      }
      enter = std::max(enter, (direction[axis] > 0 ? low : high) / direction[axis]);
      leave = std::min(leave, (direction[axis] > 0 ? high : low) / direction[axis]);
    }
    return enter <= leave + 16 * ulp<double> * std::abs(leave);
  }
};

/// Calls `visit(block)` with the fan of a part, until it returns false; then returns false.
template <Scalar S>
bool for_each_block_of(const TreeData<S>& data, std::uint32_t part, FunctionRef<bool(const TriangleBlock<S>&)> visit) {
  const auto corners = data.part_corners(part);
  for (std::size_t first = 2; first < corners.size(); first += 8) {
    TriangleBlock<S> block;
    for (std::size_t lane = 0; lane < 8; ++lane) {
      const bool is_spare = first + lane >= corners.size();
      const std::size_t last = is_spare ? first : first + lane;
      block.parts[lane] = is_spare ? no_id : part;
      block.set_corner(0, lane, corners[0]);
      block.set_corner(1, lane, corners[last - 1]);
      block.set_corner(2, lane, corners[last]);
    }
    if (!visit(block)) return false;
  }
  return true;
}

/// Visits at least the parts that a swept box meets, by way of the nodes' boxes and their fragments. So a part that was
/// cut may come more than once.
template <Scalar S>
BSP_NOINLINE bool for_each_block_near(const TreeData<S>& data, SweptBox path, bool with_structure,
                                      NonDeduced<FunctionRef<bool(const TriangleBlock<S>&)>> visit) {
  path.extent += Point::all(ray_slack<S>(data) + data.tolerances.flat);
  for (std::uint32_t node = 0; node < data.nodes.size();) {
    if (!path.meets(data.node_bounds[node])) {
      node = data.nodes[node].end;
      continue;
    }
    for (std::uint32_t id = data.first_fragments[node]; id < data.first_fragments[node + 1]; ++id) {
      const std::uint32_t part = data.fragment_parts[id];
      if (data.parts[part].mask == 0 || (!with_structure && data.surface_of_part(part).role != Role::detail)) continue;
      Bounds box;
      for (const Point corner : data.fragment_corners(id)) box.extend(corner);
      if (path.meets(box) && !for_each_block_of(data, part, visit)) return false;
    }
    ++node;
  }
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA
