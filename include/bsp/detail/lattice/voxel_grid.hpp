// A tile's points and edges, as bits.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>

#include "bsp/detail/lattice/tile_plan.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

using Word = std::uint64_t;
/// A bit for each point. A word holds 64 of one column, from the bottom up.
using PointBits = Array<Word>;
/// Per axis, a bit for the edge that ends at each point. The points one past the tile stand for the edges that leave
/// it.
using EdgeBits = std::array<PointBits, 3>;

/// The two other axes, in ascending order. A plane's rows run along the second.
[[nodiscard]] constexpr std::size_t row_axis(std::size_t axis) noexcept { return axis == 0 ? 1 : 0; }
[[nodiscard]] constexpr std::size_t span_axis(std::size_t axis) noexcept { return axis == 2 ? 1 : 2; }

/// The bits of one word of a column that are for the heights from `low` up to `high`.
[[nodiscard]] constexpr Word heights_in(int word, int low, int high) noexcept {
  const auto below = [&](int height) {
    const int count = height - 64 * word;
    return count >= 64 ? ~Word{0} : count <= 0 ? 0 : (Word{1} << count) - 1;
  };
  return below(high) & ~below(low);
}

struct VoxelGrid {
  VoxelGrid(const TileSpec& tile, const LatticeFrame& lattice) noexcept
      : box(tile.box),
        pitch(tile.pitch),
        size{box.size(0) / pitch, box.size(1) / pitch, box.size(2) / pitch},
        words(size[2] / 64 + 1),
        strides{static_cast<std::size_t>((size[1] + 1) * words), static_cast<std::size_t>(words)},
        frame{lattice.axes, lattice.to_world(box.bounds().min() + Point::all(pitch / 2.0)), lattice.unit * pitch} {}

  [[nodiscard]] std::size_t word_count() const noexcept { return static_cast<std::size_t>(size[0] + 1) * strides[0]; }

  [[nodiscard]] BSP_INLINE std::size_t index(int x, int y, int word) const noexcept {
    return static_cast<std::size_t>(x) * strides[0] + static_cast<std::size_t>(y * words + word);
  }
  [[nodiscard]] BSP_INLINE std::size_t index(const Int3& point) const noexcept {
    return index(point[0], point[1], point[2] >> 6);
  }
  [[nodiscard]] BSP_INLINE bool test(const PointBits& bits, const Int3& point) const noexcept {
    return (bits[index(point)] >> (point[2] & 63) & 1) != 0;
  }
  BSP_INLINE void set(PointBits& bits, const Int3& point) const noexcept {
    bits[index(point)] |= Word{1} << (point[2] & 63);
  }

  void clear(PointBits& bits, const Int3& point) const noexcept { bits[index(point)] &= ~(Word{1} << (point[2] & 63)); }

  /// Sets the bits of a box of points.
  BSP_INLINE void fill(PointBits& bits, const IntBox& points) const noexcept {
    for (int word = points.low[2] >> 6; 64 * word < points.high[2]; ++word) {
      const Word heights = heights_in(word, points.low[2], points.high[2]);
      for (int x = points.low[0]; x < points.high[0]; ++x) {
        Word* const row = bits.data() + index(x, 0, word);
        const std::size_t step = strides[1];
        const std::size_t end = static_cast<std::size_t>(points.high[1]) * step;
        for (std::size_t at = static_cast<std::size_t>(points.low[1]) * step; at < end; at += step) row[at] |= heights;
      }
    }
  }

  /// A word's bits, as they are one point higher.
  [[nodiscard]] BSP_INLINE Word above(const PointBits& bits, std::size_t at, int word) const noexcept {
    return bits[at] >> 1 | (word + 1 < words ? bits[at + 1] << 63 : 0);
  }

  [[nodiscard]] bool contains(const Int3& point) const noexcept {
    return std::min({point[0], point[1], point[2]}) >= 0 && point[0] < size[0] && point[1] < size[1] &&
           point[2] < size[2];
  }

  /// The unit cube, along one axis, whose centre a point is.
  [[nodiscard]] int unit_of(std::size_t axis, int point) const noexcept {
    return box.low[axis] + point * pitch + pitch / 2;
  }

  [[nodiscard]] Point to_world(const Int3& point) const noexcept {
    return frame.to_world(Point(point[0], point[1], point[2]));
  }

  IntBox box;
  int pitch;
  Int3 size;
  int words;  ///< In a column.
  std::array<std::size_t, 2> strides;
  LatticeFrame frame;  ///< In it, the points are at whole numbers from 0.
};

[[nodiscard]] inline Int3 moved(Int3 point, std::size_t axis, int steps) noexcept {
  point[axis] += steps;
  return point;
}

/// Keeps only how each word differs from the one before it along y: the number of words skipped, a bit for each byte
/// that differs, and those bytes.
inline void pack_bits(const VoxelGrid& grid, const PointBits& bits, Array<std::uint8_t>& out) {
  std::size_t last = 0;
  for (std::size_t at = 0; at < bits.size(); ++at) {
    Word change = bits[at] ^ (at >= grid.strides[1] ? bits[at - grid.strides[1]] : 0);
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
  out.shrink_to_fit();
}

inline void unpack_bits(const VoxelGrid& grid, std::span<const std::uint8_t> packed, PointBits& bits) {
  bits.assign(grid.word_count(), 0);
  std::size_t at = 0;
  for (const std::uint8_t* next = packed.data(); next != packed.data() + packed.size();) {
    for (int shift = 0; at += std::size_t{*next & 127U} << shift, *next++ >= 128;) shift += 7;
    Word change = 0;
    for (unsigned present = *next++; present != 0; present &= present - 1)
      change |= Word{*next++} << 8 * std::countr_zero(present);
    bits[at] = change;
  }
  for (std::size_t word = 0; word < grid.strides[1]; ++word) {
    Word value = 0;
    for (at = word; at < bits.size(); at += grid.strides[1]) bits[at] = value ^= bits[at];
  }
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
