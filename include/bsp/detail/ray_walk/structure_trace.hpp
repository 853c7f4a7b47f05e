// Pushes the structure down a finished tree again, to learn what the walk tables need: which polygons touch each plane,
// and the shapes of the open leaves.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/polygon/corner_arena.hpp"
#include "bsp/detail/polygon/polyhedron_splitter.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A piece of a part at a node's plane.
struct PlaneContact {
  std::uint32_t node;
  std::uint32_t part;
  Corners corners;
  bool is_coplanar;  ///< If not, it is on one side, and reaches a little way into the other.
};

/// A leaf that polygons face and that none enters, before open space is divided.
struct OpenLeaf {
  std::uint32_t node;
  Polyhedron shape;  ///< A face's tag is twice the node in whose plane it is, plus 1 if the leaf is behind.
};

template <Scalar S>
class StructureTrace {
 public:
  /// It finds no leaf if it is cancelled, or if the tree cuts more than any build does.
  StructureTrace(const TreeData<S>& data, const Soup& soup, ThreadPool& pool)
      : data_(data), soup_(soup), nodes_(data.nodes.size()) {
    const std::size_t max_cuts = 2 * max_cuts_for(soup.parts.size());
    for (std::uint32_t part = 0; part < soup.parts.size(); ++part) {
      const std::size_t cuts_before = cuts_;
      if (data.surface_of_part(part).role != Role::detail) push(part);
      if (cuts_ > max_cuts || !(cuts_ / 1024 == cuts_before / 1024 ? pool.poll_at(part) : pool.poll())) return;
    }
    carve_leaves(pool);
  }

  Array<PlaneContact> contacts;  ///< Their corners live as long as this does.
  Array<OpenLeaf> leaves;        ///< In the order of their nodes.

 private:
  struct NodeState {
    std::array<double, 2> facing = {};  ///< The area in its plane, by the side that it faces.
    bool is_reached = false;
  };

  void push(std::uint32_t part) {
    const Corners whole = soup_.corners[part];
    const double thickness = data_.tolerances.thickness;
    const auto add_contact = [&](std::uint32_t node, Corners piece, bool is_coplanar) {
      if (piece.data() != whole.data()) piece = {arena_.keep(piece), piece.size()};
      contacts.push_back({node, part, piece, is_coplanar});
    };
    const auto router = [&](std::uint32_t node, const Halfspace& plane, Corners piece) {
      nodes_[node].is_reached = true;
      const Extent extent = extent_of(piece, plane);
      const Side side = extent.side(thickness);
      if (side == on_plane) {
        add_contact(node, piece, true);
        nodes_[node].facing[soup_.parts[part].plane.normal.dot(plane.normal) < 0 ? 1 : 0] += area_of(piece);
      } else if (side == spanning) {
        ++cuts_;
        for (const Halfspace& kept : {plane, -plane}) {
          if (!overhangs_after_cut(piece, kept)) continue;
          spare_.clear();
          append_front(piece, kept, thickness, spare_);
          add_contact(node, spare_, false);
        }
      } else if (std::min(-extent.low, extent.high) > data_.tolerances.flat) {
        add_contact(node, piece, false);
      }
      return Route{(side & in_front) != 0, (side & behind) != 0, thickness};
    };
    // Only rounding lets a piece get as far as a cell. Rays then do not walk through that cell.
    pusher_.push(
        data_, 0, whole, router, [&](std::uint32_t node) { return data_.nodes[node].is_within_cell(); },
        [&](std::uint32_t node, Corners /*piece*/) { nodes_[node].is_reached = true; });
  }

  /// Whether the front piece of a cut keeps a corner that is clearly behind the plane.
  [[nodiscard]] bool overhangs_after_cut(Corners polygon, const Halfspace& plane) const noexcept {
    return ranges::any_of(polygon, [&](const Point& corner) {
      return plane(corner) < -data_.tolerances.flat && plane(corner) >= -data_.tolerances.thickness;
    });
  }

  void carve_leaves(ThreadPool& pool) {
    PolyhedronSplitter splitter(data_.tolerances.tiny);
    Array<OpenLeaf> stack;
    if (nodes_[0].is_reached) stack.push_back({0, Polyhedron::of_box(to_double(data_.region))});
    for (std::size_t step = 0; !stack.empty(); ++step) {
      if (!pool.poll_at(step)) return leaves.clear();
      OpenLeaf next = std::move(stack.back());
      stack.pop_back();
      const TreeNode<S>& node = data_.nodes[next.node];
      if (!nodes_[next.node].is_reached) {
        if (!next.shape.faces.empty()) leaves.push_back(std::move(next));
        continue;
      }
      if (node.is_within_cell()) continue;
      std::array<Polyhedron, 2> halves = splitter.split(std::move(next.shape), node.plane(), 2 * next.node);
      for (const std::size_t side : {1U, 0U}) {
        const std::uint32_t child = side == 0 ? next.node + 1 : node.back;
        if (nodes_[child].is_reached || is_open_side(nodes_[next.node].facing, side)) {
          stack.push_back({child, std::move(halves[side])});
        } else {
          splitter.recycle(std::move(halves[side]));
        }
      }
    }
  }

  const TreeData<S>& data_;
  const Soup& soup_;
  Array<NodeState> nodes_;
  std::size_t cuts_ = 0;
  PolygonPusher pusher_;
  CornerArena arena_;
  Winding spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
