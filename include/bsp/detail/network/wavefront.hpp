// A lower bound on how far a sound has gone, as the greatest of many plane waves. A path gains at least as much length
// as any plane wave does along it, so a bound stays true wherever the path goes on. Its level sets are k-DOPs.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>

#include "bsp/detail/core/fixed_list.hpp"
#include "bsp/detail/math/sphere_points.hpp"
#include "bsp/detail/network/sound_graph.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// Every direction is then within about 11 degrees of a wave's, which loses up to 2% of a distance.
inline constexpr std::size_t wave_count = 192;
/// The most waves that take part in `diffract`.
inline constexpr std::size_t max_bounding_waves = 24;

struct WaveDirections {
  float blocks[wave_count / 8][3][8] = {};

  WaveDirections() noexcept {
    for (std::size_t wave = 0; wave < wave_count; ++wave) {
      const Point direction = fibonacci_direction(wave, wave_count);
      for (int axis = 0; axis < 3; ++axis) blocks[wave / 8][axis][wave % 8] = static_cast<float>(direction[axis]);
    }
  }

  [[nodiscard]] Vector3<float> operator[](std::size_t wave) const noexcept {
    return {blocks[wave / 8][0][wave % 8], blocks[wave / 8][1][wave % 8], blocks[wave / 8][2][wave % 8]};
  }
};

/// A path to the point x, which is measured from the source, is at least `delays[k] + direction[k].dot(x)` long, for
/// every k. The default is the source's own.
struct Wavefront {
  float delays[wave_count] = {};
};

#define BSP_KERNELS "bsp/detail/network/wavefront.inl"
#include "bsp/detail/simd/exact_kernels.inl"

}  // namespace bsp::detail::inline BSP_ISA::network
