// What a level keeps of its lattice: where the cells are.
//
// Space is a kd-tree of tiles. A tile is a grid of voxels with a lattice point at the centre of each, or else it is
// empty and has no grid. A piece is a connected group of playable points, and a cell is a group of pieces.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/paged_buckets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sparse_bits.hpp"
#include "bsp/detail/level/kd_tree.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Lattice coordinates are in units of which the coarsest pitch has this many. A tile's pitch is that, or a third, a
/// ninth or a 27th of it, so that the lines of a coarse tile go on in a fine one.
inline constexpr int units_per_pitch = 27;
inline constexpr int max_tile_voxels = 255;  ///< Along each axis.
inline constexpr int max_lattice_units = units_per_pitch << 18;
/// The deepest kd-tree of tiles.
inline constexpr std::size_t max_tile_depth = 96;

/// The two other axes, in ascending order. A plane's rows run along the second.
[[nodiscard]] constexpr std::size_t row_axis(std::size_t axis) noexcept { return axis == 0 ? 1 : 0; }
[[nodiscard]] constexpr std::size_t span_axis(std::size_t axis) noexcept { return axis == 2 ? 1 : 2; }

/// In pitches. It closes the cracks that are a third of a pitch wide.
inline constexpr double usual_fattening = 1.0 / 6;

struct PlacedPolygon {
  InstanceId instance = no_id;
  PolygonId polygon = no_id;

  friend auto operator<=>(const PlacedPolygon&, const PlacedPolygon&) = default;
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
    return Bounds::around(to_lattice(box.center()), axes.abs() * box.sizes() * (0.5 / unit));
  }
  [[nodiscard]] Bounds to_world(const Bounds& box) const noexcept {
    return Bounds::around(to_world(box.center()), axes.abs().transposed_times(box.sizes()) * (0.5 * unit));
  }
};

inline constexpr LatticeFrame world_frame = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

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
  Buckets<PieceSpan> columns = {};  ///< y runs fastest. None if it has no cells.
  /// The kd-tree in whose leaves the cells lie, in units and in breadth-first order. An edit redoes whole leaves.
  Array<KdNode> splits = Array<KdNode>(1);
  Buckets<std::uint8_t> cuts = {};  ///< The edges that walls cut, as `pack_cuts` has them. None for an empty tile.
  IndexRange cell_range = {};       ///< Holds all of `cells`. `share_tile` sets it.

  [[nodiscard]] int column_count(std::size_t axis) const noexcept { return (box.size(axis) / pitch + 3) / 4; }
};

/// The uncut edges from one cell to another through a plane, as an octagon in the plane's two other axes.
struct CellOpening {
  CellId back = 0, front = 0;  ///< Below the plane, and above it.
  PlacedPolygon door = {};
  std::uint32_t axis = 0;
  int at = 0;
  std::array<int, 4> low = {}, high = {};  ///< In units: along the rows, along the spans, their sum and difference.
  IntBox limit = {};                       ///< What the two cells' leaves share: a face, or for a door maybe a leaf.

  /// @pre `cell` is one of its two.
  [[nodiscard]] CellId other_cell(CellId cell) const noexcept { return cell == back ? front : back; }

  /// It is flat along the axis.
  [[nodiscard]] IntBox box_within(IntBox box) const noexcept {
    box.low[axis] = box.high[axis] = at;
    for (std::size_t i = 0; i < 2; ++i) {
      const std::size_t along = i == 0 ? row_axis(axis) : span_axis(axis);
      box.low[along] = std::max(box.low[along], low[i]);
      box.high[along] = std::min(box.high[along], high[i]);
    }
    return box;
  }
};

/// What `compile` chose from the whole scene, and edits keep to.
struct LatticeRules {
  double fattening = 0;           ///< As in `TilePlan`.
  double vast_size = 0;           ///< As in `Survey`.
  double walls_per_triangle = 0;  ///< These two are a `SplitPriority`.
  double least_priority = 0;
  std::uint32_t cell_count = 0;  ///< How many that gave.
};

/// Copies share their tiles and the pages of their tables. The ids of cells that an edit removes are not playable
/// until another edit takes them.
struct LatticeCells {
  LatticeFrame frame = {};
  IntBox box = {};  ///< What the tiles fill.
  LatticeRules rules = {};
  Array<KdNode> tile_tree = {};  ///< In breadth-first order.
  Array<std::shared_ptr<const TileCells>> tiles = {};
  /// Per back cell, by ascending front cell. Each is a portal, whose id is its place among them all.
  PagedBuckets<CellOpening> openings = {};
  PagedBuckets<CellId> backs = {};  ///< Per cell: the back cells of the openings whose front it is, ascending.
  /// Per cluster: those of its row of the PVS that a quick edit could not prove hidden. It may have fewer keys.
  PagedBuckets<BitWord> undecided = {};
  Array<Point> leak = {};
  /// The box of all polygons, and a hash of the instances: `load` needs them to make a `Tree`.
  Bounds scene = {};
  std::uint64_t scene_hash = 0;

  /// Beside a wall, a box takes the cells of the points that are less than this many of a tile's pitches away.
  [[nodiscard]] double reach() const noexcept { return 2 + rules.fattening - usual_fattening; }

  /// Calls `fn(opening)` for those on either side of a cell.
  template <Callable<const CellOpening&> Fn>
  void for_each_opening(CellId cell, const Fn& fn) const {
    for (const CellOpening& opening : openings[cell]) fn(opening);
    for (const CellId back : backs[cell]) {
      for (const CellOpening& opening : openings_between(back, cell)) fn(opening);
    }
  }

  [[nodiscard]] Slice<const CellOpening> openings_between(CellId back, CellId front) const noexcept {
    const Slice<const CellOpening> all = openings[back];
    auto first = ranges::lower_bound(all, front, &CellOpening::front), last = first;
    while (last != all.end() && last->front == front) ++last;
    return {first, last};
  }
};

}  // namespace bsp::detail::inline BSP_ISA
