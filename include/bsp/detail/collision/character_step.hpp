#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "bsp/detail/collision/ground_movement.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A `CharacterState` in double.
struct StepState {
  template <Scalar S>
  explicit StepState(const CharacterState<S>& state) noexcept
      : center(to_double(state.center)),
        velocity(to_double(state.velocity)),
        footing(state.footing),
        ground{to_double(state.ground_point),
               to_double(state.ground_normal),
               {state.ground_polygon, state.ground_mover, state.ground_instance}},
        hit_ceiling(state.hit_ceiling),
        crushed(state.crushed) {}

  template <Scalar S>
  [[nodiscard]] CharacterState<S> as() const noexcept {
    return {center.as<S>(),       velocity.as<S>(),      footing,
            ground.point.as<S>(), ground.normal.as<S>(), ground.owner.polygon,
            ground.owner.mover,   hit_ceiling,           crushed,
            ground.owner.instance};
  }

  Point center, velocity;
  Footing footing;
  Ground ground;  ///< Its point is in the world.
  bool hit_ceiling, crushed;
};

/// A character's settings and input, in double.
struct StepInput {
  template <Scalar S>
  StepInput(const Character<S>& character, const CharacterInput<S>& input, double duration) noexcept
      : settings{{to_double(character.up) / to_double(character.up).norm(),
                  // The allowance lets a slope of just the limit count as walkable after rounding.
                  std::max(std::cos(character.max_slope_degrees * (std::numbers::pi / 180)) - 1e-4, 0.01)},
                 character.radius,
                 character.height / 2,
                 std::max(character.step_height, S(0)),
                 std::max(character.snap_distance, S(0))},
        walk(settings.flat(to_double(input.walk))),
        jump(input.jump),
        gravity(character.gravity),
        jump_speed(character.jump_speed),
        air_acceleration(std::max(character.air_acceleration, S(0))),
        skin(character.skin),
        seconds(duration) {}

  [[nodiscard]] bool is_valid() const noexcept {
    return seconds > 0 && settings.slopes.cosine > 0 && is_within(walk, max_length) &&
           is_within({settings.step_height, settings.snap_distance, seconds}, max_length) &&
           is_within({gravity, jump_speed, air_acceleration}, max_length);
  }

  [[nodiscard]] Shape shape() const noexcept {
    const Point& up = settings.slopes.up;
    const Point side = up.cross(std::abs(up.x()) < 0.5 ? Point{1, 0, 0} : Point{0, 1, 0}).normalized();
    return {Matrix{side, up.cross(side), up}.transposed(), {settings.radius, settings.radius, settings.half_height}};
  }

  WalkSettings settings;
  Point walk;
  bool jump;
  double gravity, jump_speed, air_acceleration, skin, seconds;
};

/// One step, from where the movers have left the character. Positions are offsets from there.
class CharacterStep {
 public:
  CharacterStep(const CollisionScene& scene, const Shape& shape, const StepInput& input, StepState& state)
      : scene_(scene),
        input_(input),
        up_(input.settings.slopes.up),
        state_(state),
        origin_(moved_by_movers(scene, shape, state.center, input.skin,
                                state.footing == Footing::grounded ? state.ground.owner.mover : no_id)),
        caster_(scene, shape, origin_, (max_abs(input.walk) + max_abs(state.velocity)) * input.seconds, input.skin),
        movement_(caster_, input.settings) {}

  void run() {
    const WalkSettings& settings = input_.settings;
    const bool was_grounded = state_.footing == Footing::grounded;
    const Point stride = input_.walk * input_.seconds;
    if (was_grounded && !input_.jump) {
      caster_.cache_near(stride / 2 - up_ * settings.snap_distance,
                         up_ * (settings.snap_distance + settings.step_height), 0.6 * stride.norm());
    } else {
      caster_.cache_near(Point(), Point(), (state_.velocity.norm() + 0.5 * input_.walk.norm()) * input_.seconds);
    }

    // A character that is placed exactly in contact with the ground stays where it is until it moves.
    const bool is_idle = !input_.jump && max_abs(stride) == 0;
    if (!is_idle || caster_.clearance(at_) < -caster_.slack()) at_ = caster_.depenetrate(at_);
    state_.crushed = caster_.skin() == 0 && caster_.clearance(at_) < -2 * caster_.slack();
    state_.hit_ceiling = false;

    std::optional<Ground> ground;
    if (was_grounded && !is_idle) {
      ground = remembered_ground();
    } else {
      ground = movement_.ground_at(at_);
      if (ground && !was_grounded && rises_from(*ground)) ground.reset();
    }
    if (ground && input_.jump) {
      const Point carried = velocity_of(*ground);
      move_in_air(input_.walk + up_ * input_.jump_speed, was_grounded ? carried : Point(), false);
    } else if (ground && is_idle) {
      stand_on(*ground, Point());
    } else if (ground) {
      walk_from(*ground, stride);
    } else {
      if (is_idle) at_ += caster_.depenetrate(at_);
      move_in_air(steered(), Point(), !was_grounded);
    }
    state_.center = origin_ + at_;
  }

 private:
  [[nodiscard]] Ground remembered_ground() const noexcept {
    // The caller may have moved the character since, so the point is kept within a step of its feet.
    const WalkSettings& settings = input_.settings;
    const double range = std::max(settings.step_height, settings.half_height);
    const double height = up_.dot(state_.ground.point - state_.center) + settings.half_height;
    const Point point = at_ + up_ * ((std::abs(height) <= range ? height : 0) - settings.half_height);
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

  void stand_on(const Ground& ground, const Point& own_velocity) {
    set_footing(Footing::grounded, ground);
    state_.velocity = input_.settings.flat(own_velocity) + velocity_of(ground);
  }

  /// Substeps are short enough to climb one stair at a time.
  void walk_from(Ground ground, const Point& way) {
    const Point start = at_;
    const int strides = static_cast<int>(std::clamp(std::ceil(way.norm() / (0.5 * input_.settings.radius)), 1.0, 32.0));
    for (int done = 1; done <= strides; ++done) {
      const GroundState standing = movement_.walk(at_, ground, way / strides);
      at_ = standing.at;
      if (!standing.ground) {
        CastHits hits;
        const Point rest = way * (1 - static_cast<double>(done) / strides);
        if (done < strides) at_ = collide_and_slide(caster_, at_, at_ + rest, hits, input_.settings.slopes);
        state_.velocity = input_.settings.flat(at_ - start) / input_.seconds + velocity_of(ground);
        return set_footing(Footing::airborne, {});
      }
      ground = *standing.ground;
    }
    stand_on(ground, (at_ - start) / input_.seconds);
  }

  /// The velocity after steering in the air. With no input it keeps its momentum.
  [[nodiscard]] Point steered() const noexcept {
    if (max_abs(input_.walk) == 0) return state_.velocity;
    Point change = input_.walk - input_.settings.flat(state_.velocity);
    const double most = input_.air_acceleration * input_.seconds;
    if (change.norm() > most) change *= most / change.norm();
    if (const auto wall = input_.settings.slopes.wall_for(state_.ground.normal)) {
      change -= *wall * std::min(0.0, wall->dot(change));
    }
    return state_.velocity + change;
  }

  /// `carried` is the velocity of a mover that has already taken the character along in this step.
  void move_in_air(const Point& velocity, const Point& carried, bool counts_pushes) {
    const SlopeLimit& slopes = input_.settings.slopes;
    const Point fall = up_ * (-input_.gravity * input_.seconds);
    Point motion = (velocity + fall / 2) * input_.seconds;
    motion *= useful_fraction(motion);
    if (counts_pushes) motion = motion_after(origin_ - state_.center, motion);
    CastHits hits;
    at_ = collide_and_slide(caster_, at_, at_ + motion, hits, slopes);

    CollisionPlanes planes;
    std::optional<Ground> slope;
    bool met_floor = false;
    for (const CastHit& hit : hits) {
      const Separation& separation = hit.impact.separation;
      const Ground met = {caster_.shape().from_unit * separation.nearest, separation.normal, separation.owner};
      const double rise = met.normal.dot(up_);
      met_floor = met_floor || rise >= slopes.cosine;
      state_.hit_ceiling = state_.hit_ceiling || (rise < -0.5 && up_.dot(motion) > 0);
      if (hit.plane(at_) > caster_.skin() + caster_.slack()) continue;
      planes.push_back({met.normal, std::max(0.0, -met.normal.dot(velocity_of(met)))});
      if (const auto wall = slopes.wall_for(met.normal)) {
        planes.push_back({*wall, std::max(0.0, -wall->dot(velocity_of(met)))});
        if (rise > 0.02) slope = met;
      }
    }
    state_.velocity = velocity + fall + carried;
    const std::optional<Ground> ground = hits.size() == 0 ? std::nullopt : movement_.ground_at(at_);
    const bool lands = ground && (met_floor || !rises_from(*ground));
    state_.velocity = clip_velocity(planes, state_.velocity);
    if (lands) return stand_on(*ground, state_.velocity - velocity_of(*ground));
    set_footing(slope ? Footing::sliding : Footing::airborne, slope.value_or(Ground()));
  }

  const CollisionScene& scene_;
  const StepInput& input_;
  Point up_;
  StepState& state_;
  Point origin_;
  Point at_ = {};
  ShapeCaster caster_;
  GroundMovement movement_;
};

/// Never inlined, so that every caller in a program gets the same bits.
BSP_NOINLINE inline void step_in(const CollisionScene& scene, const StepInput& input, StepState& state) {
  if (!input.is_valid() || !is_within(state.center, max_length) || !is_within(state.velocity, max_length)) return;
  const Shape shape = input.shape();
  if (shape.is_valid) CharacterStep(scene, shape, input, state).run();
}

template <Scalar S>
[[nodiscard]] BSP_NOINLINE CharacterState<S> next_character_state(const CollisionScene& scene,
                                                                  const Character<S>& character,
                                                                  const CharacterState<S>& state,
                                                                  const CharacterInput<S>& input, S seconds) {
  StepState next(state);
  step_in(scene, StepInput(character, input, seconds), next);
  return next.as<S>();
}

}  // namespace bsp::detail::inline BSP_ISA::collision
