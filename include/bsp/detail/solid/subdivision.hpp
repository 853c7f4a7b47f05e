// Where to subdivide a face, so that the work on it stays local.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "bsp/detail/solid/section_finder.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// The plane across an axis of a face's projection.
struct CutLine {
  int axis;
  double place;
};

/// It keeps its buffers from one face to the next.
class CutPlanner {
 public:
  /// A line across an axis, if one shares out the face's edges and the segments that were found for it.
  [[nodiscard]] std::optional<CutLine> in_half(const Face& face, const SectionFinder& finder) {
    const FaceView view(face);
    boxes_.clear();
    const auto add_box = [&](const Vertex& from, const Vertex& to) {
      boxes_.push_back(
          Bounds(min(from.position, to.position), max(from.position, to.position)).intersection(finder.box()));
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
      best = {axis, place};
    }
    return best;
  }

 private:
  /// Sorts the places, and returns the one in a range that is farthest from the one before.
  [[nodiscard]] std::size_t widest_gap(std::size_t first, std::size_t end) {
    std::sort(places_.begin(), places_.end());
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
