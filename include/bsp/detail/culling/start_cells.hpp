// Sight starts on the near plane, not at the eye. So an eye on a portal needs no special case, a parallel view works
// like any other, and a near plane that cuts a wall shows what is beyond it.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/projection.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Calls `arrive(cell, piece)` once for each cell that is within `margin` of a piece of a convex polygon.
template <Scalar S, Callable<CellId, Corners> Arrive>
void for_each_cell_near(const TreeData<S>& data, Corners polygon, double margin, PolygonPusher& pusher,
                        const Arrive& arrive) {
  const Point center = mean_of(polygon);
  double reach = 0;
  for (const Point& corner : polygon) reach = std::max(reach, (corner - center).squared_norm());
  reach = 1.001 * (std::sqrt(reach) + margin);
  const auto router = [&](std::uint32_t /*node*/, const Halfspace& plane, Corners piece) -> Route {
    if (const double distance = plane(center); std::abs(distance) > reach) return {distance > 0, distance < 0};
    const Extent extent = extent_of(piece, plane);
    return {!(extent.high < -margin), !(extent.low > margin), 0, margin};
  };
  pusher.push_to_cells(data, 0, polygon, router, arrive);
}

/// Appends the playable cells in which sight starts, and returns where on the screen it starts in none.
template <Scalar S>
[[nodiscard]] Octagon find_start_cells(const TreeData<S>& data, Slice<const std::uint32_t> cluster_of,
                                       const Projection& view, PolygonPusher& pusher, Array<CellId>& starts) {
  const Bounds region = to_double(data.region);
  if (!view.has_start || !region.contains(box_of(view.start))) return view.window;
  starts.reserve(data.cell_nodes.size());
  Octagon unculled;
  for_each_cell_near(data, view.start, 2 * data.tolerances.thickness + view.slack, pusher,
                     [&](CellId cell, Corners piece) {
                       if (cell < cluster_of.size() && cluster_of[cell] != no_id) {
                         starts.push_back(cell);
                       } else {
                         unculled.extend(view.cover_of(piece));
                       }
                     });
  return unculled.within(view.window);
}

}  // namespace bsp::detail::inline BSP_ISA
