// Where to subdivide a face, so that the work on it stays local.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>

#include "bsp/detail/solid/section_finder.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// A line in a face's plane.
struct CutLine {
  const SourceTriangle* plane;
  int axis;  ///< One of the face's projection. The line is within about 45 degrees of it.
  std::shared_ptr<const SourceTriangle> owner = nullptr;  ///< Of a plane that is new.
};

/// It keeps its buffers from one face to the next.
class CutPlanner {
 public:
  /// A line across an axis, if one shares out the face's edges and the segments that were found for it.
  [[nodiscard]] std::optional<CutLine> in_half(const Face& face, const SectionFinder& finder) {
    const FaceView view(face);
    boxes_.clear();
    const auto add_box = [&](const Vertex& from, const Vertex& to) {
      boxes_.push_back(Bounds(min(from.position, to.position), max(from.position, to.position)).intersection(finder.box()));
    };
    for (const SectionSegment& segment : finder.segments()) add_box(segment.from, segment.to);
    for (const Edge& edge : view.edges()) add_box(view.vertices()[edge.from], view.vertices()[edge.to]);
    const auto [u, v] = face.triangle->projection();
    int best_axis = -1;
    double best_place = 0;
    std::size_t least_cost = 3 * boxes_.size();
    for (const int axis : {u, v}) {
      places_.clear();
      for (const Bounds& box : boxes_) places_.append({box.min()[axis], box.max()[axis]});
      // In a gap, so that the cut makes no slivers.
      const std::size_t gap = widest_gap(places_.size() * 3 / 8, places_.size() * 5 / 8);
      const double place = (places_[gap - 1] + places_[gap]) / 2;
      std::size_t loads[2] = {};
      for (const Bounds& box : boxes_) {
        loads[0] += box.min()[axis] <= place ? 1U : 0U;
        loads[1] += box.max()[axis] >= place ? 1U : 0U;
      }
      const std::size_t load = std::max(loads[0], loads[1]);
      if (load >= boxes_.size() * 7 / 8 || load + loads[0] + loads[1] >= least_cost) continue;
      least_cost = load + loads[0] + loads[1];
      best_axis = axis;
      best_place = place;
    }
    if (best_axis < 0) return std::nullopt;
    const AxisPlane plane(best_axis, best_place);
    const Face divider = lone_triangle(plane.corners[0], plane.corners[1], plane.corners[2], SourceKind::divider);
    return CutLine{divider.triangle.get(), u + v - best_axis, divider.triangle};
  }

  /// For a thin face that is not convex, such as an L or two far tips: the line of its longest edge that passes through it. A cutter that
  /// is dragged in small steps stays within the hulls of many such faces.
  [[nodiscard]] static std::optional<CutLine> between_arms(const Face& face) {
    if (!face.outline || face.outline->edges.size() < 5 || face.outline->edges.size() > 10) return std::nullopt;
    const Outline& outline = *face.outline;
    const Projection view = face.triangle->projection();
    double area = 0;
    for (const Edge& edge : outline.edges)
      area += estimate_turn(outline.vertices[0].position, outline.vertices[edge.from].position, outline.vertices[edge.to].position, view).value / 2;
    if (64 * area >= outline.bounds.sizes().squared_norm()) return std::nullopt;
    std::optional<CutLine> best;
    double longest = 64 * outline.error;
    for (const Edge& edge : outline.edges) {
      const Vertex& from = outline.vertices[edge.from];
      const Vertex& to = outline.vertices[edge.to];
      const Point along = (to.position - from.position).abs();
      const int axis = along[view.u] >= along[view.v] ? view.u : view.v;
      const auto is_outside = [&](const Vertex& vertex) { const Estimate side = estimate_turn(from, to, vertex, view);
 return side.value < -side.error; };
      if (edge.line.is_edge() || along[axis] <= longest || std::ranges::none_of(outline.vertices, is_outside)) continue;
      longest = along[axis];
      best = {edge.line.triangle, axis};
    }
    return best;
  }

 private:
  /// Sorts the places, and returns the one in a range that is farthest from the one before.
  [[nodiscard]] std::size_t widest_gap(std::size_t first, std::size_t end) {
    std::ranges::sort(places_);
    std::size_t best = first;
    for (std::size_t i = first; i < end; ++i) {
      if (places_[i] - places_[i - 1] > places_[best] - places_[best - 1]) best = i;
    }
    return best;
  }

  Array<Bounds> boxes_;
  Array<double> places_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
