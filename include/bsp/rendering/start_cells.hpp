// Sight starts on the near plane, not at the eye. So an eye on a portal needs no special case, a parallel view works
// like any other, and a near plane that cuts a wall shows what is beyond it.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/rendering/projection.hpp"

namespace bsp::detail {

/// Finds the cells near a convex polygon. It keeps its buffers from one to the next.
BSP_DEFERRED
class CellFinder {
 public:
  /// Makes room for all but the deepest trees.
  void reserve() {
    waiting_.reserve(256);
    waiting_corners_.reserve(2048);
    current_.reserve(64);
    spare_.reserve(64);
  }

  /// Calls `arrive(cell, piece)` once for each cell that is within `margin` of a piece.
  template <Scalar S, std::invocable<CellId, Corners> Arrive>
  void push(const TreeData<S>& data, Corners polygon, double margin, const Arrive& arrive) {
    const Point center = mean_of(polygon);
    double reach = 0;
    for (const Point& corner : polygon) reach = (std::max)(reach, (corner - center).squaredNorm());
    reach = 1.001 * (std::sqrt(reach) + margin);
    for (std::uint32_t index = 0;;) {
      while (!data.nodes[index].is_within_cell()) {
        const TreeNode<S>& node = data.nodes[index];
        const double distance = node.plane()(center);
        const bool front = std::abs(distance) > reach ? distance > 0 : split(node.plane(), node.back, margin, polygon);
        index = front ? index + 1 : node.back;
      }
      arrive(data.nodes[index].cells.begin, polygon);
      if (waiting_.empty()) return;
      current_.assign(waiting_corners_.begin() + waiting_.back().first, waiting_corners_.end());
      waiting_corners_.resize(waiting_.back().first);
      polygon = current_;
      index = waiting_.back().node;
      waiting_.pop_back();
    }
  }

 private:
  struct Waiting {
    std::uint32_t node, first;
  };

  /// Returns whether any of the polygon is in front. If some is behind too, that part waits.
  bool split(const Halfspace& plane, std::uint32_t back, double margin, Corners& polygon) {
    const Extent extent = extent_of(polygon, plane);
    if (extent.low > margin || extent.high < -margin) return extent.low > margin;
    waiting_.push_back({back, size32(waiting_corners_)});
    append_front(polygon, (-plane).moved(-margin), 0, waiting_corners_);
    spare_.clear();
    append_front(polygon, plane.moved(-margin), 0, spare_);
    current_.swap(spare_);
    polygon = current_;
    return true;
  }

  std::vector<Waiting> waiting_;
  Winding waiting_corners_, current_, spare_;
};

/// Appends the playable cells in which sight starts, and returns where on the screen it starts in none.
template <Scalar S>
[[nodiscard]] Octagon find_start_cells(const TreeData<S>& data, std::span<const std::uint32_t> cluster_of,
                                       const Projection& view, CellFinder<>& finder, std::vector<CellId>& starts) {
  const Box<double> region = data.region.template cast<double>();
  if (!view.has_start || !region.contains(box_of(view.start))) return view.window;
  starts.reserve(data.cell_nodes.size());
  Octagon astray;
  finder.push(data, view.start, 2 * data.tolerances.thickness + view.slack, [&](CellId cell, Corners piece) {
    if (cell < cluster_of.size() && cluster_of[cell] != no_id) {
      starts.push_back(cell);
    } else {
      astray.extend(view.cover_of(piece));
    }
  });
  return astray.within(view.window);
}

}  // namespace bsp::detail
