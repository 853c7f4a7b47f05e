// The point nearest to a goal that is in front of a few planes, by the incremental method of Seidel,
// "Small-Dimensional Linear Programming and Convex Hulls Made Easy", 1991. The answer is unique, which is why a body
// pressed into a corner or a crease comes to rest.
#pragma once

#include <optional>

#include "bsp/detail/collision/api.hpp"
#include "bsp/detail/core/fixed_list.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

using CollisionPlanes = FixedList<Halfspace, 2 * max_contacts>;

/// Returns nothing if no point is in front of all planes. A point within `tolerance` of a plane is on it.
[[nodiscard]] inline std::optional<Point> solve_planes(const CollisionPlanes& planes, const Point& goal,
                                                       double tolerance) noexcept {
  Point point = goal;
  // Moves the point onto a plane along a direction in which it is free; fails if that runs along the plane.
  const auto move_onto = [&](const Halfspace& plane, const Point& start, const Point& direction) {
    const double rate = plane.normal.dot(direction);
    if (!(rate * rate > 1e-18 * direction.squared_norm())) return false;
    point = start - direction * (plane(start) / rate);
    return true;
  };
  for (const Halfspace* first = planes.begin(); first != planes.end(); ++first) {
    if ((*first)(point) >= -tolerance) continue;
    const Point on_plane = point = goal - first->normal * (*first)(goal);
    for (const Halfspace* second = planes.begin(); second != first; ++second) {
      if ((*second)(point) >= -tolerance) continue;
      const Point crease = first->normal.cross(second->normal);
      if (!move_onto(*second, on_plane, crease.cross(first->normal))) return std::nullopt;
      double heading = 0;
      for (const Halfspace* third = planes.begin(); third != second; ++third) {
        if ((*third)(point) >= -tolerance) continue;
        const double wanted = third->normal.dot(crease);
        if (wanted * heading < 0 || !move_onto(*third, point, crease)) return std::nullopt;
        heading = wanted;
      }
    }
  }
  return point;
}

/// Clips a velocity against planes that pass through or behind the origin.
[[nodiscard]] inline Point clip_velocity(const CollisionPlanes& planes, const Point& velocity) noexcept {
  return solve_planes(planes, velocity, 1e-12 * velocity.norm()).value_or(Point());
}

}  // namespace bsp::detail::inline BSP_ISA::collision
