// Moving along obstacles, and being moved by movers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "bsp/collision/surroundings.hpp"

namespace bsp::detail::collision {

using Stops = FixedList<Stop, most_contacts>;

/// Which slopes a walker cannot climb. By default there are none.
struct SlopeLimit {
  Point up = Point::Zero();
  double cosine = 0;

  /// The upright wall that a slope counts as, if it is too steep.
  [[nodiscard]] std::optional<Point> wall_for(const Point& normal) const noexcept {
    const double rise = normal.dot(up);
    if (!(rise > 1e-6 && rise < cosine)) return std::nullopt;
    return (normal - up * rise).normalized();
  }
};

/// Moves from `at` towards `goal`, and returns where it ends. Each obstacle met adds a fence, and the body heads for
/// the point nearest to the goal within all fences. The stops' fractions are of the whole way.
[[nodiscard]] inline Point glide(Surroundings& around, Point at, const Point& goal, Stops& stops,
                                 const SlopeLimit& slopes = {}) {
  Fences fences;
  double done = 0;
  for (Point target = goal; !stops.is_full();) {
    const std::optional<Stop> stop = around.cast(at, target - at);
    if (!stop) return target;
    at += (target - at) * stop->touch.fraction;
    done += (1 - done) * stop->touch.fraction;
    stops.push_back(*stop).touch.fraction = done;
    fences.push_back(stop->fence);
    if (const auto wall = slopes.wall_for(stop->fence.normal)) fences.push_back(Halfspace::through(at, *wall));

    std::optional<Point> next = nearest_within(fences, goal, around.precision());
    if (!next || (*next - goal).norm() > (at - goal).norm() + 8 * around.slack()) {
      // The body is a rounding behind fences that leave it no room, so it keeps the gaps that it has.
      for (Halfspace& fence : fences) fence = fence.moved((std::min)(fence(at), 0.0));
      next = nearest_within(fences, goal, around.precision());
    }
    if (!next) break;
    target = *next;
  }
  return at;
}

/// What is left of a motion after a push, which may already have made some of it.
[[nodiscard]] inline Point motion_after(const Point& push, const Point& motion) noexcept {
  const double along = push.dot(motion);
  return along > 0 ? Point(motion - push * (std::min)(1.0, along / push.squaredNorm())) : motion;
}

/// A whole slide from the start: out of any overlap, and then along the motion.
[[nodiscard]] inline Point slide_by(Surroundings& around, const Point& motion, Stops& stops) {
  around.focus(motion / 2, Point::Zero(), motion.norm() / 2);
  const Point push = around.make_room(Point::Zero());
  return glide(around, push, push + motion_after(push, motion), stops);
}

/// Where the movers' last moves take a body: it rides on `carrier`, and the others push it. The level stops both.
[[nodiscard]] inline Point moved_by_movers(const Scenery& scenery, const Shape& shape, Point center, double skin,
                                           std::uint32_t carrier) {
  const auto slid = [&](const Point& start, const Point& motion, Scope scope) -> Point {
    Surroundings around(scenery, shape, start, largest_of(motion), skin, scope);
    Stops stops;
    const Point offset = slide_by(around, motion, stops);
    return scope.alone && stops.size() == 0 ? motion : offset;
  };
  if (carrier < scenery.mover_count) {
    const Point travel = scenery.carry(carrier, center);
    if (largest_of(travel) > 0) center += slid(center, travel, {.mover = carrier});
  }
  for (std::uint32_t mover = 0; mover < scenery.mover_count; ++mover) {
    const Point travel = scenery.carry(mover, center);
    if (mover == carrier || largest_of(travel) == 0) continue;
    // As the mover sees it, the body comes from where it would be had it ridden along. So no speed skips over it.
    const Point push = travel + slid(center + travel, -travel, {.mover = mover, .alone = true});
    if (largest_of(push) > 0) center += slid(center, push, {.mover = mover});
  }
  return center;
}

}  // namespace bsp::detail::collision
