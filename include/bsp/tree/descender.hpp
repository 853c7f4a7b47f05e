#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/tree/tree_data.hpp"

namespace bsp::detail {

/// Pushes convex polygons down a tree, cutting them at its planes. It keeps its buffers from one to the next.
template <Scalar S>
class Descender {
 public:
  /// A polygon is cut only if it reaches beyond `tolerance` on both sides.
  Descender(std::span<const TreeNode<S>> nodes, double tolerance) : nodes_(nodes), tolerance_(tolerance) {}

  /// Calls `arrive(node, piece)` for each piece, at the first node under `start` for which `stops(node)`, which must
  /// hold for leaves. A polygon that lies in a plane goes to the side that `facing` points to.
  template <std::predicate<std::uint32_t> Stops, std::invocable<std::uint32_t, Corners> Arrive>
  void push(std::uint32_t start, Corners polygon, const Point& facing, const Stops& stops, const Arrive& arrive) {
    for (std::uint32_t node = start;;) {
      while (!stops(node)) {
        const Halfspace plane = nodes_[node].plane();
        const Side side = side_of(polygon, plane, tolerance_);
        if (side == spanning) {
          waiting_.push_back({nodes_[node].back, waiting_corners_.size()});
          append_front(polygon, -plane, tolerance_, waiting_corners_);
          spare_.clear();
          append_front(polygon, plane, tolerance_, spare_);
          current_.swap(spare_);
          polygon = current_;
        }
        const bool front = side == on_plane ? plane.normal.dot(facing) >= 0 : side != behind;
        node = front ? node + 1 : nodes_[node].back;
      }
      arrive(node, polygon);
      if (waiting_.empty()) return;
      const Waiting next = waiting_.back();
      waiting_.pop_back();
      current_.assign(waiting_corners_.begin() + static_cast<std::ptrdiff_t>(next.first), waiting_corners_.end());
      waiting_corners_.resize(next.first);
      polygon = current_;
      node = next.node;
    }
  }

  /// Pushes as far as the cells, and calls `arrive(cell, piece)`.
  template <std::invocable<CellId, Corners> Arrive>
  void push_to_cells(std::uint32_t start, Corners polygon, const Point& facing, const Arrive& arrive) {
    push(
        start, polygon, facing, [&](std::uint32_t node) { return nodes_[node].is_within_cell(); },
        [&](std::uint32_t node, Corners piece) { arrive(nodes_[node].cells.begin, piece); });
  }

 private:
  struct Waiting {
    std::uint32_t node;
    std::size_t first;
  };

  std::span<const TreeNode<S>> nodes_;
  double tolerance_;
  std::vector<Waiting> waiting_;
  Winding waiting_corners_, current_, spare_;
};

/// The cell of a point that is within the region of node `start`.
template <Scalar S>
[[nodiscard]] CellId descend(const TreeData<S>& data, const Point& point, std::uint32_t start = 0) noexcept {
  const TreeNode<S>* node = &data.nodes[start];
  while (!node->is_within_cell()) node = node->plane()(point) >= 0 ? node + 1 : &data.nodes[node->back];
  return node->cells.begin;
}

}  // namespace bsp::detail
