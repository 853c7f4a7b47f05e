#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <memory>
#include <type_traits>

#include "bsp/portals/follow.hpp"
#include "bsp/rendering/facing_cells.hpp"
#include "bsp/rendering/frustum.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/rendering/workspace.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {
namespace detail {

struct AllPassable {
  constexpr bool operator()(PortalId /*portal*/) const noexcept { return true; }
};

template <Scalar S>
[[nodiscard]] Zones<> make_zones(const TreeData<S>& data, const GraphData<S>& graph, bool clustered,
                                 const Buckets<Point>& corners) {
  Zones<> zones = ZoneMaker<>::make(graph, clustered, data.region.template cast<double>());
  const double radius[] = {(std::max)(graph.gap / 2.0, data.tolerances.thickness)};
  const auto of_cell = FacingCells<S>::find(data, corners, graph.clusters.cluster_of, radius, 16 * radius[0]);
  ZoneMaker<>::add_fragments(zones, of_cell, corners);
  return zones;
}

/// Graphs that have no portals can share a key, and differ in what is playable.
[[nodiscard]] inline bool is_current(const Cached<Zones<>>& cached, const TableKey& key, const CullingState& state) {
  return cached.holds(key) &&
         std::ranges::all_of(state.starts, [&](CellId cell) { return cached.table->of_cell[cell] != no_id; });
}

/// Sets out on a view whose start is a mirror or a remote camera's opening, on the side that the clip plane faces.
/// Parts of it may be buried in walls, so only playable cells count.
template <Scalar S>
void find_cells_before(const TreeData<S>& data, const CellGraph<S>& graph, std::array<Point, 4> outline,
                       const Point& normal, CullingState& state) {
  const double radius = (std::max)(graph.gap() / 2.0, data.tolerances.thickness);
  const Point center = mean_of(outline);
  for (Point& corner : outline) {
    const Point inward = center - corner;
    corner += inward * (std::min)(0.5, 8 * radius / inward.norm()) + normal * (radius + 2 * data.tolerances.thickness);
  }
  state.starts.clear();
  state.starts.reserve(data.cell_nodes.size());
  state.finder.push(data, outline, radius, [&](CellId cell, Corners /*piece*/) {
    if (graph.is_playable(cell)) state.starts.push_back(cell);
  });
}

/// Walks from the state's starts, and returns the walk.
template <AnyTree T, class Passable>
PortalWalk<> walk_portals(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Pvs* pvs, CullingState& state,
                          Passable& passable) {
  // A door may be any portal, so clusters are of use only if there are no doors.
  constexpr bool clustered = std::is_same_v<std::remove_cv_t<Passable>, AllPassable>;
  Cached<Zones<>>& cached = clustered ? state.clusters : state.single_cells;
  const TableKey key = key_of(internals(graph), key_of(internals(tree)));
  if (!is_current(cached, key, state)) {
    cached = {key,
              std::make_shared<Zones<>>(make_zones(internals(tree), internals(graph), clustered, drawn_corners(tree)))};
  }
  if (state.zones != cached.table) state.zones = cached.table;
  state.gap = graph.gap();
  const Zones<>& zones = *state.zones;
  PortalWalk<> walk(zones, state.view, state.glimpses);
  for (const CellId cell : state.starts) walk.start(zones.of_cell[cell], state.view.window);
  walk.spread([&](const ExitBlock::Exit& exit) {
    const auto sees = [&](CellId start) { return pvs->visible(start, zones.cell_of[exit.zone]); };
    return (pvs == nullptr || std::ranges::any_of(state.starts, sees)) && passable(exit.portal);
  });
  return walk;
}

/// Returns false if the view sees nothing. With a graph of another tree, all of it is astray.
template <Scalar S>
bool begin_portal_view(const TreeData<S>& data, const CellGraph<S>& graph, const Projection& view,
                       CullingState& state) {
  const bool fits = graph.fingerprint() == data.fingerprint && graph.cell_count() == data.cell_nodes.size();
  using Method = CullingState::Method;
  if (!state.begin(fits ? Method::portals : Method::frustum, data.fingerprint, view)) return false;
  state.astray = fits ? find_start_cells(data, internals(graph).clusters.cluster_of, view, state.finder, state.starts)
                      : view.window;
  return true;
}

/// Returns the fragments of the view that was begun.
template <AnyTree T, class Passable>
std::span<const std::uint32_t> find_through_portals(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Pvs* pvs,
                                                    CullingState& state, Passable& passable) {
  state.reported.reset(tree.fragment_count());
  if (state.found.size() <= tree.fragment_count()) state.found.resize(tree.fragment_count() + 1);
  std::uint32_t* found = state.found.data();
  const auto keep = [&](std::uint32_t id) {
    *found = id;
    found += state.reported.insert(id) ? 1 : 0;
    return true;
  };
  if (state.method == CullingState::Method::portals) {
    walk_portals(tree, graph, pvs, state, passable).for_each_fragment(keep);
  }
  if (!state.astray.is_empty()) visit_frustum(tree, state.view, state.astray, wants_all, wants_all, keep);
  return {state.found.data(), found};
}

template <AnyTree T, class Fn, class Passable>
void cull_by_portals(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Pvs* pvs,
                     const Camera<ScalarOf<T>>& camera, CullingState& state, Fn& fn, Passable& passable) {
  if (!begin_portal_view(internals(tree), graph, project(camera), state)) return;
  for (const std::uint32_t id : find_through_portals(tree, graph, pvs, state, passable)) {
    if (!go_on(fn, tree.fragment(id))) return;
  }
}

/// Whether the eye is on a portal, or a parallel view's near plane cuts it.
template <Scalar S>
[[nodiscard]] bool is_at_start(const Portal<S>& portal, const Point& eye, double tolerance, CullingState& state) {
  const Projection& view = state.view;
  if (view.eye.weight != 0) {
    return std::abs(to_halfspace(portal.plane)(eye)) <= tolerance && distance_outside(portal, eye) <= tolerance;
  }
  copy_corners<S>(portal.corners, state.polygon);
  const double before = view.is_direction_known ? view.near_plane(eye) : 0;
  const Extent ahead = extent_of(state.polygon, view.near_plane);
  return (ahead.low <= view.slack + tolerance || !view.is_direction_known) && ahead.high >= before - tolerance &&
         !view.cover_of(state.polygon).within(view.window).is_empty();
}

/// With no tree to find the near plane's cells, sight starts at the eye: in `start`, and across the portals it is on.
template <Scalar S, class Passable>
void walk_from_cell(const CellGraph<S>& graph, CellId start, const Point& eye, CullingState& state,
                    Passable& passable) {
  if (state.view.eye.weight != 0) state.view.near_plane = state.view.w;
  const double tolerance = (std::max)(double{graph.gap()}, 16 * state.view.slack);
  state.reported.reset(graph.cell_count());
  state.reported.insert(start);
  state.starts.reserve(graph.cell_count());
  state.starts.push_back(start);
  for (std::size_t i = 0; i < state.starts.size(); ++i) {
    for (const PortalId id : graph.portals_of(state.starts[i])) {
      const Portal<S>& portal = graph.portals()[id];
      const CellId other = portal.front == state.starts[i] ? portal.back : portal.front;
      if (state.reported.contains(other) || !is_at_start(portal, eye, tolerance, state) || !passable(id)) continue;
      state.reported.insert(other);
      state.starts.push_back(other);
    }
  }
  const TableKey key = key_of(internals(graph), {});
  if (!is_current(state.bare_cells, key, state)) {
    state.bare_cells = {key, std::make_shared<Zones<>>(ZoneMaker<>::make(internals(graph), false, {}))};
  }
  if (state.zones != state.bare_cells.table) state.zones = state.bare_cells.table;
  state.gap = graph.gap();
  PortalWalk<> walk(*state.zones, state.view, state.glimpses);
  for (const CellId cell : state.starts) walk.start(cell, state.view.window);
  walk.spread([&](const ExitBlock::Exit& exit) { return passable(exit.portal); });
}

}  // namespace detail

/// Calls `fn(fragment)` once for each drawn fragment that can be seen through portals, and for few others: the view is
/// narrowed at each. The order is only roughly front to back; `fn` may return false to stop. Sight does not cross a
/// portal for which `passable(id)` is false; it may be asked more than once. Where the near plane is in no playable
/// cell, and for the graph of another tree, the frustum alone culls.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
void for_each_visible(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Camera<ScalarOf<T>>& camera,
                      Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  detail::cull_by_portals(tree, graph, nullptr, camera, internals(workspace), fn, passable);
}

/// The same, but it enters no cell that the PVS hides. The PVS of another tree is ignored.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
void for_each_visible(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Pvs& pvs,
                      const Camera<ScalarOf<T>>& camera, Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  const Pvs* pruning = pvs.fingerprint() == tree.fingerprint() ? &pvs : nullptr;
  detail::cull_by_portals(tree, graph, pruning, camera, internals(workspace), fn, passable);
}

/// Calls `fn(cell)` once for `start`, which holds the eye, and for each cell seen through portals from there. It needs
/// no tree, so it serves a graph made by hand. `fn` may return false to stop. If `start` is not playable, every
/// playable cell is reported. Sight starts at the eye, or where a parallel view's near plane is open to `start`.
template <Scalar S, std::invocable<CellId> Fn, std::predicate<PortalId> Passable = detail::AllPassable>
void for_each_visible_cell(const CellGraph<S>& graph, CellId start, const detail::Exactly<Camera<S>>& camera,
                           Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  using Method = detail::CullingState::Method;
  detail::CullingState& state = internals(workspace);
  const bool is_inside = graph.is_playable(start);
  if (!state.begin(is_inside ? Method::portals : Method::frustum, graph.fingerprint(), detail::project(camera))) return;
  if (!is_inside) {
    for (CellId cell = 0; cell < graph.cell_count(); ++cell) {
      if (graph.is_playable(cell) && !detail::go_on(fn, cell)) return;
    }
    return;
  }
  detail::walk_from_cell(graph, start, camera.eye.template cast<double>(), state, passable);
  for (std::uint32_t i = 0; i < state.glimpses.all.size(); ++i) {
    const CellId cell = state.glimpses.all[i].zone;
    if (state.glimpses.first[cell] == i && !detail::go_on(fn, cell)) return;
  }
}

}  // namespace bsp
