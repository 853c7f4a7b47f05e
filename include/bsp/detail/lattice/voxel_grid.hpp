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

}  // namespace bsp::detail::inline BSP_ISA::lattice
