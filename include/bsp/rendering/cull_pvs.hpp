#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/rendering/facing_cells.hpp"
#include "bsp/rendering/frustum.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/rendering/workspace.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {
namespace detail {

template <Scalar S>
[[nodiscard]] CellContents make_cell_contents(const TreeData<S>& data, const PvsData& pvs,
                                              const Buckets<Point>& corners) {
  // A PVS does not know its graph's gap. These are the least and greatest automatic radii; the reach serves any other.
  const double radii[] = {2 * data.tolerances.thickness, 16 * data.tolerances.thickness};
  CellContents contents = {FacingCells<S>::find(data, corners, pvs.cluster_of, radii, data.tolerances.size / 8)};
  for (std::uint32_t node = 0; node < data.nodes.size(); ++node) {
    contents.nodes.resize(data.nodes[node].fragments.end, node);
  }
  for (const std::uint32_t cluster : pvs.cluster_of) contents.playable.push_back(cluster != no_id ? 1 : 0);
  return contents;
}

template <AnyTree T>
void prepare_cell_contents(const T& tree, const PvsData& pvs, CullingState& state) {
  TableKey key = key_of(internals(tree));
  const std::vector<CellId>& cells = pvs.cells.values;
  key[4] = std::uint64_t{size32(pvs.rows)} << 32 | cells.size();
  key[5] = cells.empty() ? 0 : std::uint64_t{cells.front()} << 32 | cells.back();
  if (state.contents.holds(key)) return;
  state.contents = {key, std::make_shared<CellContents>(make_cell_contents(internals(tree), pvs, drawn_corners(tree)))};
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
  state.pvs_fragments.reset(data.fragments.size());
  const CellContents& contents = *state.contents.table;
  for (const CellId cell : state.marked_cells) {
    for (const std::uint32_t id : contents.fragments[cell]) {
      state.pvs_fragments.insert(id);
      std::uint32_t node = contents.nodes[id];
      while (node != no_id && state.pvs_nodes.insert(node)) node = data.nodes[node].parent;
    }
  }
}

}  // namespace detail

/// Calls `fn(fragment)` once for each drawn fragment that is in the frustum and in the eye's PVS, front to back. `fn`
/// may return false to stop. Where the near plane is in no playable cell, and for the PVS of another tree, the frustum
/// alone culls.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
void for_each_visible(const T& tree, const Pvs& pvs, const Camera<ScalarOf<T>>& camera, Workspace& workspace, Fn&& fn) {
  using Method = detail::CullingState::Method;
  const auto& data = internals(tree);
  detail::CullingState& state = internals(workspace);
  const bool fits = pvs.fingerprint() == tree.fingerprint() && pvs.cell_count() == tree.cell_count();
  if (!state.begin(fits ? Method::pvs : Method::frustum, tree.fingerprint(), detail::project(camera))) return;
  state.astray = state.view.window;
  if (fits) {
    state.astray = detail::find_start_cells(data, internals(pvs).cluster_of, state.view, state.finder, state.starts);
    detail::prepare_cell_contents(tree, internals(pvs), state);
    detail::mark_visible_nodes(data, pvs, state);
  }
  const bool strays = !state.astray.is_empty();
  const auto astray = detail::frustum_of(data, state.view, state.astray);
  detail::visit_frustum(
      tree, state.view, state.view.window,
      [&](std::uint32_t node) {
        return state.pvs_nodes.contains(node) || (strays && astray.judge(data.node_contents[node]) != astray.outside);
      },
      [&](std::uint32_t id) {
        return state.pvs_fragments.contains(id) || (strays && astray.meets(tree.fragment(id).corners()));
      },
      [&](std::uint32_t id) { return detail::go_on(fn, tree.fragment(id)); });
}

}  // namespace bsp
