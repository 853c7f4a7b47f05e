#pragma once

#include "bsp/collision/world.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A pose, ready for use.
struct Frame {
  template <Scalar S>
  explicit Frame(const Pose<S>& pose) noexcept : turn(rotation_of(pose.orientation)), shift(to_double(pose.position)) {}

  [[nodiscard]] Point to_world(const Point& local) const noexcept { return turn * local + shift; }
  [[nodiscard]] Point to_local(const Point& point) const noexcept { return turned_back(point - shift); }
  [[nodiscard]] Point turned_back(const Point& vector) const noexcept { return turn.transposed_times(vector); }

  Matrix turn;
  Point shift;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
