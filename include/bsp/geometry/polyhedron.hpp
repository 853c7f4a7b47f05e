#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp::detail {

/// A convex solid, as its faces. It may be empty.
struct Polyhedron {
  struct Face {
    Halfspace plane;  ///< Faces inwards; the corners run counter-clockwise about its normal.
    IndexRange corners;
    std::uint32_t tag;  ///< What made it; `no_id` for a side of the first box.
  };

  std::vector<Face> faces;
  Winding corners;

  [[nodiscard]] Corners corners_of(const Face& face) const noexcept {
    return {corners.data() + face.corners.begin, face.corners.size()};
  }

  /// Makes a face of the corners added since the last one.
  void close_face(const Halfspace& plane, std::uint32_t tag) {
    faces.push_back({plane, {faces.empty() ? 0 : faces.back().corners.end, size32(corners)}, tag});
  }

  [[nodiscard]] static Polyhedron of_box(const Box<double>& box) {
    Polyhedron solid;
    for (int axis = 0; axis < 3; ++axis) {
      for (const bool high : {false, true}) {
        const int u = (axis + (high ? 2 : 1)) % 3;
        const int v = 3 - axis - u;
        for (int i = 0; i < 4; ++i) {
          const int corner = (high ? 1 << axis : 0) | (i == 1 || i == 2 ? 1 << u : 0) | (i >= 2 ? 1 << v : 0);
          solid.corners.push_back(box.corner(static_cast<Box<double>::CornerType>(corner)));
        }
        solid.close_face(Halfspace::through(solid.corners.back(), along_axis(axis, high ? -1 : 1)), no_id);
      }
    }
    return solid;
  }
};

struct Measures {
  double volume = 0;
  double area = 0;
  Point center = Point::Zero();  ///< A point well inside.
};

[[nodiscard]] inline Measures measure(const Polyhedron& solid) noexcept {
  Measures sum;
  if (solid.corners.empty()) return sum;
  sum.center = mean_of(solid.corners);
  for (const Polyhedron::Face& face : solid.faces) {
    const double area = std::abs(area_vector(solid.corners_of(face)).dot(face.plane.normal));
    sum.area += area;
    sum.volume += area * (std::max)(face.plane(sum.center), 0.0) / 3;
  }
  return sum;
}

/// Cuts solids in two, keeping its buffers from one to the next.
BSP_DEFERRED
class Carver {
 public:
  /// Corners within `tiny` of a plane lie on it.
  explicit Carver(double tiny) : tiny_(tiny) {}

  /// Returns the parts in front of and behind the plane. Their new faces are tagged `tag` and `tag + 1`.
  [[nodiscard]] std::array<Polyhedron, 2> split(Polyhedron solid, const Halfspace& plane, std::uint32_t tag) {
    std::array<Polyhedron, 2> halves;
    const Side side = side_of(solid.corners, plane, tiny_);
    if (side != spanning) {
      halves[side == behind ? 1 : 0] = std::move(solid);
      return halves;
    }
    for (Polyhedron& half : halves) {
      half.faces.reserve(solid.faces.size() + 1);
      half.corners.reserve(solid.corners.size() + 8);
    }
    for (const Polyhedron::Face& face : solid.faces) share_out(solid.corners_of(face), face, plane, halves);

    const Point& center = solid.corners.front();
    double squared_radius = 0;
    for (const Point& corner : solid.corners)
      squared_radius = (std::max)(squared_radius, (corner - center).squaredNorm());
    make_square(plane, center, 2 * std::sqrt(squared_radius), cap_);
    for (const Polyhedron::Face& face : solid.faces) {
      if (!clip(cap_, face.plane, tiny_, spare_)) return halves;
    }
    halves[0].corners.insert(halves[0].corners.end(), cap_.begin(), cap_.end());
    halves[0].close_face(plane, tag);
    halves[1].corners.insert(halves[1].corners.end(), cap_.rbegin(), cap_.rend());
    halves[1].close_face(-plane, tag + 1);
    return halves;
  }

 private:
  void share_out(Corners corners, const Polyhedron::Face& face, const Halfspace& plane,
                 std::array<Polyhedron, 2>& halves) const {
    const Side side = side_of(corners, plane, tiny_);
    if (side == spanning) {
      append_front(corners, plane, tiny_, halves[0].corners);
      append_front(corners, -plane, tiny_, halves[1].corners);
      for (Polyhedron& half : halves) half.close_face(face.plane, face.tag);
      return;
    }
    const bool front = side == on_plane ? face.plane.normal.dot(plane.normal) > 0 : side == in_front;
    Polyhedron& half = halves[front ? 0 : 1];
    half.corners.insert(half.corners.end(), corners.begin(), corners.end());
    half.close_face(face.plane, face.tag);
  }

  double tiny_;
  Winding cap_, spare_;
};

}  // namespace bsp::detail
