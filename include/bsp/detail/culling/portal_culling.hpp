#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/facing_cells.hpp"
#include "bsp/detail/culling/kernels.hpp"
#include "bsp/detail/culling/start_cells.hpp"
#include "bsp/detail/portals/portal_distance.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] PortalZones make_zones(const TreeData<S>& data, const GraphData<S>& graph, bool clustered,
                                     const Buckets<Point>& corners) {
  PortalZones zones = make_portal_zones(graph, clustered, to_double(data.region));
  const double radius[] = {std::max(graph.gap / 2.0, data.tolerances.thickness)};
  const auto of_cell = FacingCells<S>::find(data, corners, graph.clusters.cluster_of, radius, 16 * radius[0]);
  const auto of_zone = Buckets<std::uint32_t>::collect(zones.cell_of.size(), [&](const auto& emit) {
    for (CellId cell = 0; cell < std::min(of_cell.size(), zones.zone_of.size()); ++cell) {
      for (const std::uint32_t id : of_cell[cell]) emit(zones.zone_of[cell], id);
    }
  });
  Array<std::uint32_t> ids;
  zones.fragments = PagedBuckets<ItemBlock>(of_zone.size(), [&](std::uint32_t zone, Array<ItemBlock>& blocks) {
    ids.assign(of_zone[zone].begin(), of_zone[zone].end());
    pack_items(zones, ids, [&](std::uint32_t id) { return box_of(corners[id]); }, blocks);
  });
  return zones;
}

/// Graphs that have no portals can share a key, and differ in what is playable.
[[nodiscard]] inline bool is_current(const Cached<PortalZones>& cached, const TableKey& key,
                                     const CullingState& state) {
  return cached.holds(key) &&
         ranges::all_of(state.starts, [&](CellId cell) { return cached.table->zone_of[cell] != no_id; });
}

/// Finds the start cells of a view whose start is a mirror or a remote camera's opening, on the side that the clip
/// plane faces. Parts of it may be buried in walls, so only playable cells count.
template <Scalar S>
void find_cells_before(const TreeData<S>& data, const CellGraph<S>& graph, std::array<Point, 4> outline,
                       const Point& normal, CullingState& state) {
  const double radius = std::max(graph.gap() / 2.0, data.tolerances.thickness);
  const Point center = mean_of(outline);
  for (Point& corner : outline) {
    const Point inward = center - corner;
    corner += inward * std::min(0.5, 8 * radius / inward.norm()) + normal * (radius + 2 * data.tolerances.thickness);
  }
  state.starts.clear();
  state.starts.reserve(data.cell_nodes.size());
  for_each_cell_near(data, outline, radius, state.pusher, [&](CellId cell, Corners /*piece*/) {
    if (graph.is_playable(cell)) state.starts.push_back(cell);
  });
}

/// Gives the state the zones of a tree's graph.
template <Scalar S>
void prepare_zones(const TreeData<S>& data, const CellGraph<S>& graph, bool has_doors, CullingState& state) {
  // A door may be any portal, so clusters are of use only if there are no doors.
  Cached<PortalZones>& cached = has_doors ? state.single_cells : state.clusters;
  const TableKey key = key_of(internals(graph), key_of(data));
  if (!is_current(cached, key, state)) {
    cached = {key, std::make_shared<PortalZones>(
                       make_zones(data, internals(graph), !has_doors, fragment_corners_with(data, mask::drawn)))};
  }
  if (state.zones != cached.table) state.zones = cached.table;
  state.gap = graph.gap();
}

/// Returns false if the view sees nothing. With a graph of another tree, all of it is unculled.
template <Scalar S>
bool begin_portal_view(const TreeData<S>& data, const CellGraph<S>& graph, const Projection& view,
                       CullingState& state) {
  const bool fits = graph.fingerprint() == data.fingerprint && graph.cell_count() == data.cell_nodes.size();
  using Method = CullingState::Method;
  if (!state.begin(fits ? Method::portals : Method::frustum, data.fingerprint, view)) return false;
  state.unculled = fits ? find_start_cells(data, internals(graph).clusters.cluster_of, view, state.pusher, state.starts)
                        : view.window;
  return true;
}

/// Returns the fragments of the view that was begun.
template <Scalar S>
Slice<std::uint32_t> find_through_portals(const TreeData<S>& data, const CellGraph<S>& graph, const Pvs* pvs,
                                          CullingState& state, PortalFilter passable) {
  using namespace culling_kernels;
  state.reported.reset(data.fragment_count());
  if (state.found.size() <= data.fragment_count()) state.found.resize(data.fragment_count() + 1);
  std::uint32_t* found = state.found.data();
  if (state.method == CullingState::Method::portals) {
    prepare_zones(data, graph, static_cast<bool>(passable), state);
    found = BSP_CALL_KERNEL(walk_portals(state, pvs, passable, found));
  }
  const auto keep = [&](Slice<const std::uint32_t> ids) {
    for (const std::uint32_t id : ids) {
      if (state.reported.insert(id)) *found++ = id;
    }
    return true;
  };
  if (!state.unculled.is_empty()) BSP_CALL_KERNEL(cull_by_frustum(data, state.view, state.unculled, keep));
  return {state.found.data(), found};
}

/// Whether the eye is on a portal, or a parallel view's near plane cuts it.
template <Scalar S>
[[nodiscard]] bool is_at_start(const Portal<S>& portal, const Point& eye, double tolerance, CullingState& state) {
  const Projection& view = state.view;
  if (view.eye.weight != 0) {
    return std::abs(to_halfspace(portal.plane)(eye)) <= tolerance && distance_outside(portal, eye) <= tolerance;
  }
  copy_corners(portal.corners, state.polygon);
  const double before = view.is_direction_known ? view.near_plane(eye) : 0;
  const Extent ahead = extent_of(state.polygon, view.near_plane);
  return (ahead.low <= view.slack + tolerance || !view.is_direction_known) && ahead.high >= before - tolerance &&
         !view.cover_of(state.polygon).within(view.window).is_empty();
}

/// With no tree to find the near plane's cells, sight starts at the eye: in `start`, and across the portals it is on.
template <Scalar S>
void walk_from_cell(const CellGraph<S>& graph, CellId start, const Point& eye, CullingState& state,
                    PortalFilter passable) {
  if (state.view.eye.weight != 0) state.view.near_plane = state.view.w;
  const double tolerance = std::max(double{graph.gap()}, 16 * state.view.slack);
  state.reported.reset(graph.cell_count());
  state.reported.insert(start);
  state.starts.reserve(graph.cell_count());
  state.starts.push_back(start);
  for (std::size_t i = 0; i < state.starts.size(); ++i) {
    for (const PortalId id : graph.portals_of(state.starts[i])) {
      const Portal<S>& portal = graph.portals()[id];
      const CellId other = portal.front == state.starts[i] ? portal.back : portal.front;
      if (state.reported.contains(other) || !is_at_start(portal, eye, tolerance, state) || (passable && !passable(id)))
        continue;
      state.reported.insert(other);
      state.starts.push_back(other);
    }
  }
  const TableKey key = key_of(internals(graph), {});
  if (!is_current(state.bare_cells, key, state)) {
    state.bare_cells = {key, std::make_shared<PortalZones>(make_portal_zones(internals(graph), false, {}))};
  }
  if (state.zones != state.bare_cells.table) state.zones = state.bare_cells.table;
  state.gap = graph.gap();
  using namespace culling_kernels;
  BSP_CALL_KERNEL(walk_portals(state, nullptr, passable, nullptr));
}
}  // namespace bsp::detail::inline BSP_ISA
