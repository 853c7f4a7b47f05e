#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/detail/collision/step_state.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// One step, from where the movers have left the character. Positions are offsets from there.
class CharacterStep {
 public:
  CharacterStep(const CollisionScene& scene, const PlacedShape& body, const StepInput& input, StepState& state)
      : scene_(scene),
        input_(input),
        settings_(input.settings),
        up_(input.settings.slopes.up),
        state_(state),
        origin_(body.center),
        caster_(scene, body.shape, origin_, (max_abs(input.walk) + max_abs(state.velocity)) * input.seconds,
                input.skin),
        movement_(caster_, settings_) {
    settings_.half_height = input.half_height(state.crouched);
  }

  void run() {
    const bool was_grounded = state_.footing == Footing::grounded;
    const Point stride = input_.walk * input_.seconds;
    if (was_grounded && !input_.jump) {
      caster_.cache_near(stride / 2, 0.6 * stride.norm());
    } else {
      caster_.cache_near(Point(), (state_.velocity.norm() + 0.5 * input_.walk.norm()) * input_.seconds);
    }

    // A character that is placed exactly in contact with the ground stays where it is until it moves.
    const bool is_idle = !input_.jump && max_abs(stride) == 0;
    if (!is_idle || caster_.clearance(at_).gap < -caster_.slack()) at_ = caster_.depenetrate(at_);
    const Clearance clearance = caster_.skin() == 0 ? caster_.clearance(at_) : Clearance();
    state_.crushed = clearance.gap < -2 * caster_.slack();
    state_.hit_ceiling = false;
    if (clearance.is_buried) {
      state_.velocity = {};
    } else {
      move(was_grounded, is_idle, stride);
    }
    state_.center = origin_ + at_;
  }

 private:
  void move(bool was_grounded, bool is_idle, const Point& stride) {
    std::optional<Ground> ground;
    if (was_grounded && !is_idle) {
      ground = remembered_ground();
    } else {
      ground = movement_.ground_at(at_);
      if (ground && !was_grounded && rises_from(*ground)) ground.reset();
      if (ground && !was_grounded) catch_up_with(*ground);
    }
    if (ground && input_.jump) {
      state_.ground_velocity = velocity_of(*ground);
      const double boost = movement_.jump_boost(at_, *ground, input_.walk, input_.jump_speed);
      move_in_air(input_.walk + up_ * (input_.jump_speed + boost), true, false);
    } else if (ground && is_idle) {
      stand_on(*ground, Point());
    } else if (ground) {
      walk_from(*ground, stride, input_.seconds);
      // Ground that is lost as soon as it is found must not stop a fall.
      if (!was_grounded && state_.footing == Footing::airborne) start_to_fall();
    } else {
      if (is_idle && !state_.crushed) at_ += caster_.depenetrate(at_);
      move_in_air(steered(), false, !was_grounded);
    }
  }

  void start_to_fall() {
    const Point drop = up_ * (-0.5 * input_.gravity * input_.seconds * input_.seconds);
    CastHits hits;
    at_ = collide_and_slide(caster_, at_, at_ + drop, hits, settings_.slopes);
  }

  /// Goes along with a mover that the character was not yet riding when it moved.
  void catch_up_with(const Ground& ground) {
    const Point travel = motion_after(origin_ - state_.center, settings_.flat(velocity_of(ground)) * input_.seconds);
    CastHits hits;
    if (max_abs(travel) > 0) at_ = collide_and_slide(caster_, at_, at_ + travel, hits, settings_.slopes);
  }

  [[nodiscard]] Ground remembered_ground() const noexcept {
    // The caller may have moved the character since, so the point is kept within a step of its feet.
    const double range = std::max(settings_.step_height, settings_.half_height);
    const double height = up_.dot(state_.ground.point - state_.center) + settings_.half_height;
    const Point point = at_ + up_ * ((std::abs(height) <= range ? height : 0) - settings_.half_height);
    return {point, is_within(state_.ground.normal, 1.001) ? state_.ground.normal : up_, state_.ground.owner};
  }

  [[nodiscard]] Point velocity_of(const Ground& ground) const {
    if (ground.owner.mover >= scene_.mover_count) return Point();
    return scene_.mover_displacement(ground.owner.mover, origin_ + at_) / input_.seconds;
  }

  [[nodiscard]] bool rises_from(const Ground& ground) const {
    return up_.dot(state_.velocity - velocity_of(ground)) * input_.seconds > caster_.slack();
  }

  void set_footing(Footing footing, const Ground& ground) noexcept {
    state_.footing = footing;
    state_.ground = ground;
    if (footing != Footing::airborne) state_.ground.point += origin_;
  }

  void set_velocity(const Ground& ground, const Point& own_velocity) {
    state_.ground_velocity = velocity_of(ground);
    state_.velocity = settings_.flat(own_velocity) + state_.ground_velocity;
  }

  void stand_on(const Ground& ground, const Point& own_velocity) {
    set_footing(Footing::grounded, ground);
    set_velocity(ground, own_velocity);
  }

  /// Substeps are short enough to climb one stair at a time.
  void walk_from(Ground ground, const Point& way, double seconds) {
    const Point start = at_;
    const int strides = static_cast<int>(std::clamp(std::ceil(way.norm() / (0.5 * settings_.radius)), 1.0, 32.0));
    for (int done = 1; done <= strides; ++done) {
      const GroundState standing = movement_.walk(at_, ground, way / strides);
      at_ = standing.at;
      if (!standing.ground) {
        CastHits hits;
        const Point rest = way * (1 - static_cast<double>(done) / strides);
        if (done < strides) at_ = collide_and_slide(caster_, at_, at_ + rest, hits, settings_.slopes);
        set_velocity(ground, (at_ - start) / seconds);
        return set_footing(Footing::airborne, {});
      }
      ground = *standing.ground;
    }
    stand_on(ground, (at_ - start) / seconds);
  }

  /// The velocity after steering in the air, relative to the ground that it left. With no input it keeps its momentum.
  [[nodiscard]] Point steered() const noexcept {
    if (max_abs(input_.walk) == 0) return state_.velocity;
    Point change = input_.walk - settings_.flat(state_.velocity - state_.ground_velocity);
    const double most = input_.air_acceleration * input_.seconds;
    if (change.norm() > most) change *= most / change.norm();
    if (const auto wall = settings_.slopes.wall_for(state_.ground.normal)) {
      change -= *wall * std::min(0.0, wall->dot(change));
    }
    return state_.velocity + change;
  }

  /// Ends a fall where it first meets ground, since sliding on would take it down a slope or off a rim. It walks the
  /// rest of the way. Returns false if it met none.
  [[nodiscard]] bool land(const CastHits& hits, const Point& motion) {
    for (const CastHit& hit : hits) {
      if (hit.plane.normal.dot(up_) <= least_rise) continue;
      const std::optional<Ground> ground = movement_.ground_at(hit.at);
      if (!ground || rises_from(*ground)) continue;
      at_ = hit.at;
      const double share = std::max(1 - hit.impact.fraction, 1e-3);
      walk_from(*ground, settings_.flat(motion) * share, input_.seconds * share);
      // That motion was in the world, so it had the ground's in it.
      state_.velocity -= settings_.flat(state_.ground_velocity);
      return true;
    }
    return false;
  }

  /// At take-off, `velocity` is relative to the ground, which has already taken the character along in this step.
  void move_in_air(const Point& velocity, bool takes_off, bool counts_pushes) {
    const SlopeLimit& slopes = settings_.slopes;
    const Point fall = up_ * (-input_.gravity * input_.seconds);
    Point motion = (velocity + fall / 2) * input_.seconds;
    motion *= useful_fraction(motion);
    if (counts_pushes) motion = motion_after(origin_ - state_.center, motion);
    CastHits hits;
    at_ = collide_and_slide(caster_, at_, at_ + motion, hits, slopes);
    state_.velocity = velocity + fall + (takes_off ? state_.ground_velocity : Point());
    if (!takes_off && land(hits, motion)) return;

    CollisionPlanes planes;
    std::optional<Ground> slope;
    bool met_floor = false;
    for (const CastHit& hit : hits) {
      const Separation& separation = hit.impact.separation;
      const Ground met = {caster_.shape().from_unit * separation.nearest, separation.normal, separation.owner};
      const double rise = met.normal.dot(up_);
      met_floor = met_floor || (rise >= slopes.cosine && separation.is_on_face && !takes_off);
      state_.hit_ceiling = state_.hit_ceiling || (rise < -0.5 && up_.dot(motion) > 0);
      if (hit.plane(at_) > caster_.skin() + caster_.slack()) continue;
      planes.push_back({met.normal, std::max(0.0, -met.normal.dot(velocity_of(met)))});
      if (const auto wall = slopes.wall_for(met.normal)) {
        planes.push_back({*wall, std::max(0.0, -wall->dot(velocity_of(met)))});
        if (rise > 0.02) slope = met;
      }
    }
    const std::optional<Ground> ground = hits.size() == 0 ? std::nullopt : movement_.ground_at(at_);
    const bool lands = ground && (met_floor || !rises_from(*ground));
    state_.velocity = clip_velocity(planes, state_.velocity);
    if (lands) return stand_on(*ground, state_.velocity - velocity_of(*ground));
    state_.ground_velocity = clip_velocity(planes, state_.ground_velocity);
    set_footing(slope ? Footing::sliding : Footing::airborne, slope.value_or(Ground()));
  }

  const CollisionScene& scene_;
  const StepInput& input_;
  WalkSettings settings_;
  Point up_;
  StepState& state_;
  Point origin_;
  Point at_ = {};
  ShapeCaster caster_;
  GroundMovement movement_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
