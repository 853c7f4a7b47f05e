// Ground detection, stair stepping and floor snapping.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/detail/collision/collide_and_slide.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

struct Ground {
  Point point = {};
  Point normal = {};
  ObstacleId owner = {};
};

/// Where a walk ends, and on what.
struct GroundState {
  Point at = {};
  std::optional<Ground> ground = {};
};

struct WalkSettings {
  SlopeLimit slopes = {};
  double radius = 0;
  double half_height = 0;
  double step_height = 0;
  double snap_distance = 0;

  [[nodiscard]] Point flat(const Point& vector) const noexcept { return vector - slopes.up * slopes.up.dot(vector); }
};

/// A contact whose normal rises less than this carries no weight.
inline constexpr double least_rise = 0.05;

class GroundMovement {
 public:
  GroundMovement(ShapeCaster& caster, const WalkSettings& settings) noexcept
      : caster_(caster), settings_(settings), up_(settings.slopes.up) {}

  /// The supporting ground: a walkable slope, the edge of a low ledge, or a crease between steep slopes.
  [[nodiscard]] std::optional<Ground> ground_at(const Point& at) {
    std::optional<Ground> best;
    Ground steep;
    CollisionPlanes walls;
    caster_.for_each_near(at, ground_margin(), [&](const Separation& separation, const Obstacle& obstacle) {
      const double rise = separation.normal.dot(up_);
      if (best && rise <= best->normal.dot(up_)) return true;
      const Ground ground = {caster_.shape().from_unit * separation.nearest, separation.normal, separation.owner};
      if (rise >= settings_.slopes.cosine || (rise > least_rise && is_ledge(at, ground.point, obstacle))) {
        best = ground;
      } else if (!walls.is_full() && ranges::find(walls, ground.normal, &Halfspace::normal) == walls.end()) {
        walls.push_back({separation.normal, 0});
        if (rise > steep.normal.dot(up_)) steep = ground;
      }
      return rise < 1 - 1e-12;  // Nothing is better than level ground.
    });
    if (best || walls.size() < 2) return best;
    // The length of the walls' support for a unit weight is the cosine of the crease's slope.
    const Point support = up_ + clip_velocity(walls, -up_);
    if (support.norm() < settings_.slopes.cosine) return std::nullopt;
    steep.normal = support.normalized();
    return steep;
  }

  /// Walks a horizontal `stride` along the ground, or over a step if that gets further.
  [[nodiscard]] GroundState walk(const Point& from, const Ground& ground, const Point& stride) {
    // Rising straight up to the slope keeps the heading, where sliding along it would veer.
    const double rise = ground.normal.dot(up_);
    const double climb = rise >= settings_.slopes.cosine ? -ground.normal.dot(stride) / rise : 0;
    const Point goal = from + stride + up_ * (settings_.snap_distance > 0 ? std::max(climb, 0.0) : climb);
    CastHits hits;
    const Point low = collide_and_slide(caster_, from, goal, hits, settings_.slopes);
    const double shortfall = settings_.flat(goal - low).norm() - 2 * caster_.slack();
    if (shortfall > 0 && settings_.step_height > 0) {
      if (const std::optional<GroundState> high = walk_stairs(from, ground, stride, shortfall)) return *high;
    }
    const double snap = settings_.snap_distance + caster_.skin() + std::max(0.0, up_.dot(low - from)) +
                        (settings_.snap_distance > 0 ? std::max(-climb, 0.0) : 0);
    const GroundState landed = snap_to_floor(low, snap);
    return landed.ground ? landed : GroundState{low};
  }

  /// The vertical speed that a jump gains from the ground that rises ahead, so that the jump clears it. On a ramp that
  /// is all of the climb. On stairs it is what leaves half of `jump_speed`, so a single step or bump gives nothing.
  [[nodiscard]] double jump_boost(const Point& from, Ground ground, const Point& velocity, double jump_speed) {
    const double speed = velocity.norm();
    if (!(speed > 0)) return 0;
    const double seconds = 4 * settings_.radius / speed;
    const double on_ramp = ramp_climb(from, velocity);
    const bool is_low = on_ramp <= 1e-3 * jump_speed;
    if (is_low && !caster_.cast(from, (velocity + up_ * (jump_speed / 2)) * seconds)) return 0;
    Point at = from;
    for (int count = 0; count < 8; ++count) {
      const GroundState next = walk(at, ground, velocity * (seconds / 8));
      const bool is_blocked = (next.at - at).norm() < settings_.radius / 16;
      at = next.at;
      if (!next.ground || is_blocked) break;
      ground = *next.ground;
    }
    const double height = up_.dot(at - from);
    const double on_stairs = height > highest_step() ? height / seconds - jump_speed / 2 : 0;
    return std::max({0.0, std::min(on_ramp, height / seconds), on_stairs});
  }

 private:
  /// The vertical speed of moving along the walkable face that the body is on.
  [[nodiscard]] double ramp_climb(const Point& at, const Point& velocity) {
    double climb = 0;
    caster_.for_each_near(at, ground_margin(), [&](const Separation& separation, const Obstacle& obstacle) {
      if (!obstacle.is_triangle() || separation.normal.dot(up_) < settings_.slopes.cosine) return true;
      const Point face = face_normal(caster_.shape(), obstacle);
      if (std::abs(face.dot(up_)) >= settings_.slopes.cosine)
        climb = std::max(climb, -face.dot(velocity) / face.dot(up_));
      return true;
    });
    return climb;
  }

  [[nodiscard]] double ground_margin() const noexcept { return 1.25 * caster_.skin() + 2 * caster_.slack(); }

  /// The low edge of a walkable face, unless it is so flush with a wall that the body would fall past it.
  [[nodiscard]] bool is_ledge(const Point& at, const Point& point, const Obstacle& obstacle) const noexcept {
    return obstacle.is_triangle() && up_.dot(point - at) + settings_.half_height <= highest_step() &&
           std::abs(face_normal(caster_.shape(), obstacle).dot(up_)) >= settings_.slopes.cosine &&
           caster_.normal_met(obstacle, at, up_ * -settings_.half_height).dot(up_) > least_rise;
  }

  [[nodiscard]] double highest_step() const noexcept { return settings_.step_height + 2 * caster_.slack(); }

  [[nodiscard]] Point go_straight(const Point& from, const Point& motion) {
    const std::optional<CastHit> hit = caster_.cast(from, motion);
    return hit ? hit->at : from + motion;
  }

  [[nodiscard]] GroundState snap_to_floor(const Point& from, double depth) {
    // The floor is mostly right there, and a short cast meets fewer triangles.
    std::optional<CastHit> hit = caster_.cast(from, up_ * -std::min(depth, 2 * caster_.skin()));
    if (!hit) hit = caster_.cast(from, up_ * -depth);
    if (!hit) return {from - up_ * depth};
    const Point at = hit->at;
    const GroundState standing = {at, ground_at(at)};
    const auto is_under_foot = [&](const CastHit& met) { return met.plane.normal.dot(up_) > 0.25; };
    if (standing.ground || is_under_foot(*hit)) return standing;
    // A wall that leans a little must not keep it off the floor. It stops at a slope, which would take it sideways.
    CastHits hits;
    const Point end = collide_and_slide(caster_, at, from - up_ * depth, hits);
    const CastHit* const floor = ranges::find_if(hits, is_under_foot);
    const Point lower = floor != hits.end() ? floor->at : end;
    return {lower, ground_at(lower)};
  }

  /// Up, forward and down. It fails unless it ends on ground, within a step's height, nearer than `shortfall`.
  [[nodiscard]] std::optional<GroundState> walk_stairs(const Point& from, const Ground& ground, const Point& stride,
                                                       double shortfall) {
    const Point raised = go_straight(from, up_ * settings_.step_height);
    CastHits hits;
    const Point ahead = collide_and_slide(caster_, raised, raised + stride, hits, settings_.slopes);
    const auto gains = [&](const Point& at) { return settings_.flat(from + stride - at).norm() < shortfall; };
    if (!gains(ahead)) return std::nullopt;

    const double depth = std::max(0.0, up_.dot(ahead - from)) + settings_.snap_distance + caster_.skin();
    const auto is_in_reach = [&](const GroundState& standing) {
      return standing.ground && up_.dot(standing.ground->point - ground.point) <= highest_step();
    };
    const GroundState landed = snap_to_floor(ahead, depth);
    if (!gains(landed.at)) return std::nullopt;
    if (is_in_reach(landed)) return landed;
    // It may be on the steep side or bevel of a low step. That will do if there is ground a little further on.
    if (landed.ground || up_.dot(landed.at - from) <= 0) return std::nullopt;
    const GroundState further = snap_to_floor(go_straight(ahead, stride.normalized() * settings_.radius), depth);
    if (!is_in_reach(further)) return std::nullopt;
    return GroundState{landed.at, Ground{ground.point, up_, further.ground->owner}};
  }

  ShapeCaster& caster_;
  const WalkSettings& settings_;
  Point up_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
