#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>

#include "bsp/collision/character_state.hpp"
#include "bsp/collision/legs.hpp"

namespace bsp {
namespace detail::collision {

/// A `CharacterState` in double.
struct State {
  template <Scalar S>
  explicit State(const CharacterState<S>& state) noexcept
      : center(widened(state.center)),
        velocity(widened(state.velocity)),
        footing(state.footing),
        ground{widened(state.ground_point), widened(state.ground_normal), {state.ground_polygon, state.ground_mover}},
        hit_ceiling(state.hit_ceiling),
        crushed(state.crushed) {}

  template <Scalar S>
  [[nodiscard]] CharacterState<S> as() const noexcept {
    return {center.as<S>(),       velocity.as<S>(),      footing,
            ground.point.as<S>(), ground.normal.as<S>(), ground.owner.polygon,
            ground.owner.mover,   hit_ceiling,           crushed};
  }

  Xyz center, velocity;
  Footing footing;
  Ground ground;  ///< Its point is in the world.
  bool hit_ceiling, crushed;
};

/// A character's settings and input, in double.
struct Orders {
  template <Scalar S>
  Orders(const Character<S>& character, const CharacterInput<S>& input, double duration) noexcept
      : gait{{widened(character.up) / widened(character.up).norm(),
              // The allowance lets a slope of just the limit count as walkable after rounding.
              (std::max)(std::cos(character.max_slope_degrees * (std::numbers::pi / 180)) - 1e-4, 0.01)},
             character.radius,
             character.height / 2,
             (std::max)(character.step_height, S(0)),
             (std::max)(character.snap_distance, S(0))},
        walk(gait.flat(widened(input.walk))),
        jump(input.jump),
        gravity(character.gravity),
        jump_speed(character.jump_speed),
        air_acceleration((std::max)(character.air_acceleration, S(0))),
        skin(character.skin),
        seconds(duration) {}

  [[nodiscard]] bool are_proper() const noexcept {
    return seconds > 0 && gait.slopes.cosine > 0 && is_within(walk, most_length) &&
           is_within({gait.step_height, gait.snap_distance, seconds}, most_length) &&
           is_within({gravity, jump_speed, air_acceleration}, most_length);
  }

  [[nodiscard]] Shape shape() const noexcept {
    const Xyz& up = gait.slopes.up;
    const Xyz side = up.cross(std::abs(up.x) < 0.5 ? Xyz{1, 0, 0} : Xyz{0, 1, 0}).normalized();
    return {Matrix{side, up.cross(side), up}.transposed(), {gait.radius, gait.radius, gait.half_height}};
  }

  Gait gait;
  Xyz walk;
  bool jump;
  double gravity, jump_speed, air_acceleration, skin, seconds;
};

/// One step, from where the movers have left the character. Positions are offsets from there.
BSP_DEFERRED
class CharacterStep {
 public:
  CharacterStep(const Scenery& scenery, const Shape& shape, const Orders& orders, State& state)
      : scenery_(scenery),
        orders_(orders),
        up_(orders.gait.slopes.up),
        state_(state),
        origin_(moved_by_movers(scenery, shape, state.center, orders.skin,
                                state.footing == Footing::grounded ? state.ground.owner.mover : no_id)),
        around_(scenery, shape, origin_, (largest_of(orders.walk) + largest_of(state.velocity)) * orders.seconds,
                orders.skin),
        legs_(around_, orders.gait) {}

  void run() {
    const Gait& gait = orders_.gait;
    const bool was_grounded = state_.footing == Footing::grounded;
    const Xyz stride = orders_.walk * orders_.seconds;
    if (was_grounded && !orders_.jump) {
      around_.focus(stride / 2 - up_ * gait.snap_distance, up_ * (gait.snap_distance + gait.step_height),
                    0.6 * stride.norm());
    } else {
      around_.focus(Xyz(), Xyz(), (state_.velocity.norm() + 0.5 * orders_.walk.norm()) * orders_.seconds);
    }

    // A character that is placed just in touch with the ground stays where it is until it moves.
    const bool is_idle = !orders_.jump && largest_of(stride) == 0;
    if (!is_idle || around_.clearance(at_) < -around_.slack()) at_ = around_.make_room(at_);
    state_.crushed = around_.skin() == 0 && around_.clearance(at_) < -2 * around_.slack();
    state_.hit_ceiling = false;

    std::optional<Ground> ground;
    if (was_grounded && !is_idle) {
      ground = remembered_ground();
    } else {
      ground = legs_.ground_at(at_);
      if (ground && !was_grounded && rises_from(*ground)) ground.reset();
    }
    if (ground && orders_.jump) {
      const Xyz carried = velocity_of(*ground);
      fly(orders_.walk + up_ * orders_.jump_speed, was_grounded ? carried : Xyz(), false);
    } else if (ground && is_idle) {
      stand_on(*ground, Xyz());
    } else if (ground) {
      walk_from(*ground, stride);
    } else {
      if (is_idle) at_ += around_.make_room(at_);
      fly(steered(), Xyz(), !was_grounded);
    }
    state_.center = origin_ + at_;
  }

 private:
  [[nodiscard]] Ground remembered_ground() const noexcept {
    // The caller may have moved the character since, so the point is kept within a step of its feet.
    const Gait& gait = orders_.gait;
    const double range = (std::max)(gait.step_height, gait.half_height);
    const double height = up_.dot(state_.ground.point - state_.center) + gait.half_height;
    const Xyz point = at_ + up_ * ((std::abs(height) <= range ? height : 0) - gait.half_height);
    return {point, is_within(state_.ground.normal, 1.001) ? state_.ground.normal : up_, state_.ground.owner};
  }

  [[nodiscard]] Xyz velocity_of(const Ground& ground) const {
    if (ground.owner.mover >= scenery_.mover_count) return Xyz();
    return scenery_.carry(ground.owner.mover, origin_ + at_) / orders_.seconds;
  }

  [[nodiscard]] bool rises_from(const Ground& ground) const {
    return up_.dot(state_.velocity - velocity_of(ground)) * orders_.seconds > around_.slack();
  }

  void set_footing(Footing footing, const Ground& ground) noexcept {
    state_.footing = footing;
    state_.ground = ground;
    if (footing != Footing::airborne) state_.ground.point += origin_;
  }

  void stand_on(const Ground& ground, const Xyz& own_velocity) {
    set_footing(Footing::grounded, ground);
    state_.velocity = orders_.gait.flat(own_velocity) + velocity_of(ground);
  }

  /// Strides are short enough to take one stair at a time.
  void walk_from(Ground ground, const Xyz& way) {
    const Xyz start = at_;
    const int strides = static_cast<int>(std::clamp(std::ceil(way.norm() / (0.5 * orders_.gait.radius)), 1.0, 32.0));
    for (int done = 1; done <= strides; ++done) {
      const Stance stance = legs_.walk(at_, ground, way / strides);
      at_ = stance.at;
      if (!stance.ground) {
        Stops stops;
        const Xyz rest = way * (1 - static_cast<double>(done) / strides);
        if (done < strides) at_ = glide(around_, at_, at_ + rest, stops, orders_.gait.slopes);
        state_.velocity = orders_.gait.flat(at_ - start) / orders_.seconds + velocity_of(ground);
        return set_footing(Footing::airborne, {});
      }
      ground = *stance.ground;
    }
    stand_on(ground, (at_ - start) / orders_.seconds);
  }

  /// The velocity after steering in the air. With no input it keeps its momentum.
  [[nodiscard]] Xyz steered() const noexcept {
    if (largest_of(orders_.walk) == 0) return state_.velocity;
    Xyz change = orders_.walk - orders_.gait.flat(state_.velocity);
    const double most = orders_.air_acceleration * orders_.seconds;
    if (change.norm() > most) change *= most / change.norm();
    if (const auto wall = orders_.gait.slopes.wall_for(state_.ground.normal)) {
      change -= *wall * (std::min)(0.0, wall->dot(change));
    }
    return state_.velocity + change;
  }

  /// `carried` is the velocity of a mover that has already taken the character along in this step.
  void fly(const Xyz& velocity, const Xyz& carried, bool counts_pushes) {
    const SlopeLimit& slopes = orders_.gait.slopes;
    const Xyz fall = up_ * (-orders_.gravity * orders_.seconds);
    Xyz motion = (velocity + fall / 2) * orders_.seconds;
    motion *= useful_share(motion);
    if (counts_pushes) motion = motion_after(origin_ - state_.center, motion);
    Stops stops;
    at_ = glide(around_, at_, at_ + motion, stops, slopes);

    Fences fences;
    std::optional<Ground> slope;
    bool met_floor = false;
    for (const Stop& stop : stops) {
      const Separation& separation = stop.touch.separation;
      const Ground met = {around_.shape().from_unit * separation.nearest, separation.normal, separation.owner};
      const double rise = met.normal.dot(up_);
      met_floor = met_floor || rise >= slopes.cosine;
      state_.hit_ceiling = state_.hit_ceiling || (rise < -0.5 && up_.dot(motion) > 0);
      if (stop.fence(at_) > around_.skin() + around_.slack()) continue;
      fences.push_back({met.normal, (std::max)(0.0, -met.normal.dot(velocity_of(met)))});
      if (const auto wall = slopes.wall_for(met.normal)) {
        fences.push_back({*wall, (std::max)(0.0, -wall->dot(velocity_of(met)))});
        if (rise > 0.02) slope = met;
      }
    }
    state_.velocity = velocity + fall + carried;
    const std::optional<Ground> ground = stops.size() == 0 ? std::nullopt : legs_.ground_at(at_);
    const bool lands = ground && (met_floor || !rises_from(*ground));
    state_.velocity = clipped(fences, state_.velocity);
    if (lands) return stand_on(*ground, state_.velocity - velocity_of(*ground));
    set_footing(slope ? Footing::sliding : Footing::airborne, slope.value_or(Ground()));
  }

  const Scenery& scenery_;
  const Orders& orders_;
  Xyz up_;
  State& state_;
  Xyz origin_;
  Xyz at_ = {};
  Surroundings<> around_;
  Legs<> legs_;
};

/// Never inlined, so that every caller in a program gets the same bits.
BSP_NOINLINE inline void step_in(const Scenery& scenery, const Orders& orders, State& state) {
  if (!orders.are_proper() || !is_within(state.center, most_length) || !is_within(state.velocity, most_length)) return;
  const Shape shape = orders.shape();
  if (shape.is_proper) CharacterStep<>(scenery, shape, orders, state).run();
}

template <Scalar S>
[[nodiscard]] BSP_NOINLINE CharacterState<S> stepped(const Scenery& scenery, const Character<S>& character,
                                                     const CharacterState<S>& state, const CharacterInput<S>& input,
                                                     S seconds) {
  State next(state);
  step_in(scenery, Orders(character, input, seconds), next);
  return next.as<S>();
}

}  // namespace detail::collision

/// A character's state after `seconds`. It is a pure function: in one build, the same arguments give the same bits.
/// The state stays as it is if `seconds`, the radius or the height is not positive, if `up` is zero, or if a number is
/// not finite.
template <TreeOrWorld T, Filter F = const Mask&>
[[nodiscard]] CharacterState<typename T::Scalar> step_character(const T& where,
                                                                const Character<typename T::Scalar>& character,
                                                                const CharacterState<typename T::Scalar>& state,
                                                                const CharacterInput<typename T::Scalar>& input,
                                                                typename T::Scalar seconds, F&& filter = mask::bodies) {
  using namespace detail::collision;
  return stepped(WorldScenery<typename T::Scalar>(where, filter), character, state, input, seconds);
}

}  // namespace bsp
