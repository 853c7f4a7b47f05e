// Where to subdivide a face, so that the work on it stays local.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/solid/section_finder.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// A line in a face's projection.
struct CutLine {
  Point point;
  Point direction;  ///< Of unit length, with no depth.
};

/// A triangle that is seen edge-on along the line, and reaches past the face. It has none if the face is too small.
[[nodiscard]] inline Face divider_along(const Face& face, const CutLine& line) {
  const Bounds box = face.bounds();
  const double size = box.sizes().sum() + 0x1p-44 * box.largest_coordinate() + 16 * finest_grid;
  const int depth = face.triangle->projection().depth();
  Point corner = line.point + line.direction * (line.direction.dot(box.center() - line.point) - size);
  corner[depth] = box.center()[depth] - size;
  return lone_triangle(corner, corner + line.direction * (4 * size), corner + along_axis(depth, 4 * size), SourceKind::divider);
}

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
    std::optional<CutLine> best;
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
      best = {along_axis(axis, place), along_axis(u + v - axis)};
    }
    return best;
  }

  /// A line beside the longest edge, if the face fills little of the band along that edge that holds it.
  [[nodiscard]] std::optional<CutLine> between_arms(const Face& face) {
    if (!face.outline || face.outline->edges.size() < 6 || face.outline->is_sliver()) return std::nullopt;
    const Outline& outline = *face.outline;
    const Projection view = face.triangle->projection();
    const Point& origin = outline.vertices[0].position;
    const auto place_of = [&](std::uint32_t vertex) { return outline.across.dot(outline.vertices[vertex].position - origin); };
    double area = 0;
    double longest_place = 0;
    for (const Edge& edge : outline.edges) {
      const Point& from = outline.vertices[edge.from].position;
      const Point& to = outline.vertices[edge.to].position;
      area += estimate_turn(origin, from, to, view).value / 2;
      if (to[view.v] - from[view.v] == outline.across[view.u] && from[view.u] - to[view.u] == outline.across[view.v])
        longest_place = place_of(edge.from);
    }
    if (12 * area >= outline.high - outline.low || outline.across == Point()) return std::nullopt;
    places_.clear();
    for (std::uint32_t i = 0; i < outline.vertices.size(); ++i) places_.push_back(place_of(i));
    const std::size_t gap = widest_gap(1, places_.size());
    const double width = places_[gap] - places_[gap - 1];
    const auto step = [&](double arm_width) { return std::clamp(arm_width, width / 4096, width / 2); };
    const double place = longest_place < places_[gap] ? places_[gap - 1] + step(places_[gap - 1] - places_.front())
                                                      : places_[gap] - step(places_.back() - places_[gap]);
    return CutLine{origin + outline.across * (place / outline.across.squared_norm()),
                   outline.across.cross(along_axis(view.depth())).normalized()};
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
