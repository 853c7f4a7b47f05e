#pragma once

#include <algorithm>

#include "bsp/detail/math/halfspace.hpp"
#include "bsp/portals/portal.hpp"

namespace bsp::detail::inline BSP_ISA {

/// How far a point in a portal's plane is outside its edges; negative inside.
template <Scalar S>
[[nodiscard]] double distance_outside(const Portal<S>& portal, const Point& point) noexcept {
  const Point normal = to_halfspace(portal.plane).normal;
  double distance = -infinity<double>;
  Point from = to_double(portal.corners.back());
  for (const Vec3<S>& corner : portal.corners) {
    const Point to = to_double(corner);
    // The direction of an edge this short is rounding error.
    if ((to - from).norm() <= 64 * ulp<S> * max_abs(to)) continue;
    distance = std::max(distance, (to - from).cross(normal).normalized().dot(point - from));
    from = to;
  }
  return distance > -infinity<double> ? distance : (point - from).norm();
}

}  // namespace bsp::detail::inline BSP_ISA
