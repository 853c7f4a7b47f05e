#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/editing/edited_tile.hpp"
#include "bsp/detail/lattice/piece_graph.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

/// What the subtiles hold now.
struct NewPieces {
  const TilePlan& plan;
  Slice<const lattice::TilePieces> subtiles;
  const lattice::PieceGraph& graph;
};

/// A tile with its subtiles' pieces in place of the old ones there. Each new piece's cell is its number in the graph,
/// with `leaf_bit`. The cells of the old ones are appended to `replaced`. There is none if the pieces are too many.
[[nodiscard]] inline std::optional<TileCells> rewrite_tile(const EditedTile& edited, const NewPieces& pieces,
                                                           Array<CellId>& replaced) {
  const TileCells& before = *edited.before;
  TileCells tile = {.box = before.box, .pitch = before.pitch, .splits = before.splits, .cuts = edited.packed_cuts()};
  Array<std::uint32_t> new_numbers;
  for (std::size_t piece = 0; piece < before.cells.size(); ++piece) {
    std::uint32_t node = 0;
    for (KdNode split; edited.subtile_at[node] == no_id && (split = before.splits[node]).axis != KdNode::leaf;)
      node = split.link +
             (before.box.low[split.axis] + before.boxes[piece].low[split.axis] * before.pitch >= split.at ? 1 : 0);
    const bool stays = edited.subtile_at[node] == no_id;
    new_numbers.push_back(stays ? size32(tile.cells) : no_id);
    (stays ? tile.cells : replaced).push_back(before.cells[piece]);
    if (stays) tile.boxes.push_back(before.boxes[piece]);
  }

  Array<std::pair<std::uint32_t, std::uint32_t>> first_numbers;
  for (std::uint32_t node = 0; node < before.splits.size(); ++node) {
    const std::uint32_t subtile = edited.subtile_at[node];
    if (subtile == no_id) continue;
    replace_subtree(tile.splits, node, splits_of_tile(pieces.graph, subtile, size32(pieces.graph.priorities)));
    first_numbers.emplace_back(subtile, size32(tile.cells));
    for (std::uint32_t piece = pieces.graph.first_pieces[subtile]; piece < pieces.graph.first_pieces[subtile + 1];
         ++piece)
      tile.cells.push_back(piece | leaf_bit);
    append_to(tile.boxes, pieces.subtiles[subtile].boxes);
  }
  tile.splits = breadth_first(tile.splits);
  if (tile.cells.size() > 65536) return std::nullopt;
  if (tile.pitch == 0 || tile.cells.empty()) return tile;

  const int row_length = tile.column_count(1);
  const int column_count = tile.column_count(0) * row_length;
  tile.columns = Buckets<PieceSpan>::collect(static_cast<std::size_t>(column_count), [&](const auto& emit) {
    const auto emit_as = [&](std::size_t column, PieceSpan span, std::uint32_t piece) {
      span.piece = static_cast<std::uint16_t>(piece);
      if (piece != no_id) emit(column, span);
    };
    for (std::size_t column = 0; column < before.columns.size(); ++column) {
      for (const PieceSpan& span : before.columns[column]) emit_as(column, span, new_numbers[span.piece]);
    }
    for (const auto& [subtile, first] : first_numbers) {
      const IntBox range = columns_of(pieces.plan.tiles[subtile]);
      const Buckets<PieceSpan>& columns = pieces.subtiles[subtile].columns;
      for (int i = 0; i < static_cast<int>(columns.size()); ++i) {
        const int column = (range.low[0] + i / range.size(1)) * row_length + range.low[1] + i % range.size(1);
        for (const PieceSpan& span : columns[static_cast<std::size_t>(i)])
          emit_as(static_cast<std::size_t>(column), span, first + span.piece);
      }
    }
  });
  return tile;
}

}  // namespace bsp::detail::inline BSP_ISA::editing
