// What a tree holds, whatever its policies. Every record is plain data, and every link is an index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/geometry/box_tree.hpp"
#include "bsp/geometry/surface.hpp"
#include "bsp/geometry/winding.hpp"
#include "bsp/tree/walk_tables.hpp"

namespace bsp::detail {

/// A flat, convex piece of one polygon, made of the polygon's own corners. Most polygons are one part.
struct Part {
  Halfspace plane = {};
  PolygonId polygon = no_id;
  Mask mask = 0;
};

/// Nodes and leaves are numbered in preorder, front first: a node's front child follows it, and a subtree's nodes,
/// cells and fragments are each one run. A node with one cell lies within that cell; below it, only ordered detail
/// cuts.
template <Scalar S>
struct TreeNode {
  S coefficients[4] = {};
  std::uint32_t back = no_id;  ///< `no_id` in a leaf.
  std::uint32_t end = 0;       ///< The first node after the subtree.
  std::uint32_t parent = no_id;
  std::uint32_t first_loose = 0;  ///< Of `fragments`, those from here on are detail that is not ordered.
  IndexRange cells = {};          ///< Of the whole subtree.
  IndexRange fragments = {};      ///< The node's own. Each kind is in the mesh's order.

  [[nodiscard]] bool is_leaf() const noexcept { return back == no_id; }
  [[nodiscard]] bool is_within_cell() const noexcept { return cells.size() == 1; }
  [[nodiscard]] BSP_INLINE Halfspace plane() const noexcept {
    return {Point(coefficients[0], coefficients[1], coefficients[2]), coefficients[3]};
  }
};

struct FragmentRecord {
  IndexRange corners = {};  ///< In the tree's corner store.
  std::uint32_t part = 0;
};

/// Eight uncut triangles. A spare lane repeats lane 0's corners, and its part is `no_id`.
template <Scalar S>
struct alignas(32) TriangleBlock {
  S corners[3][3][8];  ///< Corner, axis, lane.
  std::uint32_t parts[8];

  [[nodiscard]] BSP_INLINE Point corner(int index, int lane) const noexcept {
    return {corners[index][0][lane], corners[index][1][lane], corners[index][2][lane]};
  }
};

/// Box trees over the triangles of every part whose mask is not 0. A leaf's number is its block's.
template <Scalar S>
struct TriangleIndex {
  std::vector<BoxNode<S>> nodes = {};
  std::vector<TriangleBlock<S>> blocks = {};
  std::uint32_t structure_root = no_id;  ///< Structure and portal polygons.
  std::uint32_t detail_root = no_id;
};

struct Tolerances {
  double size = 1;       ///< The scene's longest side.
  double thickness = 0;  ///< The epsilon policy's, or the least that the coordinates can tell apart.
  double flat = 0;       ///< How far a part's corner may be from the part's plane.
  double tiny = 0;       ///< What counts as zero where cuts are meant to be exact.
};

template <Scalar S>
struct TreeData {
  Box<S> scene = {};   ///< Of all polygons that have an area.
  Box<S> region = {};  ///< What the cells fill: the scene and a margin.
  S thickness = 0;     ///< As the epsilon policy gave it.
  Tolerances tolerances = {};
  std::uint64_t fingerprint = 0;

  std::vector<Surface> surfaces = {};  ///< By polygon.
  std::vector<Part> parts = {};        ///< In the order of their polygons. A polygon with no area has none.
  Buckets<Vec3<S>> part_corners = {};

  std::vector<TreeNode<S>> nodes = {};         ///< Never empty.
  std::vector<Box<S>> node_bounds = {};        ///< Holds the node's region and its subtree's fragments.
  std::vector<Box<S>> node_contents = {};      ///< Holds its subtree's fragments alone; may be empty.
  std::vector<std::uint32_t> cell_nodes = {};  ///< By cell: the topmost node within it.
  std::vector<FragmentRecord> fragments = {};

  TriangleIndex<S> triangles = {};
  WalkTables walk = {};

  [[nodiscard]] const Surface& surface_of_part(std::uint32_t part) const noexcept {
    return surfaces[parts[part].polygon];
  }
};

/// A box in `S` that holds `box`.
template <Scalar S>
[[nodiscard]] Box<S> rounded_out(const Box<double>& box) noexcept {
  if (box.isEmpty()) return {};
  const Point slack = (box.min)().cwiseAbs().cwiseMax((box.max)().cwiseAbs()) * double{rounding<S>};
  return {((box.min)() - slack).cast<S>(), ((box.max)() + slack).cast<S>()};
}

/// The largest magnitude of a coordinate in a box that is not empty.
template <Scalar S>
[[nodiscard]] S largest_coordinate(const Box<S>& box) noexcept {
  return (box.min)().cwiseAbs().cwiseMax((box.max)().cwiseAbs()).maxCoeff();
}

template <Scalar S>
void copy_corners(std::span<const Vec3<S>> corners, Winding& out) {
  out.clear();
  for (const Vec3<S>& corner : corners) out.emplace_back(corner.x(), corner.y(), corner.z());
}

}  // namespace bsp::detail
