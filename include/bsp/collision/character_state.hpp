// A character controller's settings, input and state.
#pragma once

#include <algorithm>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// A character's body. Each is as high as the character, and reaches its radius to the sides.
enum class CharacterShape {
  ellipsoid,
  capsule,  ///< Its radius is at most half the height.
  box,      ///< It never turns. If `up` is along an axis, so are its sides.
};

/// A character's size and movement settings. The defaults are a person in metres; `scaled` gives other units.
template <Scalar S = float>
struct Character {
  Vec3<S> up = {0, 0, 1};  ///< Any direction, of any length.
  S radius = S(0.4);
  S height = S(1.8);
  S step_height = S(0.45);    ///< The highest step that it climbs. Keep it under half the height.
  S snap_distance = S(0.45);  ///< How far the floor may drop in one step before it falls. More glues it to stairs.
  S max_slope_degrees = 45;   ///< It stands on slopes up to this, and slides down steeper ones.
  S gravity = S(9.81);
  S jump_speed = S(4.5);    ///< Relative to what it stands on.
  S air_acceleration = 15;  ///< How quickly it steers while it is off the ground.
  S skin = 0;               ///< As in `SlideOptions`.
  CharacterShape shape = CharacterShape::ellipsoid;
  S crouch_height = S(1.2);  ///< No more than `height` is used.

  /// The same character with every length multiplied: by 32 for Quake units, say.
  [[nodiscard]] Character scaled(S factor) const noexcept {
    Character other = *this;
    for (S* length : {&other.radius, &other.height, &other.step_height, &other.snap_distance, &other.gravity,
                      &other.jump_speed, &other.air_acceleration, &other.skin, &other.crouch_height}) {
      *length *= factor;
    }
    return other;
  }

  /// Its body, for queries, if its shape is `ellipsoid`.
  [[nodiscard]] Ellipsoid<S> ellipsoid(const Vec3<S>& center, bool crouched = false) const noexcept {
    // A 180-degree rotation about the bisector maps z to the axis. Either sign of the axis will do, so take the nearer.
    const Vec3<S> bisector = (up.normalized() * (up.z() < 0 ? S(-1) : S(1)) + Vec3<S>::UnitZ()).normalized();
    const S half_height = (crouched ? std::min(crouch_height, height) : height) / 2;
    return {center, {radius, radius, half_height}, {0, bisector.x(), bisector.y(), bisector.z()}};
  }

  /// Its body if its shape is `capsule`.
  [[nodiscard]] Capsule<S> capsule(const Vec3<S>& center, bool crouched = false) const noexcept {
    const S half_height = ellipsoid(center, crouched).radii.z();
    const S rounding = std::min(radius, half_height);
    const Vec3<S> half = up.normalized() * (half_height - rounding);
    return {center - half, center + half, rounding};
  }

  /// Its body if its shape is `box`.
  [[nodiscard]] OrientedBox<S> box(const Vec3<S>& center, bool crouched = false) const noexcept {
    const Ellipsoid<S> inscribed = ellipsoid(center, crouched);
    return {center, inscribed.radii, inscribed.orientation};
  }
};

/// The player's input for one step.
template <Scalar S = float>
struct CharacterInput {
  Vec3<S> walk = {0, 0, 0};  ///< The velocity wanted. Its part along `up` is ignored.
  bool jump = false;         ///< Takes effect only on the ground.
  bool crouch = false;       ///< Once it is false again, the character stands up as soon as there is room.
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
  InstanceId ground_instance = no_id;   ///< In a `Level`, whose polygon it stands on.
  bool crouched = false;                ///< Whether its height is `crouch_height`.
  Vec3<S> ground_velocity = {0, 0, 0};  ///< Of what it stands on, or last did. In the air it steers relative to this.

  friend bool operator==(const CharacterState&, const CharacterState&) = default;
};

}  // namespace bsp
