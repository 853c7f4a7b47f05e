// A lattice's openings as the portals between its cells, and as those between its clusters.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/polygon/convex_hull.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The part of an opening's octagon that is within a box, in units, counter-clockwise from its front. A corner is cut
/// off only where that saves a fiftieth of the area, since each costs the PVS time.
inline void outline_of(const CellOpening& opening, const IntBox& limit, Winding& corners, Winding& spare) {
  const std::size_t rows = row_axis(opening.axis);
  const std::size_t places = span_axis(opening.axis);
  const IntBox box = opening.box_within(limit);
  const double u0 = box.low[rows], u1 = box.high[rows], w0 = box.low[places], w1 = box.high[places];
  const Point u = along_axis(rows), w = along_axis(places);
  const Point base = along_axis(opening.axis, opening.at);
  corners = {base + u * u0 + w * w0, base + u * u1 + w * w0, base + u * u1 + w * w1, base + u * u0 + w * w1};
  const Halfspace sides[4] = {{u + w, -1.0 * opening.low[2]},
                              {-u - w, 1.0 * opening.high[2]},
                              {u - w, -1.0 * opening.low[3]},
                              {w - u, 1.0 * opening.high[3]}};
  for (const Halfspace& side : sides) {
    const auto [low, high] = extent_of(corners, side);
    if (low < 0 && high > 0 && low * low / 2 >= 0.02 * (u1 - u0) * (w1 - w0)) clip(corners, side, 0, spare);
  }
  if (opening.axis == 1) std::reverse(corners.begin(), corners.end());
}

/// Adds those openings whose cells are in two clusters. They stay in units, since the PVS is quickest where portals
/// lie along the axes. `cluster_of(cell)` may be `no_id`.
class ClusterLinker {
 public:
  ClusterLinker(ClusterGraph& graph, FunctionRef<std::uint32_t(CellId)> cluster_of) noexcept
      : graph_(graph), cluster_of_(cluster_of) {}

  void add(Slice<const CellOpening> openings) {
    for (const CellOpening& opening : openings) {
      const std::uint32_t front = cluster_of_(opening.front), back = cluster_of_(opening.back);
      if (front == back || front == no_id || back == no_id) continue;
      outline_of(opening, opening.limit, corners_, spare_);
      graph_.openings.push_back({front, back, {along_axis(opening.axis), -1.0 * opening.at}});
      graph_.corners.push_back(corners_);
    }
  }

  void shrink_to_fit() {
    graph_.openings.shrink_to_fit();
    graph_.corners.values.shrink_to_fit();
  }

 private:
  ClusterGraph& graph_;
  FunctionRef<std::uint32_t(CellId)> cluster_of_;
  Winding corners_, spare_;
};

/// Of all clusters, in units.
[[nodiscard]] inline ClusterGraph cluster_graph_of(const LatticeCells& lattice, const PvsData& pvs) {
  ClusterGraph graph = {size32(pvs.cells), pvs.cluster_of};
  const auto cluster_of = [&](CellId cell) { return pvs.cluster_of[cell]; };
  ClusterLinker linker(graph, cluster_of);
  for (CellId cell = 0; cell < lattice.openings.size(); ++cell) linker.add(lattice.openings[cell]);
  linker.shrink_to_fit();
  return graph;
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

/// The portal of an opening, in the world.
struct PortalShape {
  CellId front = no_id, back = no_id;
  Halfspace plane = {};
  Winding corners = {}, spare = {};

  /// It reaches a pitch further than the opening between the clusters, and past its leaves' faces, so that narrowing a
  /// view at each portal loses no line that grazes a wall. A door's faces as the door does.
  template <Scalar S>
  void set(const LevelData<S>& level, CellOpening opening) {
    const LatticeFrame& frame = level.lattice.frame;
    Point normal = frame.axes.transposed_times(along_axis(opening.axis));
    front = opening.front;
    back = opening.back;
    if (opening.door.polygon != no_id) {
      level.get_facing_corners(opening.door, corners);
      const Point facing = enclose_door(corners, frame.unit * units_per_pitch);
      if (!(facing.dot(normal) > 0)) std::swap(front, back);
      normal = facing;
    } else {
      for (std::size_t i = 0; i < 4; ++i) {
        opening.low[i] -= (i < 2 ? 1 : 2) * units_per_pitch;
        opening.high[i] += (i < 2 ? 1 : 2) * units_per_pitch;
      }
      outline_of(opening, level.lattice.box, corners, spare);
      for (Point& corner : corners) corner = frame.to_world(corner);
    }
    plane = Halfspace::through(corners.empty() ? Point() : corners[0], normal);
  }
};

/// A lattice level's `CellGraph`. No query needs it, so it is gathered when it is first asked for.
template <Scalar S>
class LatticeGraph {
 public:
  [[nodiscard]] const CellGraph<S>& get(const LevelData<S>& level) {
    if (is_gathered_.load(std::memory_order_acquire)) return graph_;
    const std::lock_guard lock(mutex_);
    if (!is_gathered_.load(std::memory_order_relaxed)) graph_ = gather(level);
    is_gathered_.store(true, std::memory_order_release);
    return graph_;
  }

 private:
  [[nodiscard]] static CellGraph<S> gather(const LevelData<S>& level) {
    const LatticeCells& lattice = level.lattice;
    GraphData<S> graph = {.clusters = cluster_graph_of(lattice, internals(level.pvs)),
                          .gap = level.gap,
                          .fingerprint = level.pvs.fingerprint()};
    ClusterGraph& clusters = graph.clusters;
    for (Point& corner : clusters.corners.values) corner = lattice.frame.to_world(corner);
    for (std::size_t i = 0; i < clusters.openings.size(); ++i) {
      Halfspace& plane = clusters.openings[i].plane;
      plane = Halfspace::through(clusters.corners[i][0], lattice.frame.axes.transposed_times(plane.normal));
    }
    graph.portals.reserve(lattice.openings.value_count());
    PortalShape shape;
    for (CellId cell = 0; cell < lattice.openings.size(); ++cell) {
      for (const CellOpening& opening : lattice.openings[cell]) {
        shape.set(level, opening);
        Portal<S>& portal = graph.portals.emplace_back();
        portal = {shape.front, shape.back, to_plane<S>(shape.plane), {}, opening.door.polygon, opening.door.instance};
        portal.corners.reserve(shape.corners.size());
        for (const Point& corner : shape.corners) portal.corners.push_back(corner.as<S>());
      }
    }
    graph.index_portals();
    for (const Point& point : lattice.leak) graph.leak.push_back(point.as<S>());
    return CellGraph<S>(std::move(graph));
  }

  std::atomic<bool> is_gathered_ = false;
  std::mutex mutex_;
  CellGraph<S> graph_;
};

}  // namespace bsp::detail::inline BSP_ISA
