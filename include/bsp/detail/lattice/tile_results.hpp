// What the two passes over a tile give. The first finds its components, from which the playable ones are known; the
// second divides those into pieces.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <tuple>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/lattice/packed_cuts.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

struct DoorEdge {
  Int3 end = {};
  std::size_t axis = 0;
  PlacedPolygon door = {};
};

/// Consecutive edges that leave a tile uncut, from points of one component or piece.
struct BorderSpan {
  std::uint32_t label = 0;
  std::uint8_t first = 0, last = 0;
  PlacedPolygon door = {};
};

/// For the low and the high side along each axis, the spans of each row.
using TileBorders = std::array<std::array<Buckets<BorderSpan>, 2>, 3>;

struct Seed {
  std::uint32_t inside_point = 0;
  std::uint32_t component = 0;
  Int3 point = {};
};

struct TileComponents {
  Buckets<std::uint8_t> packed_cuts = {};
  Array<std::uint32_t> volumes = {};  ///< Per component, in points.
  TileBorders borders = {};
  Array<Seed> seeds = {};
  double cut_count = 0;
};

/// The uncut edges from one piece to another through a plane, as an octagon in the plane's two other axes.
struct PieceOpening {
  std::uint32_t back = 0, front = 0;  ///< Below the plane, and above it.
  PlacedPolygon door = {};
  std::uint32_t axis = 0;
  int at = 0;
  float area = 0;
  std::array<int, 4> low = {}, high = {};  ///< In units: along the rows, along the spans, their sum and difference.

  /// `cubes` holds the unit cubes at the centres of some edges. The octagon reaches `margin` further.
  [[nodiscard]] static PieceOpening of_edges(std::uint32_t back, std::uint32_t front, const PlacedPolygon& door,
                                             std::size_t axis, int at, const IntBox& cubes, int pitch,
                                             double fattening) {
    // A wall's true edge may be almost a pitch, and its fattening, past the last edge that is uncut.
    const int margin = static_cast<int>(std::ceil((1.05 + fattening) * pitch));
    const int u0 = cubes.low[row_axis(axis)] - margin, u1 = cubes.high[row_axis(axis)] + margin;
    const int w0 = cubes.low[span_axis(axis)] - margin, w1 = cubes.high[span_axis(axis)] + margin;
    const float area = static_cast<float>(cubes.size(row_axis(axis)) + pitch - 1) *
                       static_cast<float>(cubes.size(span_axis(axis)) + pitch - 1);
    return {back,
            front,
            door,
            static_cast<std::uint32_t>(axis),
            at,
            area,
            {u0, w0, u0 + w0, u0 - w1},
            {u1, w1, u1 + w1, u1 - w0}};
  }

  [[nodiscard]] auto key() const noexcept { return std::tuple(back, front, door, axis); }

  void extend(const PieceOpening& other) noexcept {
    area += other.area;
    for (std::size_t i = 0; i < 4; ++i) {
      low[i] = std::min(low[i], other.low[i]);
      high[i] = std::max(high[i], other.high[i]);
    }
  }
};

/// Appends an opening, or extends a recent one of the same pieces.
inline void add_opening(Array<PieceOpening>& openings, const PieceOpening& opening) {
  for (std::size_t i = openings.size(); i-- > 0 && i + 8 >= openings.size();) {
    if (openings[i].back == opening.back && openings[i].key() == opening.key()) return openings[i].extend(opening);
  }
  openings.push_back(opening);
}

/// Leaves one opening for each key, in ascending order.
inline void merge_openings(Array<PieceOpening>& openings) {
  std::sort(openings.begin(), openings.end(),
            [](const PieceOpening& a, const PieceOpening& b) { return a.key() < b.key(); });
  std::size_t kept = 0;
  for (const PieceOpening& opening : openings) {
    if (kept != 0 && openings[kept - 1].key() == opening.key()) {
      openings[kept - 1].extend(opening);
    } else {
      openings[kept++] = opening;
    }
  }
  openings.resize(kept);
}

/// A node of the kd-tree whose leaves hold the pieces.
struct SplitNode {
  IntBox box = {};
  KdNode split = {};
  float walls = 0;  ///< How many playable points it has beside a cut edge.
  float triangles = 0;
};

/// Says which nodes are split first.
struct SplitPriority {
  double walls_per_triangle = 1;  ///< In the whole scene.
  double least = 0;               ///< A node of less is a leaf.

  /// About the number of its walls' points, and more where triangles are dense, as hiding those saves most.
  [[nodiscard]] double operator()(const SplitNode& node) const noexcept {
    const double walls = node.walls;
    return std::sqrt(walls * std::sqrt(walls * (node.triangles * walls_per_triangle + walls / 128)));
  }
};

struct TilePieces {
  Array<SplitNode> nodes = {};       ///< In units. Children follow their parents.
  Array<std::uint32_t> leaves = {};  ///< Per piece: its node.
  Array<float> volumes = {};         ///< Per piece, in cubic units.
  Array<PieceBox> boxes = {};        ///< Per piece.
  Array<PieceOpening> openings = {};
  TileBorders borders = {};
  Buckets<PieceSpan> columns = {};  ///< These and the boxes have the `offset` of its `TileSpec` added.
};

/// The columns of 4 by 4 voxels that a tile, or a part of one, reaches into.
[[nodiscard]] inline IntBox columns_of(const TileSpec& tile) noexcept {
  const auto end = [&](std::size_t axis) { return (tile.offset[axis] + tile.box.size(axis) / tile.pitch + 3) / 4; };
  return {{tile.offset[0] / 4, tile.offset[1] / 4, 0}, {end(0), end(1), 1}};
}

/// A path through a tile, and the last place on it that is at most two edges wide.
struct TilePath {
  Array<Int3> points = {};
  Int3 slit = {};
  int slit_edges = 0;  ///< 0 if there is none.
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
