#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/portals/api.hpp"
#include "bsp/detail/portals/graph_maker.hpp"
#include "bsp/detail/portals/portal_distance.hpp"

namespace bsp::detail::inline BSP_ISA {

[[nodiscard]] inline bool is_usable(const Halfspace& plane) noexcept {
  return std::abs(plane.normal.squared_norm() - 1) < 0.01 && is_finite(plane.offset);
}

[[nodiscard]] inline std::optional<std::string> fault_of(const ClusterGraph& graph) {
  if (graph.cluster_count > graph.cluster_of.size()) return "there are more clusters than cells";
  for (std::size_t cell = 0; cell < graph.cluster_of.size(); ++cell) {
    if (graph.cluster_of[cell] != no_id && graph.cluster_of[cell] >= graph.cluster_count) {
      return "cell " + std::to_string(cell) + " is in a cluster that does not exist";
    }
  }
  if (!is_well_formed(graph.corners) || graph.corners.size() != graph.openings.size()) {
    return "the table of the openings' corners does not fit them";
  }
  for (std::size_t i = 0; i < graph.openings.size(); ++i) {
    const Opening& opening = graph.openings[i];
    if (std::max(opening.front, opening.back) >= graph.cluster_count || opening.front == opening.back) {
      return "opening " + std::to_string(i) + " does not join two clusters";
    }
    const auto is_sane = [](const Point& corner) { return is_within(corner, 1e150); };
    if (graph.corners[i].size() < 3 || !ranges::all_of(graph.corners[i], is_sane) || !is_usable(opening.plane)) {
      return "opening " + std::to_string(i) + " is not a polygon";
    }
  }
  return std::nullopt;
}

template <Scalar S>
CellId GraphApi<S>::follow(const CellGraph<S>& graph, CellId cell, const Vec3<S>& from, const Vec3<S>& to) noexcept {
  const Point start = to_double(from);
  const Point end = to_double(to);
  const double size = std::max(max_abs(start), max_abs(end));
  for (std::size_t step = 0; step < graph.cell_count(); ++step) {
    CellId next = no_id;
    double least = std::max(double{graph.gap()}, 64 * ulp<S> * size);
    for (const PortalId id : graph.portals_of(cell)) {
      const Portal<S>& portal = graph.portals()[id];
      const Halfspace plane = to_halfspace(portal.plane);
      const double after = plane(end);
      if ((after >= 0) == (portal.front == cell)) continue;
      const double before = plane(start);
      const double when = (before >= 0) == (after >= 0) ? 0 : before / (before - after);
      const Point crossing = start + (end - start) * when;
      const double distance = std::max(distance_outside(portal, crossing), std::abs(plane(crossing)));
      if (distance <= least) {
        least = distance;
        next = portal.front == cell ? portal.back : portal.front;
      }
    }
    if (next == no_id) break;
    cell = next;
  }
  return cell;
}

template <Scalar S>
Result<CellGraph<S>> GraphApi<S>::make(std::size_t cell_count, Slice<const Portal<S>> portals) {
  if (cell_count > max_given_cells || portals.size() > max_given_portals) {
    return Error{ErrorCode::too_large, std::to_string(cell_count) + " cells and " + std::to_string(portals.size()) +
                                           " portals are past the limits of 2^22 and 2^24"};
  }
  GraphMaker<S> maker(static_cast<std::uint32_t>(cell_count), 0);
  Winding corners;
  for (std::size_t id = 0; id < portals.size(); ++id) {
    const Portal<S>& portal = portals[id];
    corners.clear();
    for (const Vec3<S>& corner : portal.corners) corners.push_back(to_double(corner));
    if (const auto fault = maker.add(portal.front, portal.back, corners, portal.polygon)) {
      return Error{ErrorCode::invalid_geometry, "portal " + std::to_string(id) + " " + *fault};
    }
  }
  return std::move(maker).finish();
}

template <Scalar S>
std::optional<Error> GraphApi<S>::validate(const CellGraph<S>& graph) {
  const GraphData<S>& data = internals(graph);
  const auto fault = [](const std::string& what) { return Error{ErrorCode::invalid_argument, "cell graph: " + what}; };
  const auto is_point = [](const Vec3<S>& point) { return is_finite(point); };
  if (const auto what = fault_of(data.clusters)) return fault(*what);
  if (!(is_finite(data.gap) && data.gap >= 0 && data.gap <= 1e17))
    return fault("the gap is not a number from 0 to 1e17");
  if (!ranges::all_of(data.leak, is_point)) return fault("the leak has a point that is not finite");

  for (std::size_t id = 0; id < data.portals.size(); ++id) {
    const Portal<S>& portal = data.portals[id];
    if (!graph.is_playable(portal.front) || !graph.is_playable(portal.back) || portal.front == portal.back) {
      return fault("portal " + std::to_string(id) + " does not join two playable cells");
    }
    if (portal.corners.size() < 3 || !ranges::all_of(portal.corners, is_point) ||
        !is_usable(to_halfspace(portal.plane))) {
      return fault("portal " + std::to_string(id) + " is not a polygon");
    }
  }
  if (!is_well_formed(data.portals_of) || data.portals_of.size() != graph.cell_count() ||
      data.portals_of.values.size() != 2 * data.portals.size()) {
    return fault("the lists of the cells' portals do not hold each portal twice");
  }
  for (CellId cell = 0; cell < graph.cell_count(); ++cell) {
    std::size_t least = 0;
    for (const PortalId id : data.portals_of[cell]) {
      if (id < least || id >= data.portals.size() ||
          (data.portals[id].front != cell && data.portals[id].back != cell)) {
        return fault("cell " + std::to_string(cell) + " wrongly lists portal " + std::to_string(id));
      }
      least = std::size_t{id} + 1;
    }
  }
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
