// A character controller's settings, input and state.
#pragma once

#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// A character's size and movement settings. The defaults are a person in metres; `scaled` gives other units.
template <Scalar S = float>
struct Character {
  Vec3<S> up = {0, 0, 1};  ///< Any direction, of any length.
  S radius = S(0.4);       ///< The body is an ellipsoid of revolution about `up`.
  S height = S(1.8);
  S step_height = S(0.45);    ///< The highest step that it climbs. Keep it under half the height.
  S snap_distance = S(0.45);  ///< How far the floor may drop in one step before it falls. More glues it to stairs.
  S max_slope_degrees = 45;   ///< It stands on slopes up to this, and slides down steeper ones.
  S gravity = S(9.81);
  S jump_speed = S(4.5);    ///< Relative to what it stands on.
  S air_acceleration = 15;  ///< How quickly it steers while it is off the ground.
  S skin = 0;               ///< As in `SlideOptions`.

  /// The same character with every length multiplied: by 32 for Quake units, say.
  [[nodiscard]] Character scaled(S factor) const noexcept {
    Character other = *this;
    for (S* length : {&other.radius, &other.height, &other.step_height, &other.snap_distance, &other.gravity,
                      &other.jump_speed, &other.air_acceleration, &other.skin}) {
      *length *= factor;
    }
    return other;
  }

  /// Its body, for queries.
  [[nodiscard]] Ellipsoid<S> ellipsoid(const Vec3<S>& center) const noexcept {
    // A 180-degree rotation about the bisector maps z to the axis. Either sign of the axis will do, so take the nearer.
    const Vec3<S> bisector = (up.normalized() * (up.z() < 0 ? S(-1) : S(1)) + Vec3<S>::UnitZ()).normalized();
    return {center, {radius, radius, height / 2}, {0, bisector.x(), bisector.y(), bisector.z()}};
  }
};

/// The player's input for one step.
template <Scalar S = float>
struct CharacterInput {
  Vec3<S> walk = {0, 0, 0};  ///< The velocity wanted. Its part along `up` is ignored.
  bool jump = false;         ///< Takes effect only on the ground.
};

/// What is under a character.
enum class Footing {
  airborne,
  grounded,
  sliding,  ///< On a slope that is too steep to stand on.
};

/// All that a step depends on. To launch a character, set `velocity`, and set `footing` to `airborne`.
template <Scalar S = float>
struct CharacterState {
  Vec3<S> center = {0, 0, 0};
  Vec3<S> velocity = {0, 0, 0};  ///< In world space, including that of the mover that it rides.
  Footing footing = Footing::airborne;
  Vec3<S> ground_point = {0, 0, 0};  ///< This and the next three describe the ground contact.
  Vec3<S> ground_normal = {0, 0, 0};
  PolygonId ground_polygon = no_id;
  std::uint32_t ground_mover = no_id;
  bool hit_ceiling = false;  ///< Whether something overhead stopped it from rising in the last step.
  bool crushed = false;      ///< Whether it overlaps something and has no room to get out, as under a closing door.
  InstanceId ground_instance = no_id;  ///< In a `Level`, whose polygon it stands on.

  friend bool operator==(const CharacterState&, const CharacterState&) = default;
};

}  // namespace bsp
