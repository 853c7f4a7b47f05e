// What a level keeps of its lattice: where the cells are.
//
// Space is a kd-tree of tiles. A tile is a grid of voxels with a lattice point at the centre of each, or else it is
// empty and has no grid. A piece is a connected group of playable points, and a cell is a group of pieces.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Lattice coordinates are in units of which the coarsest pitch has this many. A tile's pitch is that, or a third, a
/// ninth or a 27th of it, so that the lines of a coarse tile go on in a fine one.
inline constexpr int units_per_pitch = 27;
inline constexpr int max_tile_voxels = 255;  ///< Along each axis.
inline constexpr int max_lattice_units = units_per_pitch << 18;
/// The deepest kd-tree of tiles.
inline constexpr std::size_t max_tile_depth = 96;

using Int3 = std::array<int, 3>;

/// From `low` up to, but not including, `high`.
struct IntBox {
  Int3 low = {}, high = {};

  [[nodiscard]] int size(std::size_t axis) const noexcept { return high[axis] - low[axis]; }
  [[nodiscard]] bool is_empty() const noexcept { return size(0) <= 0 || size(1) <= 0 || size(2) <= 0; }

  [[nodiscard]] IntBox intersection(IntBox other) const noexcept {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      other.low[axis] = std::max(low[axis], other.low[axis]);
      other.high[axis] = std::min(high[axis], other.high[axis]);
    }
    return other;
  }

  /// The parts below a plane and above it.
  [[nodiscard]] std::array<IntBox, 2> split(std::size_t axis, int at) const noexcept {
    std::array<IntBox, 2> halves = {*this, *this};
    halves[0].high[axis] = halves[1].low[axis] = at;
    return halves;
  }

  [[nodiscard]] Bounds bounds() const noexcept {
    return {Point(low[0], low[1], low[2]), Point(high[0], high[1], high[2])};
  }
};

/// Turns, moves and scales the world into lattice coordinates. The third axis is up.
struct LatticeFrame {
  Matrix axes = {};  ///< Its rows are the lattice's axes in the world.
  Point origin = {};
  double unit = 1;  ///< Its length in the world.

  [[nodiscard]] BSP_INLINE Point to_lattice(const Point& point) const noexcept {
    return axes * (point - origin) * (1 / unit);
  }
  [[nodiscard]] Point to_world(const Point& point) const noexcept {
    return axes.transposed_times(point * unit) + origin;
  }

  /// A box around a world's box, which must be finite.
  [[nodiscard]] Bounds to_lattice(const Bounds& box) const noexcept {
    const Matrix reach = {axes.x.abs(), axes.y.abs(), axes.z.abs()};
    return Bounds::around(to_lattice(box.center()), reach * box.sizes() * (0.5 / unit));
  }
};

struct KdNode {
  static constexpr std::uint32_t leaf = 3;

  std::uint32_t axis = leaf;
  int at = 0;
  std::uint32_t link = 0;  ///< The child below the plane, which the other follows. In a leaf of the tiles, its tile.
};

/// Some points of one piece in a column of 4 by 4 voxels. No two spans share a point.
struct PieceSpan {
  std::uint16_t piece = 0;   ///< Within its tile.
  std::uint16_t points = 0;  ///< Bit 4x + y is set for each line of the column that has them, at all these heights.
  std::uint8_t bottom = 0;
  std::uint8_t top = 0;  ///< Inclusive.
};

/// The box of a piece's points. Both ends are inclusive.
struct PieceBox {
  std::uint8_t low[3] = {255, 255, 255};
  std::uint8_t high[3] = {};
};

struct TileCells {
  IntBox box = {};
  int pitch = 0;                    ///< In units. 0 for an empty tile, which has one piece if it is playable.
  Array<CellId> cells = {};         ///< Per piece.
  Array<PieceBox> boxes = {};       ///< Per piece, unless the tile is empty.
  Buckets<PieceSpan> columns = {};  ///< y runs fastest.

  [[nodiscard]] int column_count(std::size_t axis) const noexcept { return (box.size(axis) / pitch + 3) / 4; }
};

struct LatticeCells {
  LatticeFrame frame = {};
  IntBox box = {};  ///< What the tiles fill.
  Array<KdNode> tile_tree = {};
  Array<TileCells> tiles = {};
  /// Beside a wall, a box takes the cells of the points that are less than this many of a tile's pitches away.
  double reach = 2;
  /// The kd-tree in whose leaves the PVS's clusters lie, and the box of all polygons: `load` makes a `Tree` of them.
  Array<KdNode> leaf_tree = {};
  Bounds scene = {};
};

}  // namespace bsp::detail::inline BSP_ISA
