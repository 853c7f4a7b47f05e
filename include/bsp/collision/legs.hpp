// What a character can stand on, and how it walks there.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/collision/glide.hpp"

namespace bsp::detail::collision {

struct Ground {
  Xyz point = {};
  Xyz normal = {};
  Owner owner = {};
};

/// Where a walk ends, and on what.
struct Stance {
  Xyz at = {};
  std::optional<Ground> ground = {};
};

struct Gait {
  SlopeLimit slopes = {};
  double radius = 0;
  double half_height = 0;
  double step_height = 0;
  double snap_distance = 0;

  [[nodiscard]] Xyz flat(const Xyz& vector) const noexcept { return vector - slopes.up * slopes.up.dot(vector); }
};

BSP_DEFERRED
class Legs {
 public:
  Legs(Surroundings<>& around, const Gait& gait) noexcept : around_(around), gait_(gait), up_(gait.slopes.up) {}

  /// What holds the body up: a gentle slope, the rim of a low ledge, or a crease between steep slopes.
  [[nodiscard]] std::optional<Ground> ground_at(const Xyz& at) {
    std::optional<Ground> best;
    Ground steep;
    Fences walls;
    const double margin = 1.25 * around_.skin() + 2 * around_.slack();
    around_.for_each_near(at, margin, [&](const Separation& separation, const Obstacle& obstacle) {
      const double rise = separation.normal.dot(up_);
      if (best && rise <= best->normal.dot(up_)) return;
      const Ground ground = {around_.shape().from_unit * separation.nearest, separation.normal, separation.owner};
      if (rise >= gait_.slopes.cosine || (rise > 0.05 && is_ledge(at, ground.point, obstacle))) {
        best = ground;
      } else if (!walls.is_full()) {
        walls.push_back({separation.normal, 0});
        if (rise > steep.normal.dot(up_)) steep = ground;
      }
    });
    if (best || walls.size() < 2) return best;
    // The share of its weight that the walls bear is as long as the cosine of the crease's slope.
    const Xyz borne = up_ + clipped(walls, -up_);
    if (borne.norm() < gait_.slopes.cosine) return std::nullopt;
    steep.normal = borne.normalized();
    return steep;
  }

  /// Walks a level `stride` along the ground, or over a step if that gets further.
  [[nodiscard]] Stance walk(const Xyz& from, const Ground& ground, const Xyz& stride) {
    // Rising straight up to the slope keeps the heading, where sliding along it would veer.
    const double rise = ground.normal.dot(up_);
    const double climb = rise >= gait_.slopes.cosine ? -ground.normal.dot(stride) / rise : 0;
    const Xyz goal = from + stride + up_ * (gait_.snap_distance > 0 ? (std::max)(climb, 0.0) : climb);
    Stops stops;
    const Xyz low = glide(around_, from, goal, stops, gait_.slopes);
    const double shortfall = gait_.flat(goal - low).norm() - 2 * around_.slack();
    if (shortfall > 0 && gait_.step_height > 0) {
      if (const std::optional<Stance> high = step_up(from, ground, stride, shortfall)) return *high;
    }
    const double snap = gait_.snap_distance + around_.skin() + (std::max)(0.0, up_.dot(low - from)) +
                        (gait_.snap_distance > 0 ? (std::max)(-climb, 0.0) : 0);
    const Stance landed = descend(low, snap);
    return landed.ground ? landed : Stance{low};
  }

 private:
  [[nodiscard]] bool is_ledge(const Xyz& at, const Xyz& point, const Obstacle& obstacle) const noexcept {
    return obstacle.is_triangle() && up_.dot(point - at) + gait_.half_height <= highest_step() &&
           std::abs(face_normal(around_.shape(), obstacle).dot(up_)) >= gait_.slopes.cosine;
  }

  [[nodiscard]] double highest_step() const noexcept { return gait_.step_height + 2 * around_.slack(); }

  [[nodiscard]] Xyz go_straight(const Xyz& from, const Xyz& motion) {
    const std::optional<Stop> stop = around_.cast(from, motion);
    return from + motion * (stop ? stop->touch.fraction : 1);
  }

  [[nodiscard]] Stance descend(const Xyz& from, double depth) {
    const std::optional<Stop> stop = around_.cast(from, up_ * -depth);
    if (!stop) return {from - up_ * depth};
    const Xyz at = from - up_ * (depth * stop->touch.fraction);
    const Stance stance = {at, ground_at(at)};
    if (stance.ground || stop->fence.normal.dot(up_) > 0.25) return stance;
    // A wall that leans a little must not keep it off the floor.
    Stops stops;
    const Xyz lower = glide(around_, at, from - up_ * depth, stops);
    return {lower, ground_at(lower)};
  }

  /// Up, forward and down. It fails unless it ends on ground, within a step's height, nearer than `shortfall`.
  [[nodiscard]] std::optional<Stance> step_up(const Xyz& from, const Ground& ground, const Xyz& stride,
                                              double shortfall) {
    const Xyz raised = go_straight(from, up_ * gait_.step_height);
    Stops stops;
    const Xyz ahead = glide(around_, raised, raised + stride, stops, gait_.slopes);
    const auto gains = [&](const Xyz& at) { return gait_.flat(from + stride - at).norm() < shortfall; };
    if (!gains(ahead)) return std::nullopt;

    const double depth = (std::max)(0.0, up_.dot(ahead - from)) + gait_.snap_distance + around_.skin();
    const auto is_in_reach = [&](const Stance& stance) {
      return stance.ground && up_.dot(stance.ground->point - ground.point) <= highest_step();
    };
    const Stance landed = descend(ahead, depth);
    if (!gains(landed.at)) return std::nullopt;
    if (is_in_reach(landed)) return landed;
    // It may be on the steep side or bevel of a low step. That will do if there is ground a little further on.
    if (landed.ground || up_.dot(landed.at - from) <= 0) return std::nullopt;
    const Stance further = descend(go_straight(ahead, stride.normalized() * gait_.radius), depth);
    if (!is_in_reach(further)) return std::nullopt;
    return Stance{landed.at, Ground{ground.point, up_, further.ground->owner}};
  }

  Surroundings<>& around_;
  const Gait& gait_;
  Xyz up_;
};

}  // namespace bsp::detail::collision
