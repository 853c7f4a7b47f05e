#pragma once

#include "bsp/collision/world.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A pose, ready for use.
struct Frame {
  template <Scalar S>
  explicit Frame(const Pose<S>& pose) noexcept
      : rotation(rotation_of(pose.orientation)), translation(to_double(pose.position)) {}

  [[nodiscard]] Point to_world(const Point& local) const noexcept { return rotation * local + translation; }
  [[nodiscard]] Point to_local(const Point& point) const noexcept { return rotate_to_local(point - translation); }
  [[nodiscard]] Point rotate_to_local(const Point& vector) const noexcept { return rotation.transposed_times(vector); }

  Matrix rotation;
  Point translation;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
