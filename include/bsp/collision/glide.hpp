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
  Xyz up = {};
  double cosine = 0;

  /// The upright wall that a slope counts as, if it is too steep.
  [[nodiscard]] std::optional<Xyz> wall_for(const Xyz& normal) const noexcept {
    const double rise = normal.dot(up);
    if (!(rise > 1e-6 && rise < cosine)) return std::nullopt;
    return (normal - up * rise).normalized();
  }
};

/// Moves from `at` towards `goal`, and returns where it ends. Each obstacle met adds a fence, and the body heads for
/// the point nearest to the goal within all fences. The stops' fractions are of the whole way.
BSP_DEFERRED
[[nodiscard]] Xyz glide(Surroundings<>& around, Xyz at, const Xyz& goal, Stops& stops, const SlopeLimit& slopes = {}) {
  Fences fences;
  double done = 0;
  for (Xyz target = goal; !stops.is_full();) {
    const std::optional<Stop> stop = around.cast(at, target - at);
    if (!stop) return target;
    at += (target - at) * stop->touch.fraction;
    done += (1 - done) * stop->touch.fraction;
    stops.push_back(*stop).touch.fraction = done;
    fences.push_back(stop->fence);
    if (const auto wall = slopes.wall_for(stop->fence.normal)) fences.push_back({*wall, -wall->dot(at)});

    std::optional<Xyz> next = nearest_within(fences, goal, around.precision());
    if (!next || (*next - goal).norm() > (at - goal).norm() + 8 * around.slack()) {
      // The body is a rounding behind fences that leave it no room, so it keeps the gaps that it has.
      for (Fence& fence : fences) fence = fence.moved((std::min)(fence(at), 0.0));
      next = nearest_within(fences, goal, around.precision());
    }
    if (!next) break;
    target = *next;
  }
  return at;
}

/// What is left of a motion after a push, which may already have made some of it.
BSP_DEFERRED
[[nodiscard]] Xyz motion_after(const Xyz& push, const Xyz& motion) noexcept {
  const double along = push.dot(motion);
  return along > 0 ? Xyz(motion - push * (std::min)(1.0, along / push.squared_norm())) : motion;
}

/// A whole slide from the start: out of any overlap, and then along the motion.
BSP_DEFERRED
[[nodiscard]] Xyz slide_by(Surroundings<>& around, const Xyz& motion, Stops& stops) {
  around.focus(motion / 2, Xyz(), motion.norm() / 2);
  const Xyz push = around.make_room(Xyz());
  return glide(around, push, push + motion_after(push, motion), stops);
}

/// Where the movers' last moves take a body: it rides on `carrier`, and the others push it. The level stops both.
BSP_DEFERRED
[[nodiscard]] Xyz moved_by_movers(const Scenery& scenery, const Shape& shape, Xyz center, double skin,
                                  std::uint32_t carrier) {
  const auto slid = [&](const Xyz& start, const Xyz& motion, Scope scope) -> Xyz {
    Surroundings<> around(scenery, shape, start, largest_of(motion), skin, scope);
    Stops stops;
    const Xyz offset = slide_by(around, motion, stops);
    return scope.alone && stops.size() == 0 ? motion : offset;
  };
  if (carrier < scenery.mover_count) {
    const Xyz travel = scenery.carry(carrier, center);
    if (largest_of(travel) > 0) center += slid(center, travel, {.mover = carrier});
  }
  for (std::uint32_t mover = 0; mover < scenery.mover_count; ++mover) {
    const Xyz travel = scenery.carry(mover, center);
    if (mover == carrier || largest_of(travel) == 0) continue;
    // As the mover sees it, the body comes from where it would be had it ridden along. So no speed skips over it.
    const Xyz push = travel + slid(center + travel, -travel, {.mover = mover, .alone = true});
    if (largest_of(push) > 0) center += slid(center, push, {.mover = mover});
  }
  return center;
}

}  // namespace bsp::detail::collision
