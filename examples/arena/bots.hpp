// Players that wander through a level with z up. The server, the tests and the benchmark share them.
#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>

#include "bsp/collision.hpp"
#include "bsp/network.hpp"
#include "levels/random.hpp"

namespace arena {

using Vector = bsp::Vec3<float>;
using Motion = bsp::Motion<float>;

inline constexpr int ticks_per_second = 20;

/// A player's input.
struct Order {
  float heading = 0;  ///< In radians.
  bool jump = false;
};

/// Runs straight or in a curve for a while, jumps now and then, and turns away when it is stopped.
class Wanderer {
 public:
  explicit Wanderer(std::uint64_t seed) : random_(seed) { heading_ = 2 * pi * uniform(); }

  /// Once a tick.
  [[nodiscard]] Order next(bool is_stopped) {
    if (is_stopped) heading_ += pi * (0.5F + uniform());
    if (random_.below(ticks_per_second) == 0)
      turn_ = random_.below(2) == 0 ? 0 : (uniform() - 0.5F) * 4 / ticks_per_second;
    heading_ = std::remainder(heading_ + turn_, 2 * pi);
    return {heading_, random_.below(4 * ticks_per_second) == 0};
  }

 private:
  static constexpr float pi = std::numbers::pi_v<float>;

  float uniform() { return static_cast<float>(random_.uniform()); }

  levels::Random random_;
  float heading_ = 0;
  float turn_ = 0;
};

/// How players are built and how they move.
class Rules {
 public:
  /// `metre` is in the level's units.
  explicit Rules(float metre = 1) : metre_(metre), build_(bsp::Character<float>{.step_height = 0.6F}.scaled(metre)) {}

  [[nodiscard]] float metre() const { return metre_; }
  [[nodiscard]] float run_speed() const { return 6 * metre_; }
  /// That of running up the steepest slope. Falling speed is clamped to it.
  [[nodiscard]] float top_speed() const { return std::numbers::sqrt2_v<float> * run_speed(); }
  /// What is sent now must last until the next update has arrived.
  [[nodiscard]] float reach(float latency) const {
    return top_speed() * (latency + 1.0F / ticks_per_second) + build_.step_height;
  }
  [[nodiscard]] bsp::PredictionBounds<float> bounds() const {
    return {.distance = 0.1F * metre_, .angle = 0.1F, .age = 1};
  }

  [[nodiscard]] Vector eye_of(const Vector& center) const { return center + Vector(0, 0, 0.7F * metre_); }
  [[nodiscard]] bsp::Box<float> box_of(const Vector& center) const {
    const Vector half(build_.radius, build_.radius, build_.height / 2);
    return {center - half, center + half};
  }
  [[nodiscard]] bool is_stopped(const Motion& motion) const {
    return motion.velocity.head<2>().norm() < run_speed() / 4 && motion.acceleration.z() == 0;
  }
  [[nodiscard]] Vector acceleration(bool is_airborne) const { return {0, 0, is_airborne ? -build_.gravity : 0}; }

  /// Moves a body on to `time`, and gives what a client would be told of it.
  Motion move(const bsp::Tree<float>& tree, bsp::CharacterState<float>& body, const Order& order, float seconds,
              double time) const {
    const Vector walk = Vector(std::cos(order.heading), std::sin(order.heading), 0) * run_speed();
    body = bsp::step_character(tree, build_, body, {.walk = walk, .jump = order.jump}, seconds);
    if (body.velocity.norm() > top_speed()) body.velocity *= top_speed() / body.velocity.norm();
    return {
        time, body.center, body.velocity, acceleration(body.footing == bsp::Footing::airborne), {0, 0, order.heading}};
  }

 private:
  float metre_;
  bsp::Character<float> build_;
};

}  // namespace arena
