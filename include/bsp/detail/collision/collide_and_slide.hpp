// Moving along obstacles, and being moved by movers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "bsp/detail/collision/shape_caster.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

using CastHits = FixedList<CastHit, max_contacts>;

/// Which slopes a character cannot climb. By default there are none.
struct SlopeLimit {
  Point up = {};
  double cosine = 0;

  /// The normal of the vertical wall that replaces a slope, if it is too steep.
  [[nodiscard]] std::optional<Point> wall_for(const Point& normal) const noexcept {
    const double rise = normal.dot(up);
    if (!(rise > 1e-6 && rise < cosine)) return std::nullopt;
    return (normal - up * rise).normalized();
  }
};

/// Moves from `at` towards `goal`, and returns where it ends. Each obstacle met adds a plane, and the body heads for
/// the point nearest to the goal within all planes. The hits' fractions are of the whole motion.
[[nodiscard]] inline Point collide_and_slide(ShapeCaster& caster, Point at, const Point& goal, CastHits& hits,
                                             const SlopeLimit& slopes = {}) {
  CollisionPlanes planes;
  double done = 0;
  for (Point target = goal; !hits.is_full();) {
    const std::optional<CastHit> hit = caster.cast(at, target - at);
    if (!hit) return target;
    at = hit->at;
    done += (1 - done) * hit->impact.fraction;
    hits.push_back(*hit).impact.fraction = done;
    planes.push_back(hit->plane);
    if (const auto wall = slopes.wall_for(hit->plane.normal)) planes.push_back({*wall, -wall->dot(at)});

    std::optional<Point> next = solve_planes(planes, goal, caster.precision());
    if (!next || (*next - goal).norm() > (at - goal).norm() + 8 * caster.slack()) {
      // Rounding has put the body behind planes that leave it no room, so it keeps its current gaps.
      for (Halfspace& plane : planes) plane = plane.moved(std::min(plane(at), 0.0));
      next = solve_planes(planes, goal, caster.precision());
    }
    if (!next) break;
    target = *next;
  }
  return at;
}

/// The motion that remains after a push, which may already have covered part of it.
[[nodiscard]] inline Point motion_after(const Point& push, const Point& motion) noexcept {
  const double along = push.dot(motion);
  return along > 0 ? Point(motion - push * std::min(1.0, along / push.squared_norm())) : motion;
}

/// A whole slide from the start: out of any overlap, and then along the motion.
[[nodiscard]] inline Point slide_by(ShapeCaster& caster, const Point& motion, CastHits& hits) {
  caster.cache_near(motion / 2, motion.norm() / 2);
  const Point push = caster.depenetrate(Point());
  return collide_and_slide(caster, push, push + motion_after(push, motion), hits);
}

/// Where the movers' last moves take a body: it rides on `carrier`, and the others push it. The level blocks both
/// motions.
[[nodiscard]] inline Point moved_by_movers(const CollisionScene& scene, const Shape& shape, Point center, double skin,
                                           std::uint32_t carrier) {
  const auto slid = [&](const Point& start, const Point& motion, Scope scope) -> Point {
    ShapeCaster caster(scene, shape, start, max_abs(motion), skin, scope);
    CastHits hits;
    const Point offset = slide_by(caster, motion, hits);
    return scope.alone && hits.size() == 0 ? motion : offset;
  };
  if (carrier < scene.mover_count) {
    const Point travel = scene.mover_displacement(carrier, center);
    if (max_abs(travel) > 0) center += slid(center, travel, {.mover = carrier});
  }
  if (scene.mover_count == 0) return center;
  const double margin =
      2 * std::max(skin, 0.01 * shape.smallest) + 8 * scene.rounding_error * (max_abs(center) + shape.largest);
  const Point extent = shape.extent_within(shape.reach(margin));
  for (std::uint32_t mover = 0; (mover = scene.next_mover_touching(Bounds::around(center, extent), mover)) != no_id;
       ++mover) {
    const Point travel = scene.mover_displacement(mover, center);
    if (mover == carrier || max_abs(travel) == 0) continue;
    // Sweeps the relative motion in the mover's frame, so that a fast mover cannot tunnel through the body.
    const Point push = travel + slid(center + travel, -travel, {.mover = mover, .alone = true});
    if (max_abs(push) > 0) center += slid(center, push, {.mover = mover});
  }
  return center;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
