// The portals of a lattice's clusters, for the PVS, and those of its cells.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/lattice/piece_groups.hpp"
#include "bsp/detail/polygon/convex_hull.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// The part of an opening's octagon that is within a box, in units, counter-clockwise from its front. A corner is cut
/// off only where that saves a fiftieth of the area, since each costs the PVS time.
inline void outline_of(const PieceOpening& opening, const IntBox& limit, Winding& corners, Winding& spare) {
  const std::size_t rows = row_axis(opening.axis);
  const std::size_t places = span_axis(opening.axis);
  const double u0 = std::max(opening.low[0], limit.low[rows]), u1 = std::min(opening.high[0], limit.high[rows]);
  const double w0 = std::max(opening.low[1], limit.low[places]), w1 = std::min(opening.high[1], limit.high[places]);
  const Point u = along_axis(rows), w = along_axis(places);
  const Point base = along_axis(opening.axis, opening.at);
  corners = {base + u * u0 + w * w0, base + u * u1 + w * w0, base + u * u1 + w * w1, base + u * u0 + w * w1};
  const Halfspace sides[4] = {{u + w, -1.0 * opening.low[2]},
                              {-u - w, 1.0 * opening.high[2]},
                              {u - w, -1.0 * opening.low[3]},
                              {w - u, 1.0 * opening.high[3]}};
  for (const Halfspace& side : sides) {
    const double depth = -extent_of(corners, side).low;
    if (depth > 0 && depth * depth / 2 >= 0.02 * (u1 - u0) * (w1 - w0)) clip(corners, side, 0, spare);
  }
  if (opening.axis == 1) std::reverse(corners.begin(), corners.end());
}

/// Calls `fn(opening, one)` for each two groups that openings lie between, and each door, in ascending order. `opening`
/// has the groups' numbers and holds them all; `one` is the first of them.
inline void for_each_joint_opening(std::span<const PieceOpening> openings, std::span<const std::uint32_t> group_of,
                                   std::uint32_t group_count, bool by_door,
                                   FunctionRef<void(const PieceOpening&, const PieceOpening&)> fn) {
  auto from_group = Buckets<std::uint32_t>::collect(group_count, [&](const auto& emit) {
    for (std::uint32_t i = 0; i < openings.size(); ++i) {
      if (group_of[openings[i].back] != group_of[openings[i].front]) emit(group_of[openings[i].back], i);
    }
  });
  const auto key_of = [&](std::uint32_t i) {
    return std::tuple(group_of[openings[i].front], by_door ? openings[i].door : PlacedPolygon(), openings[i].axis);
  };
  for (std::uint32_t group = 0; group < group_count; ++group) {
    std::uint32_t* next = from_group.values.begin() + from_group.starts[group];
    std::uint32_t* const end = from_group.values.begin() + from_group.starts[group + 1];
    std::sort(next, end,
              [&](std::uint32_t a, std::uint32_t b) { return std::pair(key_of(a), a) < std::pair(key_of(b), b); });
    while (next != end) {
      const std::uint32_t first = *next;
      PieceOpening joint = openings[first];
      while (++next != end && key_of(*next) == key_of(first)) joint.extend(openings[*next]);
      joint.back = group;
      joint.front = group_of[joint.front];
      fn(joint, openings[first]);
    }
  }
}

/// In units, since the PVS is quickest where portals lie along the axes.
[[nodiscard]] inline ClusterGraph make_cluster_graph(const PieceGraph& graph, const PieceGroups& groups) {
  ClusterGraph clusters = {groups.cluster_count, Array<std::uint32_t>(groups.cell_count)};
  for (std::size_t piece = 0; piece < groups.cells.size(); ++piece)
    clusters.cluster_of[groups.cells[piece]] = groups.clusters[piece];
  Winding corners, spare;
  for_each_joint_opening(
      graph.openings, groups.clusters, groups.cluster_count, false,
      [&](const PieceOpening& joint, const PieceOpening& one) {
        outline_of(joint,
                   graph.nodes[groups.leaves[one.back]].box.intersection(graph.nodes[groups.leaves[one.front]].box),
                   corners, spare);
        clusters.openings.push_back({joint.front, joint.back, {along_axis(joint.axis), -1.0 * joint.at}});
        clusters.corners.push_back(corners);
      });
  return clusters;
}

inline void move_to_world(const LatticeFrame& frame, ClusterGraph& clusters) noexcept {
  for (Point& corner : clusters.corners.values) corner = frame.to_world(corner);
  for (std::size_t i = 0; i < clusters.openings.size(); ++i) {
    Halfspace& plane = clusters.openings[i].plane;
    plane = Halfspace::through(clusters.corners[i][0], frame.axes.transposed_times(plane.normal));
  }
}

/// Replaces a door's corners with those of a flat, convex polygon that reaches `margin` past it. Returns its normal.
inline Point enclose_door(Winding& corners, double margin) {
  const Point normal = normal_of(corners);
  const Halfspace plane = Halfspace::through(mean_of(corners), normal);
  const auto [u, v] = tangents_of(normal);
  Winding points;
  for (const Point& corner : corners) {
    for (const Point& offset : {u + v, u - v, v - u, -u - v})
      points.push_back(corner - normal * plane(corner) + offset * margin);
  }
  convex_hull(points, normal, margin / 64, corners);
  return normal;
}

/// These reach a pitch further than the clusters' portals, and past their leaves' faces, so that narrowing a view at
/// each loses no line that grazes a wall.
template <Scalar S>
void add_cell_portals(const Occluders& occluders, const LatticeFrame& frame, const PieceGraph& graph,
                      const PieceGroups& groups, GraphData<S>& out) {
  const auto add = [&](CellId front, CellId back, const Point& normal, Corners corners, const PlacedPolygon& door) {
    Portal<S>& portal = out.portals.emplace_back();
    portal = {front, back, to_plane<S>(Halfspace::through(corners[0], normal)), {}, door.polygon, door.instance};
    portal.corners.reserve(corners.size());
    for (const Point& corner : corners) portal.corners.push_back(corner.as<S>());
  };
  Array<std::tuple<PlacedPolygon, CellId, CellId>> doors;
  Winding corners, spare;
  for_each_joint_opening(graph.openings, groups.cells, groups.cell_count, true,
                         [&](const PieceOpening& joint, const PieceOpening& /*one*/) {
                           const Point normal = frame.axes.transposed_times(along_axis(joint.axis));
                           if (joint.door.polygon != no_id) {
                             occluders.get_corners(joint.door, corners);
                             const bool faces_front = normal_of(corners).dot(normal) > 0;
                             doors.emplace_back(joint.door, faces_front ? joint.front : joint.back,
                                                faces_front ? joint.back : joint.front);
                             return;
                           }
                           PieceOpening wider = joint;
                           for (std::size_t i = 0; i < 4; ++i) {
                             wider.low[i] -= (i < 2 ? 1 : 2) * units_per_pitch;
                             wider.high[i] += (i < 2 ? 1 : 2) * units_per_pitch;
                           }
                           outline_of(wider, graph.nodes[0].box, corners, spare);
                           for (Point& corner : corners) corner = frame.to_world(corner);
                           add(joint.front, joint.back, normal, corners, {});
                         });
  std::sort(doors.begin(), doors.end());
  doors.truncate(std::unique(doors.begin(), doors.end()));
  for (const auto& [door, front, back] : doors) {
    occluders.get_corners(door, corners);
    const Point normal = enclose_door(corners, frame.unit * units_per_pitch);
    add(front, back, normal, corners, door);
  }
  out.index_portals();
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
