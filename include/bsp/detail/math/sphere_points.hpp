#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Point `index` of a Fibonacci lattice of `count` points on the unit sphere.
[[nodiscard]] inline Point fibonacci_direction(std::size_t index, std::size_t count) noexcept {
  const double height = 1 - static_cast<double>(2 * index + 1) / static_cast<double>(count);
  const double angle = 2 * std::numbers::pi * std::numbers::phi * static_cast<double>(index);
  const double across = std::sqrt(1 - height * height);
  return {across * std::cos(angle), across * std::sin(angle), height};
}

}  // namespace bsp::detail::inline BSP_ISA
