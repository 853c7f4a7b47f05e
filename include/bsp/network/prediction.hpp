// Dead reckoning: the server runs the client's extrapolation, and sends an update only when its error is too large.
#pragma once

#include <cmath>
#include <numbers>

#include "bsp/detail/math/vector.hpp"

namespace bsp {

/// An entity's state at one moment, as it is sent.
template <Scalar S = float>
struct Motion {
  double time = 0;  ///< On the server's clock, in the unit of the velocity.
  Vec3<S> position = {0, 0, 0};
  Vec3<S> velocity = {0, 0, 0};
  Vec3<S> acceleration = {0, 0, 0};  ///< Gravity, for what is in the air.
  Vec3<S> angles = {0, 0, 0};        ///< In radians. They are expected to stay as they are.
};

/// The error allowed in a client's extrapolation. Wider bounds send less.
template <Scalar S = float>
struct PredictionBounds {
  S distance = 0;
  S angle = 0;                            ///< For each of the three angles, modulo a full turn.
  double age = detail::infinity<double>;  ///< Limits how long a lost update does harm.
};

/// Where an entity is expected at `time`. Every compiler and instruction set gives the same bits.
template <Scalar S>
[[nodiscard]] BSP_THIN Vec3<S> extrapolate(const Motion<S>& motion, double time) noexcept {
  const auto elapsed = static_cast<S>(time - motion.time);
  Vec3<S> position;
  for (int axis = 0; axis < 3; ++axis) {
    // Explicit FMA, so that the result does not depend on the compiler's contraction.
    const S mean_velocity = std::fma(motion.acceleration[axis], elapsed / 2, motion.velocity[axis]);
    position[axis] = std::fma(mean_velocity, elapsed, motion.position[axis]);
  }
  return position;
}

/// Whether a client that extrapolates from `sent` is out of bounds at the time of `actual`. True for a NaN.
template <Scalar S>
[[nodiscard]] BSP_THIN bool needs_update(const Motion<S>& sent, const detail::NonDeduced<Motion<S>>& actual,
                                         const detail::NonDeduced<PredictionBounds<S>>& bounds) noexcept {
  for (int axis = 0; axis < 3; ++axis) {
    const S turn = std::remainder(actual.angles[axis] - sent.angles[axis], 2 * std::numbers::pi_v<S>);
    if (!(std::abs(turn) <= bounds.angle)) return true;
  }
  const S error = (detail::Vector3(extrapolate(sent, actual.time)) - actual.position).norm();
  return !(error <= bounds.distance && actual.time - sent.time <= bounds.age);
}

}  // namespace bsp
