#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A convex solid, as its faces. It may be empty.
struct Polyhedron {
  struct Face {
    Halfspace plane;  ///< Faces inwards; the corners run counter-clockwise about its normal.
    IndexRange corners;
    std::uint32_t tag;  ///< What made it; `no_id` for a side of the first box.
  };

  Array<Face> faces;
  Winding corners;

  [[nodiscard]] Corners corners_of(const Face& face) const noexcept {
    return {corners.data() + face.corners.begin, face.corners.size()};
  }

  /// Makes a face of the corners added since the last one.
  void close_face(const Halfspace& plane, std::uint32_t tag) {
    faces.push_back({plane, {faces.empty() ? 0 : faces.back().corners.end, size32(corners)}, tag});
  }

  [[nodiscard]] static Polyhedron of_box(const Bounds& box) {
    Polyhedron solid;
    for (int axis = 0; axis < 3; ++axis) {
      for (const bool high : {false, true}) {
        const int u = (axis + (high ? 2 : 1)) % 3;
        const int v = 3 - axis - u;
        for (int i = 0; i < 4; ++i) {
          const int corner = (high ? 1 << axis : 0) | (i == 1 || i == 2 ? 1 << u : 0) | (i >= 2 ? 1 << v : 0);
          solid.corners.push_back(box.corner(corner));
        }
        solid.close_face(Halfspace::through(solid.corners.back(), along_axis(axis, high ? -1 : 1)), no_id);
      }
    }
    return solid;
  }
};

struct MassProperties {
  double volume = 0;
  double area = 0;
  Point center = {};  ///< A point well inside.
};

[[nodiscard]] inline MassProperties measure(const Polyhedron& solid) noexcept {
  MassProperties sum;
  if (solid.corners.empty()) return sum;
  sum.center = mean_of(solid.corners);
  for (const Polyhedron::Face& face : solid.faces) {
    const double area = std::abs(area_vector(solid.corners_of(face)).dot(face.plane.normal));
    sum.area += area;
    sum.volume += area * std::max(face.plane(sum.center), 0.0) / 3;
  }
  return sum;
}

}  // namespace bsp::detail::inline BSP_ISA
