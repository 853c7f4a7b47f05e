// A tile's cut edges, compressed. Each x has a bucket for each axis, so that an edit unpacks only the rows that it
// needs.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/voxel_grid.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// Keeps only how each word of a row differs from the one before it along y: the number of words skipped, a bit for
/// each byte that differs, and those bytes.
inline void pack_row(const VoxelGrid& grid, const Word* row, Array<std::uint8_t>& out) {
  std::size_t last = 0;
  for (std::size_t at = 0; at < grid.strides[0]; ++at) {
    Word change = row[at] ^ (at >= grid.strides[1] ? row[at - grid.strides[1]] : 0);
    if (change == 0) continue;
    std::uint8_t record[16];
    std::uint8_t* end = record;
    std::size_t skip = at - std::exchange(last, at);
    for (; skip >= 128; skip >>= 7) *end++ = static_cast<std::uint8_t>(skip | 128);
    *end++ = static_cast<std::uint8_t>(skip);
    std::uint8_t& present = *end++ = 0;
    while (change != 0) {
      const int byte = std::countr_zero(change) / 8;
      present = static_cast<std::uint8_t>(present | 1 << byte);
      *end++ = static_cast<std::uint8_t>(change >> 8 * byte);
      change &= ~(Word{0xFF} << 8 * byte);
    }
    out.append(record, end);
  }
}

/// Any bytes are safe, so those of a file need no check: it stops at a record that does not fit.
inline void unpack_row(const VoxelGrid& grid, Slice<const std::uint8_t> packed, Word* row) noexcept {
  std::fill_n(row, grid.strides[0], 0);
  std::size_t at = 0;
  for (const std::uint8_t *next = packed.data(), *const end = next + packed.size(); end - next >= 3;) {
    at += *next & 127U;
    if (*next++ >= 128) at += std::size_t{*next++} << 7;
    unsigned present = *next++;
    if (at >= grid.strides[0]) break;
    Word change = 0;
    for (; present != 0 && next != end; present &= present - 1)
      change |= Word{*next++} << 8 * std::countr_zero(present);
    row[at] = change;
  }
  for (std::size_t word = 0; word < grid.strides[1]; ++word) {
    Word value = 0;
    for (at = word; at < grid.strides[0]; at += grid.strides[1]) row[at] = value ^= row[at];
  }
}

[[nodiscard]] inline Buckets<std::uint8_t> pack_cuts(const VoxelGrid& grid, const EdgeBits& cuts) {
  Buckets<std::uint8_t> packed;
  for (int x = 0; x <= grid.size[0]; ++x) {
    for (const PointBits& bits : cuts) {
      pack_row(grid, &bits[grid.index(x, 0, 0)], packed.values);
      packed.close_bucket();
    }
  }
  packed.values.shrink_to_fit();
  return packed;
}

inline void unpack_cuts(const VoxelGrid& grid, const Buckets<std::uint8_t>& packed, EdgeBits& cuts) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    cuts[axis].resize_for_overwrite(grid.word_count());
    for (int x = 0; x <= grid.size[0]; ++x)
      unpack_row(grid, packed[3 * static_cast<std::size_t>(x) + axis], &cuts[axis][grid.index(x, 0, 0)]);
  }
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
