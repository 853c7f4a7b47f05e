#pragma once

#include <algorithm>
#include <cstddef>

#include "bsp/policies/split_context.hpp"
#include "bsp/portals/cell_graph.hpp"

namespace bsp {
namespace detail {

/// How far a point in a portal's plane is outside its edges; negative inside.
template <Scalar S>
[[nodiscard]] double distance_outside(const Portal<S>& portal, const Point& point) noexcept {
  const Point normal = portal.plane.normal().template cast<double>();
  double distance = -infinity<double>;
  Point from = portal.corners.back().template cast<double>();
  for (const Vec3<S>& corner : portal.corners) {
    const Point& to = corner.template cast<double>();
    // An edge that is mostly rounding has no direction.
    if ((to - from).norm() <= 64 * rounding<S> * to.cwiseAbs().maxCoeff()) continue;
    distance = (std::max)(distance, (to - from).cross(normal).normalized().dot(point - from));
    from = to;
  }
  return distance > -infinity<double> ? distance : (point - from).norm();
}

}  // namespace detail

/// The cell of a point that was at `from`, in `cell`, and moved straight to `to`. It looks only at the portals on the
/// way, so it also serves a graph made by hand. A point that leaves through a wall keeps the last cell that it was in.
template <Scalar S>
[[nodiscard]] CellId follow(const CellGraph<S>& graph, CellId cell, const detail::Exactly<Vec3<S>>& from,
                            const detail::Exactly<Vec3<S>>& to) noexcept {
  using detail::Point;
  const Point start = from.template cast<double>();
  const Point end = to.template cast<double>();
  const double size = (std::max)(start.cwiseAbs().maxCoeff(), end.cwiseAbs().maxCoeff());
  for (std::size_t step = 0; step < graph.cell_count(); ++step) {
    CellId next = no_id;
    double least = (std::max)(double{graph.gap()}, 64 * detail::rounding<S> * size);
    for (const PortalId id : graph.portals_of(cell)) {
      const Portal<S>& portal = graph.portals()[id];
      const detail::Halfspace plane = detail::to_halfspace(portal.plane);
      const double after = plane(end);
      if ((after >= 0) == (portal.front == cell)) continue;
      const double before = plane(start);
      const double when = (before >= 0) == (after >= 0) ? 0 : before / (before - after);
      const Point crossing = start + (end - start) * when;
      const double distance = (std::max)(detail::distance_outside(portal, crossing), std::abs(plane(crossing)));
      if (distance <= least) {
        least = distance;
        next = portal.front == cell ? portal.back : portal.front;
      }
    }
    if (next == no_id) break;
    cell = next;
  }
  return cell;
}

}  // namespace bsp
