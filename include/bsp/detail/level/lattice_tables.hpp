// The tables that are derived from a lattice's cells. They are slow to compile, so they are not in lattice_cells.hpp,
// which a user's files include even with separate compilation.
#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/level/lattice_cells.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Makes a finished tile one that levels can share.
[[nodiscard]] inline std::shared_ptr<const TileCells> share_tile(TileCells tile) {
  if (!tile.cells.empty()) tile.cell_range = {ranges::min(tile.cells), ranges::max(tile.cells) + 1};
  return std::make_shared<const TileCells>(std::move(tile));
}

/// Fills `backs` from the openings.
inline void index_openings(LatticeCells& lattice) {
  lattice.backs = PagedBuckets<CellId>(Buckets<CellId>::collect(lattice.openings.size(), [&](const auto& emit) {
    for (CellId back = 0; back < lattice.openings.size(); ++back) {
      CellId last = no_id;
      for (const CellOpening& opening : lattice.openings[back]) {
        if (std::exchange(last, opening.front) != opening.front) emit(opening.front, back);
      }
    }
  }));
}

/// The tree of tiles, with each tile's own in its leaf.
[[nodiscard]] inline Array<KdNode> leaf_tree(const LatticeCells& lattice) {
  Array<KdNode> nodes = lattice.tile_tree;
  for (std::uint32_t index = 0; index < lattice.tile_tree.size(); ++index) {
    const KdNode& node = lattice.tile_tree[index];
    if (node.axis == KdNode::leaf) replace_subtree(nodes, index, lattice.tiles[node.link]->splits);
  }
  return nodes;
}

}  // namespace bsp::detail::inline BSP_ISA
