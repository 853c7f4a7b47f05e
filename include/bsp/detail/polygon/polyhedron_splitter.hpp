#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>

#include "bsp/detail/polygon/polyhedron.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Cuts solids in two, keeping its buffers from one to the next.
class PolyhedronSplitter {
 public:
  /// Corners within `tiny` of a plane lie on it.
  explicit PolyhedronSplitter(double tiny) : tiny_(tiny) {}

  /// Returns the parts in front of and behind the plane. Their new faces are tagged `tag` and `tag + 1`.
  [[nodiscard]] std::array<Polyhedron, 2> split(Polyhedron solid, const Halfspace& plane, std::uint32_t tag) {
    std::array<Polyhedron, 2> halves;
    const Side side = side_of(solid.corners, plane, tiny_);
    if (side != spanning) {
      halves[side == behind ? 1 : 0] = std::move(solid);
      return halves;
    }
    for (Polyhedron& half : halves) half = take_empty(solid);
    for (const Polyhedron::Face& face : solid.faces) split_face(solid.corners_of(face), face, plane, halves);

    const Point& center = solid.corners.front();
    double squared_radius = 0;
    for (const Point& corner : solid.corners)
      squared_radius = std::max(squared_radius, (corner - center).squared_norm());
    make_square(plane, center, 2 * std::sqrt(squared_radius), cap_);
    for (const Polyhedron::Face& face : solid.faces) {
      if (!clip(cap_, face.plane, tiny_, spare_)) return halves;
    }
    recycle(std::move(solid));
    halves[0].corners.append(cap_.begin(), cap_.end());
    halves[0].close_face(plane, tag);
    halves[1].corners.append(std::reverse_iterator(cap_.end()), std::reverse_iterator(cap_.begin()));
    halves[1].close_face(-plane, tag + 1);
    return halves;
  }

  /// Keeps a solid's memory for later ones.
  void recycle(Polyhedron solid) {
    if (unused_.size() < 64) unused_.push_back(std::move(solid));
  }

 private:
  /// With room for a half of `whole`.
  [[nodiscard]] Polyhedron take_empty(const Polyhedron& whole) {
    Polyhedron solid;
    if (!unused_.empty()) {
      solid = std::move(unused_.back());
      unused_.pop_back();
      solid.faces.clear();
      solid.corners.clear();
    }
    solid.faces.reserve(whole.faces.size() + 1);
    solid.corners.reserve(whole.corners.size() + 8);
    return solid;
  }

  void split_face(Corners corners, const Polyhedron::Face& face, const Halfspace& plane,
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
    half.corners.append(corners.begin(), corners.end());
    half.close_face(face.plane, face.tag);
  }

  double tiny_;
  Array<Polyhedron> unused_;
  Winding cap_, spare_;
};

}  // namespace bsp::detail::inline BSP_ISA
