#pragma once

#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An affine transform from an instance's or a mover's own coordinates to the world's, and its inverse.
struct Placement {
  Matrix to_world = {}, to_local = {};
  Point translation = {};
  double stretch = 1, inverse_stretch = 1;  ///< No less than the largest factor by which each matrix scales a length.

  [[nodiscard]] BSP_INLINE Point world(const Point& point) const noexcept { return to_world * point + translation; }
  [[nodiscard]] BSP_INLINE Point local(const Point& point) const noexcept { return to_local * (point - translation); }
};

inline constexpr Placement identity_placement = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

}  // namespace bsp::detail::inline BSP_ISA
