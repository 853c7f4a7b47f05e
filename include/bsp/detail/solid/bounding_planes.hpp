#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/math/halfspace.hpp"
#include "bsp/detail/solid/face_tree.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// The planes of a small solid's faces, each moved out until all of the solid is behind it. They show at little cost that
/// most faces within the box of a turned cutter are far from it.
class BoundingPlanes {
 public:
  /// Finding them takes the square of this.
  static constexpr std::size_t max_edges = 256;

  /// They hold for points within `reach`.
  BoundingPlanes(const Node& root, const Bounds& reach) {
    Winding points;
    points.reserve(root.edge_count);
    planes_.reserve(root.edge_count / 3);
    double margin = 0;
    for_each_leaf_node(root, [&](const Node& leaf) {
      for (const Face& face : leaf.faces) {
        const FaceView view(face);
        for (const Vertex& vertex : view.vertices()) points.push_back(vertex.position);
        if (face.outline) margin = std::max(margin, 32 * face.outline->error);
        const Point normal = ApproximatePlane({face.triangle.get()}).normal.normalized() * (face.is_flipped ? -1 : 1);
        if (std::ranges::none_of(planes_, [&](const Halfspace& plane) { return plane.normal.dot(normal) > 1 - 1e-9; }))
          planes_.push_back({normal});
      }
    });
    margin += 0x1p-44 * std::max(reach.largest_coordinate(), root.bounds.largest_coordinate()) + 32 * finest_grid;
    for (Halfspace& plane : planes_) plane = plane.moved(extent_of(points, plane).high + margin);
  }

  /// A bit for each face that is in front of no plane.
  [[nodiscard]] std::uint64_t near_faces(const Node& leaf, const Bounds& box) noexcept {
    std::uint64_t near = 0;
    for_each_leaf_touching(leaf.bvh, box, [&](std::uint32_t index) {
      std::size_t tried = 0;
      // Neighbours are often in front of the same plane.
      for (; tried < planes_.size() && !is_in_front(leaf.faces[index], planes_[current_]); ++tried)
        current_ = current_ + 1 == planes_.size() ? 0 : current_ + 1;
      near |= std::uint64_t{tried == planes_.size()} << index;
      return true;
    });
    return near;
  }

 private:
  [[nodiscard]] static BSP_INLINE bool is_in_front(const Face& face, const Halfspace& plane) noexcept {
    if (!face.outline) return std::ranges::all_of(face.triangle->corners, [&](const Point* corner) { return plane(*corner) > 0; });
    for (const Vertex& vertex : face.outline->vertices) {
      if (plane(vertex.position) <= 2 * face.outline->error) return false;
    }
    return true;
  }

  Array<Halfspace> planes_;
  std::size_t current_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
