#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/solid/face_tree.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// The planes of a small solid's faces, each moved out until all of the solid is behind it. They show at little cost
/// that most faces within the box of a turned cutter are far from it.
class BoundingPlanes {
 public:
  /// Finding them takes the square of this.
  static constexpr std::size_t max_edges = 256;

  /// They hold for points within `reach`.
  BoundingPlanes(const Node& root, const Bounds& reach) {
    Winding points;
    points.reserve(root.edge_count);
    Array<Point> normals;
    normals.reserve(root.edge_count / 3);
    double margin = 0;
    for_each_leaf_node(root, [&](const Node& leaf) {
      for (const Face& face : leaf.faces) {
        const FaceView view(face);
        for (const Vertex& vertex : view.vertices()) points.push_back(vertex.position);
        if (face.outline) margin = std::max(margin, 32 * face.outline->error);
        const Point normal = ApproximatePlane({face.triangle.get()}).normal.normalized() * (face.is_flipped ? -1 : 1);
        if (ranges::none_of(normals, [&](const Point& other) { return other.dot(normal) > 1 - 1e-9; }))
          normals.push_back(normal);
      }
    });
    margin += 0x1p-44 * std::max(reach.largest_coordinate(), root.bounds.largest_coordinate()) + 32 * finest_grid;
    groups_.resize((normals.size() + 7) / 8);
    for (std::size_t i = 0; i < normals.size(); ++i) {
      for (int axis = 0; axis < 3; ++axis) groups_[i / 8].normals[axis][i % 8] = normals[i][axis];
      groups_[i / 8].heights[i % 8] = extent_of(points, {normals[i]}).high + margin;
    }
  }

  /// A bit for each face that may be behind all the planes.
  [[nodiscard]] std::uint64_t near_faces(const Node& leaf, const Bounds& box) const {
    std::uint64_t near = 0;
    for_each_leaf_touching(leaf.bvh, box, [&](std::uint32_t index) {
      near |= std::uint64_t{!is_far(leaf.faces[index])} << index;
      return true;
    });
    return near;
  }

 private:
  /// Eight planes. Nothing is in front of one that is not used.
  struct alignas(32) Group {
    double normals[3][8];
    double heights[8];
  };

  /// Whether one plane has all of the face in front of it, or each of its triangles has such a plane.
  [[nodiscard]] bool is_far(const Face& face) const noexcept {
    using Pack = simd::Pack<double>;
    const FaceView view(face);
    const double error = face.outline ? 2 * face.outline->error : 0;
    const Slice<const Triangle> triangles =
        face.outline ? Slice<const Triangle>(face.outline->triangles) : Slice<const Triangle>();
    std::uint32_t far_triangles = 0;
    for (const Group& group : groups_) {
      const auto normals = simd::Pack3<double>::load(group.normals);
      const Pack heights = Pack::load(group.heights) + error;
      unsigned in_front[Outline::max_thin_edges];
      unsigned all_in_front = ~0U;
      for (std::size_t i = 0; i < view.vertices().size(); ++i) {
        const Point& at = view.vertices()[i].position;
        all_in_front &= in_front[i % std::size(in_front)] =
            bits(heights < normals.x * at.x() + normals.y * at.y() + normals.z * at.z());
      }
      for (std::size_t i = 0; i < triangles.size(); ++i) {
        const auto& [a, b, c] = triangles[i];
        far_triangles |= std::uint32_t{(in_front[a] & in_front[b] & in_front[c]) != 0} << i;
      }
      if (all_in_front != 0 || (!triangles.empty() && far_triangles + 1 == 1U << triangles.size())) return true;
    }
    return false;
  }

  Array<Group> groups_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
