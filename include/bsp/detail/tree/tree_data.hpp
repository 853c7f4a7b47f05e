// What a tree holds, whatever its policies. Every record is plain data, and every link is an index.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>

#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/tree/tree_nodes.hpp"
#include "bsp/detail/tree/tree_polygons.hpp"
#include "bsp/detail/tree/walk_tables.hpp"
#include "bsp/detail/triangles/triangle_bvh.hpp"
#include "bsp/tree/query_tables.hpp"

namespace bsp::detail::inline BSP_ISA {

struct Tolerances {
  double size = 1;       ///< The scene's longest side.
  double thickness = 0;  ///< The epsilon policy's, or the least that the coordinates can tell apart.
  double flat = 0;       ///< How far a part's corner may be from the part's plane.
  double tiny = 0;       ///< What counts as zero where cuts are meant to be exact.
};

template <Scalar S>
struct TreeData : TreePolygons<S>, TreeNodes<S> {
  Box<S> scene = {};    ///< Of all polygons that have an area.
  Aabb<S> region = {};  ///< What the cells fill: the scene and a margin.
  Tolerances tolerances = {};
  std::uint64_t fingerprint = 0;
  bool has_detail = false;           ///< Whether any detail has a mask other than 0.
  Array<std::string> warnings = {};  ///< Not saved.

  QueryTables tables = {false, false};  ///< Which of the optional tables are built.
  TriangleBvh<S> bvh = {};              ///< Of every part whose mask is not 0. A triangle's id is its part.
  /// With the BVH, per node: holds its subtree's fragments alone. It may be empty.
  Array<Box<S>> tight_bounds = {};
  WalkTables walk = {};

  [[nodiscard]] const StoredPart<S>& part_of_fragment(std::size_t id) const noexcept {
    return this->parts[this->fragment_parts[id]];
  }
  [[nodiscard]] BSP_INLINE auto fragment_corners(std::size_t id) const noexcept {
    return this->corners.run(this->corner_range(id));
  }

  /// Per node, the tightest box that the tree has around its subtree's fragments.
  [[nodiscard]] const Array<Box<S>>& node_contents() const noexcept {
    return tables.bvh ? tight_bounds : this->node_bounds;
  }
};

/// A tree never changes, so its copies share their data.
template <Scalar S>
using SharedTree = std::shared_ptr<const TreeData<S>>;

}  // namespace bsp::detail::inline BSP_ISA
