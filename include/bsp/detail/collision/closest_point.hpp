#pragma once

#include <algorithm>
#include <optional>

#include "bsp/collision/closest_point.hpp"
#include "bsp/detail/collision/collision_scene.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

template <Scalar S>
[[nodiscard]] std::optional<ClosestPoint<S>> closest_in(const CollisionScene& scene, const Point& point,
                                                        double max_distance) {
  if (!is_within(point, max_length) || !(max_distance >= 0)) return std::nullopt;
  // This sphere's unit space is the world, moved to the point.
  const Shape sphere({{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, Point::all(1));
  double radius = std::min(max_distance, 16 * max_length);
  std::optional<ClosestPoint<S>> closest;
  const auto keep_nearest = [&](const Obstacle& triangle) {
    const Point offset = nearest_on_triangle(triangle, Point()).point;
    const double distance = offset.norm();
    if (closest ? distance >= radius : distance > radius) return;
    radius = distance;
    const ObstacleId& owner = triangle.owner;
    closest = {(point + offset).as<S>(), static_cast<S>(distance), owner.polygon, owner.mover, owner.instance};
  };
  const double whole = 1;
  scene.find({sphere, point, Point(), Point(), radius, whole, {}, true}, keep_nearest);
  return closest;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
