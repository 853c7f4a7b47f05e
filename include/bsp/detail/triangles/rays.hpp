// Rays and sight lines in a triangle BVH.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <type_traits>
#include <utility>

#include "bsp/detail/simd/simd.hpp"
#include "bsp/detail/triangles/nearest_triangle.hpp"

namespace bsp::detail::inline BSP_ISA {

/// How a ray reads a node, by the signs of its direction.
struct RayOctant {
  std::uint32_t rows[6];      ///< The offsets in bytes of the sides that it meets first, and then of the others.
  std::uint32_t order_shift;  ///< In `LaneOrders`.
};

template <Scalar S>
inline constexpr std::array<RayOctant, 8> ray_octants = [] {
  std::array<RayOctant, 8> table = {};
  for (std::uint32_t octant = 0; octant < 8; ++octant) {
    for (std::uint32_t i = 0; i < 6; ++i)
      table[octant].rows[i] = (i % 3 * 2 + ((octant >> i % 3 & 1) ^ i / 3)) * std::uint32_t{sizeof(S[8])};
    table[octant].order_shift = 3 * octant;
  }
  return table;
}();

/// How a ray reads a leaf: with its main axis last.
struct RayAxes {
  std::uint32_t rows[4];  ///< Offsets in bytes.
};

struct RayAxesRow : RayAxes {
  std::uint32_t order[4], main[4];
};

/// By the axes along which the direction is largest.
template <Scalar S>
inline constexpr std::array<RayAxesRow, 8> ray_axes = [] {
  std::array<RayAxesRow, 8> table = {};
  for (std::uint32_t largest = 0; largest < 8; ++largest) {
    const auto main = static_cast<std::uint32_t>(std::countr_zero(largest | 4));
    for (std::uint32_t i = 0; i < 4; ++i) {
      table[largest].order[i] = (main + 1 + i) % 3;
      table[largest].rows[i] = (main + 1 + i) % 3 * std::uint32_t{sizeof(S[2][8])};
      table[largest].main[i] = main;
    }
  }
  return table;
}();

namespace ray_kernels {
#define BSP_KERNELS "bsp/detail/triangles/kernels.inl"
#include "bsp/detail/simd/kernels.inl"
}  // namespace ray_kernels

}  // namespace bsp::detail::inline BSP_ISA
