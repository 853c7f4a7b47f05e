// Finds the cells near a box, in a lattice or a level.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/query/cells_in_box.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Calls `visit(tile)` for the tiles that a box in lattice coordinates may touch, until it returns false; then returns
/// false.
template <Predicate<std::uint32_t> Visit>
bool for_each_tile(Slice<const KdNode> tree, const Bounds& box, const Visit& visit) {
  std::uint32_t stack[max_tile_depth + 1] = {0};
  for (std::size_t size = tree.empty() ? 0 : 1; size != 0;) {
    const KdNode& node = tree[stack[--size]];
    if (node.axis == KdNode::leaf) {
      if (!visit(node.link)) return false;
      continue;
    }
    if (box.max()[node.axis] >= node.at) stack[size++] = node.link + 1;
    if (box.min()[node.axis] <= node.at) stack[size++] = node.link;
  }
  return true;
}

/// Calls `visit(span, count)` for the spans of a tile that have `count` points in a box of voxels, until it returns
/// false; then returns false.
template <Predicate<const PieceSpan&, int> Visit>
bool for_each_span(const TileCells& tile, const IntBox& voxels, const Visit& visit) {
  // The bits of the rows, or of the points in each row, from `low` up to `high`, in the column that starts at `first`.
  const auto bits_between = [](int low, int high, int first, int width) {
    return (1U << width * std::min(high - first, 4)) - (1U << width * std::max(low - first, 0));
  };
  const int row_length = tile.column_count(1);
  for (int x = voxels.low[0] / 4; 4 * x < voxels.high[0]; ++x) {
    const unsigned rows = bits_between(voxels.low[0], voxels.high[0], 4 * x, 4);
    for (int y = voxels.low[1] / 4; 4 * y < voxels.high[1]; ++y) {
      const unsigned points = rows & bits_between(voxels.low[1], voxels.high[1], 4 * y, 1) * 0x1111;
      const int column = x * row_length + y;
      for (const PieceSpan& span : tile.columns[static_cast<std::size_t>(column)]) {
        const int height = std::min(span.top + 1, voxels.high[2]) - std::max<int>(span.bottom, voxels.low[2]);
        if ((span.points & points) != 0 && height > 0 && !visit(span, height * std::popcount(span.points & points)))
          return false;
      }
    }
  }
  return true;
}

/// Calls `visit(tile, voxels)` with each tile's points that are less than `reach` of its pitches from a box in lattice
/// coordinates, until it returns false; then returns false. A tile that is empty or has no cells has no voxels.
template <Predicate<const TileCells&, const IntBox&> Visit>
bool for_each_tile_near(const LatticeCells& lattice, const Bounds& box, double reach, const Visit& visit) {
  const Bounds around = box.grown(reach * units_per_pitch);
  return for_each_tile(lattice.tile_tree, around, [&](std::uint32_t index) {
    const TileCells& tile = *lattice.tiles[index];
    if (!around.intersects(tile.box.bounds())) return true;
    IntBox voxels;
    if (tile.pitch == 0 || tile.cells.empty()) return visit(tile, voxels);
    const double scale = 1.0 / tile.pitch;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double end = tile.box.size(axis) * scale + 0.5;
      const auto first_after = [&](double place, double shift) {
        return static_cast<int>(std::clamp((place - tile.box.low[axis]) * scale + shift + 0.5, 0.0, end));
      };
      voxels.low[axis] = first_after(box.min()[axis], -reach);
      voxels.high[axis] = first_after(box.max()[axis], reach);
    }
    return voxels.is_empty() || visit(tile, voxels);
  });
}

/// Calls `visit(cell)`, maybe more than once, for the cells that have a point less than `reach` pitches from a box in
/// lattice coordinates. Returns false as soon as `visit` does.
inline bool visit_lattice_cells(const LatticeCells& lattice, const Bounds& box, double reach,
                                FunctionRef<bool(CellId)> visit) {
  return for_each_tile_near(lattice, box, reach, [&](const TileCells& tile, const IntBox& voxels) {
    if (tile.pitch == 0) return std::all_of(tile.cells.begin(), tile.cells.end(), visit);
    if (std::cmp_less(voxels.size(0) * voxels.size(1), 1024 + tile.boxes.size())) {
      std::uint32_t recent[4] = {no_id, no_id, no_id, no_id};
      return for_each_span(tile, voxels, [&](const PieceSpan& span, int /*count*/) {
        return std::exchange(recent[span.piece % 4], span.piece) == span.piece || visit(tile.cells[span.piece]);
      });
    }
    // For a large box, it is quicker and nearly as tight to go by the pieces' boxes.
    for (std::size_t piece = 0; piece < tile.boxes.size(); ++piece) {
      const auto& [low, high] = tile.boxes[piece];
      const IntBox points = {{low[0], low[1], low[2]}, {high[0] + 1, high[1] + 1, high[2] + 1}};
      if (!points.intersection(voxels).is_empty() && !visit(tile.cells[piece])) return false;
    }
    return true;
  });
}

/// Whether a box in lattice coordinates is small, and all the points around it are playable. Their cells are then all
/// that it can be in.
[[nodiscard]] inline bool is_in_open_space(const LatticeCells& lattice, const Bounds& box) {
  if (box.sizes().max_component() > 8 * units_per_pitch) return false;
  return for_each_tile_near(lattice, box, 1, [&](const TileCells& tile, const IntBox& voxels) {
    if (voxels.is_empty()) return !tile.cells.empty();
    int missing = voxels.size(0) * voxels.size(1) * voxels.size(2);
    for_each_span(tile, voxels, [&](const PieceSpan& /*span*/, int count) { return (missing -= count) > 0; });
    return missing == 0;
  });
}

/// The part of a box that any level can reach. It is empty if the box has a NaN.
[[nodiscard]] inline Bounds finite_part(const Bounds& box) noexcept {
  return box.is_empty() ? Bounds() : box.intersection(Bounds(Point()).grown(1e17));
}

/// Calls `visit(cell)`, maybe more than once, for the playable cells of a level that a box touches. Returns false as
/// soon as `visit` does.
template <Scalar S>
bool visit_level_cells(const LevelData<S>& level, const Bounds& box, FunctionRef<bool(CellId)> visit) {
  const Bounds finite = finite_part(box);
  if (finite.is_empty()) return true;
  if (level.tree) {
    return visit_cells(*level.tree, finite.cast<S>(),
                       [&](CellId cell) { return !level.pvs.is_playable(cell) || visit(cell); });
  }
  const Bounds turned = level.lattice.frame.to_lattice(finite);
  return visit_lattice_cells(level.lattice, turned, is_in_open_space(level.lattice, turned) ? 1 : level.lattice.reach(),
                             visit);
}

/// Whether all of a box is where the level has cells or walls. Nothing is known of what is beyond.
template <Scalar S>
[[nodiscard]] bool is_within_cells(const LevelData<S>& level, const Bounds& box) noexcept {
  if (box.is_empty() || !is_within(box.min(), 1e17) || !is_within(box.max(), 1e17)) return false;
  return level.tree ? to_double(level.tree->region).contains(box)
                    : level.lattice.box.bounds().contains(level.lattice.frame.to_lattice(box));
}

/// Whether a box reaches beyond the cells, on a level from which that can be seen.
template <Scalar S>
[[nodiscard]] bool reaches_open_outside(const LevelData<S>& level, const Bounds& box) noexcept {
  return level.is_open && !is_within_cells(level, box);
}

/// The cell of the nearest playable point that is in plain sight of a place beside a wall, or `no_id`. Without that
/// test, an eye in a sealed room would take a cell from beyond its wall.
template <Scalar S>
[[nodiscard]] CellId nearest_cell_in_sight(const LevelData<S>& level, const Point& eye) {
  const LatticeCells& lattice = level.lattice;
  const Point place = lattice.frame.to_lattice(eye);
  CellId found = no_id;
  const auto try_tile = [&](const TileCells& tile, const IntBox& voxels) {
    if (tile.pitch == 0 && tile.box.bounds().contains(place) && !tile.cells.empty()) found = tile.cells[0];
    for (int i = 0; i < voxels.size(0) * voxels.size(1) * voxels.size(2) && found == no_id; ++i) {
      const Int3 point = {voxels.low[0] + i % voxels.size(0), voxels.low[1] + i / voxels.size(0) % voxels.size(1),
                          voxels.low[2] + i / (voxels.size(0) * voxels.size(1))};
      for_each_span(
          tile, {point, {point[0] + 1, point[1] + 1, point[2] + 1}}, [&](const PieceSpan& span, int /*count*/) {
            const Point center =
                tile.box.bounds().min() + (Point(point[0], point[1], point[2]) + Point::all(0.5)) * tile.pitch;
            const Ray<S> ray = {eye.as<S>(), (lattice.frame.to_world(center) - eye).template as<S>(), 0, 1};
            if (!LevelApi<S>::raycast(level, ray, QueryFilter(level.structure(), ~Mask{0})))
              found = tile.cells[span.piece];
            return false;
          });
    }
    return found == no_id;
  };
  for (const double reach : {0.5, 1.0, lattice.reach()}) {
    if (!for_each_tile_near(lattice, Bounds(place), reach, try_tile)) break;
  }
  return found;
}

/// The cells in which an eye may be. It has none outside playable space.
class EyeCells {
 public:
  template <Scalar S>
  EyeCells(const LevelData<S>& level, const Point& eye) {
    const auto add = [&](CellId cell) {
      if (std::find(begin(), end(), cell) != end()) return true;
      if (count_ == std::size(cells_)) return false;
      cells_[count_++] = cell;
      return true;
    };
    if (!is_within_cells(level, Bounds(eye))) return;
    if (level.tree) {
      if (const CellId cell = level.tree->descend(eye); level.pvs.is_playable(cell)) add(cell);
      return;
    }
    const Bounds place(level.lattice.frame.to_lattice(eye));
    const bool is_clear = is_in_open_space(level.lattice, place);
    if (!is_clear && nearest_cell_in_sight(level, eye) == no_id) return;
    if (!visit_lattice_cells(level.lattice, place, is_clear ? 1 : level.lattice.reach(), add)) count_ = 0;
  }

  [[nodiscard]] bool empty() const noexcept { return count_ == 0; }
  [[nodiscard]] const CellId* begin() const noexcept { return cells_; }
  [[nodiscard]] const CellId* end() const noexcept { return cells_ + count_; }

 private:
  CellId cells_[32] = {};
  std::size_t count_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
