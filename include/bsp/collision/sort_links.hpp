// The step of a breadth-first search of a box tree.
#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "bsp/geometry/box_tree.hpp"

namespace bsp::detail {
inline namespace BSP_ISA {

#if defined(BSP_SIMD_AVX2)

/// For each set of lanes, their numbers in four bits each.
inline constexpr std::array<std::uint32_t, 256> lane_lists = [] {
  std::array<std::uint32_t, 256> lists = {};
  for (unsigned lanes = 1; lanes < 256; ++lanes) {
    lists[lanes] = lists[lanes & (lanes - 1)] << 4 | static_cast<unsigned>(std::countr_zero(lanes));
  }
  return lists;
}();

/// Appends the links of some lanes to the nodes or the leaves, with no branch. Each list must have room for eight.
BSP_INLINE void sort_links(const std::uint32_t (&links)[8], unsigned lanes, std::uint32_t*& nodes,
                           std::uint32_t*& leaves) noexcept {
  const __m256i all = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(links));
  const auto is_leaf = static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(all)));
  const auto append = [&](std::uint32_t*& end, unsigned some) {
    const __m256i order = _mm256_srlv_epi32(_mm256_set1_epi32(static_cast<int>(lane_lists[some])),
                                            _mm256_setr_epi32(0, 4, 8, 12, 16, 20, 24, 28));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(end), _mm256_permutevar8x32_epi32(all, order));
    end += std::popcount(some);
  };
  append(nodes, lanes & ~is_leaf);
  append(leaves, lanes & is_leaf);
}

#else

BSP_INLINE void sort_links(const std::uint32_t (&links)[8], unsigned lanes, std::uint32_t*& nodes,
                           std::uint32_t*& leaves) noexcept {
  for (; lanes != 0; lanes &= lanes - 1) {
    const std::uint32_t link = *nodes = *leaves = links[std::countr_zero(lanes)];
    nodes += ~link / leaf_bit;
    leaves += link / leaf_bit;
  }
}

#endif

}  // namespace BSP_ISA
}  // namespace bsp::detail
