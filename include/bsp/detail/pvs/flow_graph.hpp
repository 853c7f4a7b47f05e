// The cluster graph in the form that the portal flow reads: in float, about the level's middle, and scaled so that the
// flow's tolerance is 1. Here a cluster is called a cell, and each opening is two one-way portals.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>

#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/polygon/convex_hull.hpp"
#include "bsp/detail/portals/graph_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The longest side of the portals' box, in tolerances. Floats at its ends are then 1/16 apart.
inline constexpr double flow_level_size = 1.5e6;

/// A convex polygon, counter-clockwise about the way that lines cross it.
struct alignas(32) FlowPolygon {
  static constexpr std::uint32_t max_corners = 8;

  float corners[3][max_corners] = {};  ///< Per axis. The unused slots repeat corner 0.
  float plane[4] = {};                 ///< Normal and offset; lines go from its back to its front.
  std::uint32_t count = 0;
};

/// Four corners around a portal, in its plane.
struct alignas(64) FlowQuad {
  float corners[3][4] = {};
  float plane[4] = {};
};

/// How far a box reaches along x, y and z, then an unused place, and likewise along -x, -y and -z.
struct alignas(32) FlowBox {
  float sides[8] = {};
};

/// The boxes of eight exits of a cell, side by side: how far they reach along -x, -y, -z, x, y and z.
struct alignas(32) EightBoxes {
  float opposite_sides[6][8] = {};
};

struct FlowLink {
  std::uint32_t to = 0;
  float start = 0;  ///< Where the sweep first meets the portal.
};

struct FlowGraph {
  /// Cells are numbered in the order in which a plane, sweeping along the level's longest axis, leaves them.
  Array<std::uint32_t> cluster_at = {};
  Array<float> ends = {};                 ///< Per cell: where the sweep leaves its last portal.
  Array<std::uint32_t> first_exits = {};  ///< Per cell, and one more. Each cell's largest exit comes first.
  Array<FlowLink> links = {};             ///< Per portal, as are the rest.
  Array<FlowPolygon> polygons = {};
  Array<FlowQuad> quads = {};
  Array<FlowBox> boxes = {};            ///< Around the part of a portal that is a tolerance clear of its edges.
  Buckets<EightBoxes> exit_boxes = {};  ///< Per cell.

  [[nodiscard]] std::uint32_t cell_count() const noexcept { return size32(cluster_at); }
  [[nodiscard]] IndexRange exits(std::uint32_t cell) const noexcept {
    return {first_exits[cell], first_exits[cell + 1]};
  }
};

/// When the flow stops trying to prove a cell hidden, and counts it as seen. Work is counted, never timed.
struct FlowEffort {
  /// A chain that reaches a new cell is checked again, until this many have failed for that cell.
  std::uint16_t rejections = 0;
  /// That check is thorough until the viewer has done this much work, counted roughly in target tests.
  std::uint64_t careful_work = 0;
  /// The steps that may be taken for the sake of one cell alone.
  std::uint32_t steps = 0;
  /// Each time that a viewer has done this much work, every step costs one more.
  std::uint64_t work = 1;
};

/// Grows a convex polygon until it has at most `count` corners, by letting the neighbours of an edge meet in its place.
/// @pre `count` is at least 4.
inline void enclose_with(std::size_t count, const Point& normal, Winding& polygon) {
  while (polygon.size() > count) {
    const std::size_t size = polygon.size();
    double least_area = infinity<double>;
    std::size_t best = 0;
    Point meeting = polygon[0];
    for (std::size_t i = 0; i < size; ++i) {
      const Point before = polygon[i] - polygon[(i + size - 1) % size];
      const Point edge = polygon[(i + 1) % size] - polygon[i];
      const Point after = polygon[(i + 2) % size] - polygon[(i + 1) % size];
      const double turn = normal.dot(before.cross(after));
      if (!(turn > 0)) continue;
      const double stretch = normal.dot(edge.cross(after)) / turn;
      const double area = stretch * normal.dot(before.cross(edge));
      if (area >= least_area) continue;
      least_area = area;
      best = i;
      meeting = polygon[i] + before * stretch;
    }
    polygon[best] = meeting;
    polygon.erase((best + 1) % size);
  }
}

/// Turns openings into the flow's polygons.
class FlowShaper {
 public:
  FlowShaper(const Bounds& bounds, double gap) : middle_(bounds.center()) {
    const double size = bounds.sizes().max_component();
    scale_ = size > 1e-290 ? flow_level_size / size : 1;
    // The flow loses lines that pass within a tolerance or two of an edge. If the gap promises those, edges move out.
    margin_ = gap > 0 && gap * scale_ < 8 ? 2 : 0;
  }

  [[nodiscard]] Point place(const Point& point) const { return (point - middle_) * scale_; }

  void shape(Corners corners, const Point& direction) {
    const Point normal = direction.normalized();
    points_.clear();
    for (const Point& corner : corners) points_.push_back(place(corner));
    plane_ = Halfspace::through(mean_of(points_), normal);
    const double warp = extent_of(points_, plane_).reach();
    for (Point& point : points_) point -= normal * plane_(point);
    convex_hull(points_, normal, 1.0 / 32, polygon_);

    // A portal too narrow for any line to clear its edges would wrongly hide the cell behind it.
    const bool narrow = polygon_.size() < 3 || area_of(polygon_) < 2 * perimeter_of(polygon_);
    if (const double margin = (narrow ? 2 : margin_) + (warp > 0.5 ? warp : 0); margin > 0) {
      const auto [u, v] = tangents_of(normal);
      for (std::size_t i = 0, count = points_.size(); i < count; ++i) {
        const Point point = points_[i];
        points_[i] = point + (u + v) * margin;
        points_.append({point + (u - v) * margin, point - (u + v) * margin, point - (u - v) * margin});
      }
      convex_hull(points_, normal, 1.0 / 32, polygon_);
    }
    enclose_with(FlowPolygon::max_corners, normal, polygon_);
    quad_ = polygon_;
    enclose_with(4, normal, quad_);
  }

  /// Writes the last shape, for lines that go with its normal or against it.
  void write(bool forwards, FlowPolygon& polygon, FlowQuad& quad) const {
    const auto write_to = [&](const Winding& from, auto& to) {
      for (std::size_t i = 0; i < std::size(to.corners[0]); ++i) {
        const Point& corner = from[i == 0 || i >= from.size() ? 0 : forwards ? i : from.size() - i];
        for (int axis = 0; axis < 3; ++axis) to.corners[axis][i] = static_cast<float>(corner[axis]);
      }
      const Halfspace plane = forwards ? plane_ : -plane_;
      for (int axis = 0; axis < 3; ++axis) to.plane[axis] = static_cast<float>(plane.normal[axis]);
      to.plane[3] = static_cast<float>(plane.offset);
    };
    write_to(polygon_, polygon);
    write_to(quad_, quad);
    polygon.count = size32(polygon_);
  }

  [[nodiscard]] FlowBox inner_box() const {
    const Bounds bounds = box_of(polygon_);
    FlowBox box;
    for (int axis = 0; axis < 3; ++axis) {
      const double inset = 1.25 * std::sqrt(std::max(1 - plane_.normal[axis] * plane_.normal[axis], 0.0)) - 0.25;
      box.sides[axis] = static_cast<float>(bounds.max()[axis] - inset);
      box.sides[axis + 4] = static_cast<float>(-bounds.min()[axis] - inset);
    }
    return box;
  }

 private:
  Point middle_;
  double scale_ = 1;
  double margin_ = 0;
  Halfspace plane_;
  Winding points_, polygon_, quad_;
};

inline void gather_exit_boxes(FlowGraph& graph) {
  std::size_t count = 0;
  for (std::uint32_t cell = 0; cell < graph.cell_count(); ++cell) count += (graph.exits(cell).size() + 7) / 8;
  graph.exit_boxes.values.reserve(count);
  for (std::uint32_t cell = 0; cell < graph.cell_count(); ++cell) {
    const IndexRange exits = graph.exits(cell);
    for (std::uint32_t first = exits.begin; first < exits.end; first += 8) {
      EightBoxes& group = graph.exit_boxes.values.emplace_back();
      for (std::uint32_t side = 0; side < 6; ++side) {
        for (std::uint32_t i = 0; i < 8; ++i) {
          constexpr float nowhere = -4 * flow_level_size;
          group.opposite_sides[side][i] =
              first + i < exits.end ? graph.boxes[first + i].sides[side < 3 ? side + 4 : side - 3] : nowhere;
        }
      }
    }
    graph.exit_boxes.close_bucket();
  }
}

/// Unfinished if the pool is cancelled.
[[nodiscard]] inline FlowGraph make_flow_graph(const ClusterGraph& clusters, double gap, ThreadPool& pool) {
  const std::uint32_t count = clusters.cluster_count;
  const std::size_t opening_count = clusters.openings.size();
  const Bounds bounds = opening_count > 0 ? box_of(clusters.corners.values) : Bounds(Point());
  const FlowShaper frame(bounds, gap);
  const int axis = bounds.sizes().max_axis();

  Array<float> ends(count, -infinity<float>);
  Array<float> starts(opening_count, infinity<float>);
  Array<double> areas(opening_count);
  for (std::size_t i = 0; i < opening_count; ++i) {
    pool.poll_at(i);
    const Opening& opening = clusters.openings[i];
    areas[i] = area_vector(clusters.corners[i]).abs().sum();
    for (const Point& corner : clusters.corners[i]) {
      const auto along = static_cast<float>(frame.place(corner)[axis]);
      starts[i] = std::min(starts[i], along - 1);
      for (const std::uint32_t side : {opening.front, opening.back}) ends[side] = std::max(ends[side], along);
    }
  }

  FlowGraph graph = {.cluster_at = Array<std::uint32_t>(count)};
  std::iota(graph.cluster_at.begin(), graph.cluster_at.end(), 0U);
  std::sort(graph.cluster_at.begin(), graph.cluster_at.end(),
            [&](std::uint32_t a, std::uint32_t b) { return std::pair(ends[a], a) < std::pair(ends[b], b); });
  Array<std::uint32_t> cell_of(count);
  for (std::uint32_t cell = 0; cell < count; ++cell) {
    cell_of[graph.cluster_at[cell]] = cell;
    graph.ends.push_back(ends[graph.cluster_at[cell]]);
  }

  // Side 2i of opening i leaves its back cluster, and side 2i + 1 its front one.
  auto sides = Buckets<std::uint32_t>::collect(count, [&](const auto& emit) {
    for (std::uint32_t i = 0; i < opening_count; ++i) {
      emit(cell_of[clusters.openings[i].back], 2 * i);
      emit(cell_of[clusters.openings[i].front], 2 * i + 1);
    }
  });
  for (std::uint32_t cell = 0; cell < count; ++cell) {
    pool.poll_at(cell);
    std::sort(
        sides.values.begin() + sides.starts[cell], sides.values.begin() + sides.starts[cell + 1],
        [&](std::uint32_t a, std::uint32_t b) { return std::pair(areas[b / 2], a) < std::pair(areas[a / 2], b); });
  }
  Array<std::uint32_t> portal_of(2 * opening_count);
  for (std::uint32_t portal = 0; portal < portal_of.size(); ++portal) portal_of[sides.values[portal]] = portal;
  graph.first_exits = std::move(sides.starts);

  graph.links.resize(portal_of.size());
  graph.polygons.resize(portal_of.size());
  graph.quads.resize(portal_of.size());
  graph.boxes.resize(portal_of.size());
  pool.for_each_batch(opening_count, 256, [&](IndexRange range, unsigned /*worker*/) {
    FlowShaper shaper = frame;
    for (std::size_t i = range.begin; i < range.end; ++i) {
      const Opening& opening = clusters.openings[i];
      shaper.shape(clusters.corners[i], opening.plane.normal);
      for (const bool forwards : {true, false}) {
        const std::uint32_t portal = portal_of[2 * i + (forwards ? 0 : 1)];
        graph.links[portal] = {cell_of[forwards ? opening.front : opening.back], starts[i]};
        shaper.write(forwards, graph.polygons[portal], graph.quads[portal]);
        graph.boxes[portal] = shaper.inner_box();
      }
    }
  });
  gather_exit_boxes(graph);
  return graph;
}

}  // namespace bsp::detail::inline BSP_ISA
