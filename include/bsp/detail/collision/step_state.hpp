// What a character's step starts from, whatever the scalar.
#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>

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
        crushed(state.crushed),
        crouched(state.crouched),
        ground_velocity(to_double(state.ground_velocity)) {}

  template <Scalar S>
  [[nodiscard]] CharacterState<S> as() const noexcept {
    return {center.as<S>(),
            velocity.as<S>(),
            footing,
            ground.point.as<S>(),
            ground.normal.as<S>(),
            ground.owner.polygon,
            ground.owner.mover,
            hit_ceiling,
            crushed,
            ground.owner.instance,
            crouched,
            ground_velocity.as<S>()};
  }

  Point center, velocity;
  Footing footing;
  Ground ground;  ///< Its point is in the world.
  bool hit_ceiling, crushed, crouched;
  Point ground_velocity;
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
        crouch(input.crouch),
        kind(character.shape),
        height(character.height),
        crouch_height(std::min(character.crouch_height, character.height)),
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

  [[nodiscard]] double half_height(bool crouched) const noexcept { return (crouched ? crouch_height : height) / 2; }

  /// As `Character` gives it.
  [[nodiscard]] Shape shape(bool crouched) const noexcept {
    const Point& up = settings.slopes.up;
    const Point sizes = {settings.radius, settings.radius, half_height(crouched)};
    if (kind == CharacterShape::box) return Shape::box(axes_around(up), sizes);
    if (kind != CharacterShape::capsule || !is_within(sizes, max_length)) return {axes_around(up), sizes};
    return Shape::capsule(up * (sizes.z() - sizes.min_component()), sizes.min_component());
  }

  WalkSettings settings;  ///< For a character that stands upright.
  Point walk;
  bool jump, crouch;
  CharacterShape kind;
  double height, crouch_height;
  double gravity, jump_speed, air_acceleration, skin, seconds;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
