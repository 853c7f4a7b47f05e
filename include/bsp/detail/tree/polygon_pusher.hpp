#pragma once

#include <cstdint>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/tree_nodes.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Where a polygon goes from a node: to neither child, to one, or cut in two.
struct Route {
  bool to_front = false;
  bool to_back = false;
  double thickness = 0;  ///< Of the plane, in a cut.
  double overlap = 0;    ///< How far each piece of a cut reaches past the plane.
};

/// The usual route: a polygon is cut only if it reaches beyond `thickness` on both sides, and one that lies in the
/// plane goes to the side that `facing` points to.
struct RouteBySide {
  double thickness = 0;
  Point facing = {};

  BSP_INLINE Route operator()(std::uint32_t /*node*/, const Halfspace& plane, Corners polygon) const noexcept {
    Side side = side_of(polygon, plane, thickness);
    if (side == on_plane) side = plane.normal.dot(facing) >= 0 ? in_front : behind;
    return {side != behind, side != in_front, thickness};
  }
};

/// Pushes convex polygons down a tree, cutting them at its planes. It keeps its buffers from one to the next.
class PolygonPusher {
 public:
  /// Makes room for all but the deepest trees.
  void reserve() {
    waiting_.reserve(256);
    waiting_corners_.reserve(2048);
    current_.reserve(64);
    spare_.reserve(64);
  }

  /// Calls `arrive(node, piece)` for each piece, at the first node under `start` for which `stops(node)`, which must
  /// hold for leaves. `router(node, plane, piece)` gives the `Route` at each node on the way.
  template <Scalar S, Callable<std::uint32_t, const Halfspace&, Corners> Router, Predicate<std::uint32_t> Stops,
            Callable<std::uint32_t, Corners> Arrive>
  void push(const TreeNodes<S>& tree, std::uint32_t start, Corners polygon, const Router& router, const Stops& stops,
            const Arrive& arrive) {
    for (std::uint32_t node = start;;) {
      while (node != no_id && !stops(node)) {
        const Halfspace plane = tree.nodes[node].plane();
        const Route route = router(node, plane, polygon);
        if (route.to_front && route.to_back) polygon = cut(polygon, plane, route, tree.nodes[node].back);
        node = route.to_front ? node + 1 : route.to_back ? tree.nodes[node].back : no_id;
      }
      if (node != no_id) arrive(node, polygon);
      if (waiting_.empty()) return;
      const Waiting next = waiting_.back();
      waiting_.pop_back();
      current_.assign(waiting_corners_.begin() + next.first_corner, waiting_corners_.end());
      waiting_corners_.resize(next.first_corner);
      polygon = current_;
      node = next.node;
    }
  }

  /// Pushes as far as the cells, and calls `arrive(cell, piece)`.
  template <Scalar S, Callable<std::uint32_t, const Halfspace&, Corners> Router, Callable<CellId, Corners> Arrive>
  void push_to_cells(const TreeNodes<S>& tree, std::uint32_t start, Corners polygon, const Router& router,
                     const Arrive& arrive) {
    push(
        tree, start, polygon, router, [&](std::uint32_t node) { return tree.nodes[node].is_within_cell(); },
        [&](std::uint32_t node, Corners piece) { arrive(tree.nodes[node].cells.begin, piece); });
  }

 private:
  struct Waiting {
    std::uint32_t node, first_corner;
  };

  /// Returns the front piece. The back one waits.
  BSP_NOINLINE Corners cut(Corners polygon, const Halfspace& plane, const Route& route, std::uint32_t back) {
    waiting_.push_back({back, size32(waiting_corners_)});
    append_front(polygon, (-plane).moved(-route.overlap), route.thickness, waiting_corners_);
    spare_.clear();
    append_front(polygon, plane.moved(-route.overlap), route.thickness, spare_);
    current_.swap(spare_);
    return current_;
  }

  Array<Waiting> waiting_;
  Winding waiting_corners_, current_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
