#pragma once

#include <cstdint>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The corners left by a cut: i is corner i, and 8 + i is where the edge after it meets the plane.
struct ClipTable {
  std::uint8_t corners[512][8] = {};
  std::uint8_t counts[512] = {};  ///< Over 8 if they do not fit.
};

/// Indexed by a bit for each corner that stays, under a leading 1.
inline constexpr ClipTable clip_table = [] {
  ClipTable table;
  for (unsigned size = 3; size <= 8; ++size) {
    for (unsigned key = 1U << size; key < 2U << size; ++key) {
      std::uint8_t order[16] = {};
      std::uint8_t count = 0;
      for (unsigned i = 0; i < size; ++i) {
        if ((key >> i & 1) != 0) order[count++] = static_cast<std::uint8_t>(i);
        if (((key >> i ^ key >> (i + 1U) % size) & 1) != 0) order[count++] = static_cast<std::uint8_t>(8 + i);
      }
      for (unsigned i = 0; i < 8; ++i) table.corners[key][i] = order[i < count ? i : 0];
      table.counts[key] = count;
    }
  }
  return table;
}();

}  // namespace bsp::detail::inline BSP_ISA
