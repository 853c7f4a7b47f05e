// A halo is the layer of old points beside a face of what an edit redoes. It stands for a tile, so that the two are
// joined as any two tiles are.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/editing/edited_tile.hpp"
#include "bsp/detail/lattice/tile_results.hpp"
#include "bsp/detail/level/cell_search.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

struct Halo {
  std::uint32_t tile = 0, node = 0;  ///< The leaf that it lies in.
  /// Per label, for the first ones. Each later label is a stretch of points that were not playable.
  Array<CellId> cells = {};
};

/// Finds the uncut edges that leave a halo's `side` along `axis`. `layer` is one voxel thick, or an empty tile.
inline void read_halo(EditedTile& edited, const TileSpec& layer, std::size_t axis, std::size_t side, Halo& halo,
                      lattice::TileComponents& out) {
  const TileCells& tile = *edited.before;
  if (tile.pitch == 0) return void(halo.cells = tile.cells);
  IntBox voxels = {layer.offset, layer.offset};
  for (std::size_t i = 0; i < 3; ++i) voxels.high[i] += layer.box.size(i) / tile.pitch;
  const std::size_t rows = row_axis(axis), places = span_axis(axis);
  const auto index_of = [&](const Int3& point) {
    return static_cast<std::size_t>((point[rows] - voxels.low[rows]) * voxels.size(places) + point[places] -
                                    voxels.low[places]);
  };
  Array<std::uint32_t> labels(static_cast<std::size_t>(voxels.size(rows) * voxels.size(places)), no_id);
  for (int x = voxels.low[0]; x < voxels.high[0] && !tile.cells.empty(); ++x) {
    for (int y = voxels.low[1]; y < voxels.high[1]; ++y) {
      const int column = x / 4 * tile.column_count(1) + y / 4;
      for (const PieceSpan& span : tile.columns[static_cast<std::size_t>(column)]) {
        const int bottom = std::max<int>(span.bottom, voxels.low[2]), end = std::min(span.top + 1, voxels.high[2]);
        if (bottom >= end || (span.points >> (x % 4 * 4 + y % 4) & 1) == 0) continue;
        const auto label =
            static_cast<std::uint32_t>(ranges::find(halo.cells, tile.cells[span.piece]) - halo.cells.begin());
        if (label == halo.cells.size()) halo.cells.push_back(tile.cells[span.piece]);
        std::fill_n(&labels[index_of({x, y, bottom})], end - bottom, label);
      }
    }
  }

  std::uint32_t label_count = size32(halo.cells);
  Buckets<lattice::BorderSpan>& spans = out.borders[axis][side];
  for (Int3 point = voxels.low; point[rows] < voxels.high[rows]; ++point[rows]) {
    bool continues = false;
    const Word* column = nullptr;
    for (point[places] = voxels.low[places]; point[places] < voxels.high[places]; ++point[places]) {
      const Int3 end = lattice::moved(point, axis, static_cast<int>(side));
      if (column == nullptr || axis == 2) column = edited.column(axis, end[0], end[1]);
      const bool is_open = (column[end[2] / 64] >> end[2] % 64 & 1) == 0;
      const std::size_t index = index_of(point);
      const auto place = static_cast<std::uint8_t>(point[places] - voxels.low[places]);
      if (is_open && continues && labels[index] == labels[index - 1]) {
        spans.values.back().last = place;
      } else if (is_open) {
        spans.values.push_back({labels[index] != no_id ? labels[index] : label_count++, place, place});
      }
      continues = is_open;
    }
    spans.close_bucket();
  }
  out.volumes.resize(label_count);
}

}  // namespace bsp::detail::inline BSP_ISA::editing
