#pragma once

#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/culling/culling_state.hpp"
#include "bsp/detail/culling/facing_cells.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] CellContents make_cell_contents(const TreeData<S>& data, const PvsData& pvs,
                                              const Buckets<Point>& corners) {
  // A PVS does not know its graph's gap. These are the least and greatest automatic radii; the reach serves any other.
  const double radii[] = {2 * data.tolerances.thickness, 16 * data.tolerances.thickness};
  CellContents contents = {FacingCells<S>::find(data, corners, pvs.cluster_of, radii, data.tolerances.size / 8)};
  for (std::uint32_t node = 0; node < data.nodes.size(); ++node) {
    contents.nodes.resize(data.fragments_of(node).end, node);
  }
  for (const std::uint32_t cluster : pvs.cluster_of) contents.playable.push_back(cluster != no_id ? 1 : 0);
  return contents;
}

template <Scalar S>
void prepare_cell_contents(const TreeData<S>& data, const PvsData& pvs, CullingState& state) {
  TableKey key = key_of(data);
  const Array<CellId>& cells = pvs.cells.values;
  key[4] = std::uint64_t{size32(pvs.rows)} << 32 | cells.size();
  key[5] = cells.empty() ? 0 : std::uint64_t{cells.front()} << 32 | cells.back();
  if (state.contents.holds(key)) return;
  state.contents = {
      key, std::make_shared<CellContents>(make_cell_contents(data, pvs, fragment_corners_with(data, mask::drawn)))};
  state.marked_cells.clear();
}

/// Marks the cells that may be seen from the starts, their fragments, and every node with such a fragment under it.
template <Scalar S>
void mark_visible_nodes(const TreeData<S>& data, const Pvs& pvs, CullingState& state) {
  state.cells.reset(pvs.cell_count());
  state.reported.reset(pvs.cell_count());
  state.pvs_cells.reserve(pvs.cell_count());
  state.marked_cells.reserve(pvs.cell_count());
  state.pvs_cells.clear();
  for (const CellId start : state.starts) {
    if (!state.reported.insert(internals(pvs).cluster(start))) continue;
    for (const CellId cell : pvs.visible_from(start)) {
      if (state.cells.insert(cell)) state.pvs_cells.push_back(cell);
    }
  }
  if (!state.pvs_cells.empty() && state.pvs_cells == state.marked_cells) return;
  std::swap(state.pvs_cells, state.marked_cells);
  state.pvs_nodes.reset(data.nodes.size());
  state.pvs_fragments.reset(data.fragment_count());
  const CellContents& contents = *state.contents.table;
  for (const CellId cell : state.marked_cells) {
    for (const std::uint32_t id : contents.fragments[cell]) {
      state.pvs_fragments.insert(id);
      std::uint32_t node = contents.nodes[id];
      while (node != no_id && state.pvs_nodes.insert(node)) node = data.nodes[node].parent;
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA
