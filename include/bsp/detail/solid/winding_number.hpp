// Winding numbers beside a point of a plane, from a ray along an axis. The ray is moved by (ε, ε²), so it meets no
// edge.
#pragma once

#include <cmath>

#include "bsp/detail/solid/face_tree.hpp"
#include "bsp/detail/solid/predicates.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// What is known about a point in the plane of a face. It is also the change of that across an edge.
struct Label {
  int own = 0;      ///< 1 within the face.
  int front = 0;    ///< A surface's winding number just in front of the face's triangle.
  int back = 0;     ///< The same just behind it.
  int covered = 0;  ///< How many earlier triangles of the same mesh lie on it, and face the same way.

  friend bool operator==(const Label&, const Label&) = default;
  friend Label operator+(const Label& a, const Label& b) noexcept {
    return {a.own + b.own, a.front + b.front, a.back + b.back, a.covered + b.covered};
  }
  friend Label operator*(const Label& a, int k) noexcept { return {a.own * k, a.front * k, a.back * k, a.covered * k}; }
};

/// Whether `other` counts in the `covered` of `triangle`. @pre They lie in one plane and face the same way.
[[nodiscard]] inline bool is_earlier(const SourceTriangle* other, const SourceTriangle* triangle) noexcept {
  return other->mesh == triangle->mesh && other < triangle;
}

/// A point in the plane of a triangle, given by its two coordinates in the triangle's projection.
class Probe {
 public:
  /// It is at `near` in the projection, up to the finest grid.
  Probe(const SourceTriangle* triangle, const ApproximatePlane& plane, const Point& near) noexcept
      : triangle_(triangle), view_(triangle->projection()), is_level_(plane.axis() >= 0) {
    const int depth = view_.depth();
    flat_.position = by_axis([&](int axis) { return on_finest_grid(near[axis]); });
    flat_.position[depth] = plane.anchor[depth];
    lifted_ = flat_;
    if (is_level_) return;
    const double normal_error = 8 * roundoff * plane.magnitude[depth];
    const double normal = std::abs(plane.normal[depth]);
    if (normal <= 2 * normal_error) {
      lifted_.error[depth] = 0x1p60;
      return;
    }
    const double rise = -plane.height(flat_.position) / plane.normal[depth];
    lifted_.position[depth] += rise;
    lifted_.error[depth] = 2 * (plane.height_error(flat_.position) + std::abs(rise) * normal_error) / normal +
                           4 * roundoff * std::abs(lifted_.position[depth]) + least_error;
  }

  /// Exact in the projection.
  [[nodiscard]] const Vertex& point() const noexcept { return flat_; }

  /// 1 within a face that looks counter-clockwise, -1 within one that looks clockwise, and else 0.
  [[nodiscard]] BSP_INLINE int winding_in(const Face& face) const noexcept {
    if (face.outline) return winding_in(*face.outline);
    return winding_in(*face.triangle);
  }

  [[nodiscard]] BSP_INLINE int winding_in(const SourceTriangle& triangle) const noexcept {
    const auto side_of_edge = [&](int from, int to) BSP_INLINE_LAMBDA {
      const Point& a = *triangle.corners[from];
      const Point& b = *triangle.corners[to];
      const Estimate estimate = estimate_turn(flat_.position, a, b, view_);
      return estimate.is_positive() ? 1 : estimate.is_negative() ? -1 : slow_side(a, b);
    };
    const int sign = side_of_edge(0, 1);
    return side_of_edge(1, 2) == sign && side_of_edge(2, 0) == sign ? sign : 0;
  }

  /// All but `own`, against the closed surface in a tree. Sheets do not count.
  [[nodiscard]] Label label_in(const Node& root) const {
    const int depth = view_.depth();
    Bounds ray = lifted_.bounds();
    const bool is_upwards = lifted_.position[depth] > root.bounds.center()[depth];
    (is_upwards ? ray.max() : ray.min())[depth] = is_upwards ? infinity<double> : -infinity<double>;
    const int direction = is_upwards ? view_.sign() : -view_.sign();
    Label label;
    int beyond = 0;
    int coplanar = 0;
    for_each_face_touching(root, ray, [&](const Face& face) {
      const int facing = winding_in(face);
      if (facing == 0 || face.is_sheet()) return true;
      const int step = face.is_flipped ? -facing : facing;
      const int in_front = -facing * side_of(face.triangle.get());
      if (in_front == direction) beyond += direction * step;
      if (in_front == 0) coplanar += step;
      if (in_front == 0 && facing > 0 && is_earlier(face.triangle.get(), triangle_)) ++label.covered;
      return true;
    });
    label.front = direction > 0 ? beyond : beyond - coplanar;
    label.back = label.front + coplanar;
    return label;
  }

 private:
  [[nodiscard]] BSP_NOINLINE int slow_side(const Point& a, const Point& b) const noexcept {
    return perturbed_turn(flat_, {a}, {b}, view_);
  }

  [[nodiscard]] int winding_in(const Outline& outline) const noexcept {
    int winding = 0;
    for (const Edge& edge : outline.edges) {
      const Vertex& from = outline.vertices[edge.from];
      const Vertex& to = outline.vertices[edge.to];
      const int rise = (compare(to, flat_, view_.v) > 0 ? 1 : 0) - (compare(from, flat_, view_.v) > 0 ? 1 : 0);
      if (rise != 0 && perturbed_turn(flat_, from, to, view_) == rise) winding += rise;
    }
    return winding;
  }

  /// The side of another triangle's plane that the point is on. It is 0 only if the planes are the same.
  [[nodiscard]] int side_of(const SourceTriangle* other) const noexcept {
    if (other == triangle_) return 0;
    const ApproximatePlane plane({other});
    const Estimate estimate = estimate_side(lifted_, plane);
    if (estimate.is_certain() && (estimate.value != 0 || (is_level_ && plane.axis() == view_.depth())))
      return estimate.sign();
    return exact_side_of(other);
  }

  [[nodiscard]] BSP_NOINLINE int exact_side_of(const SourceTriangle* other) const noexcept {
    const ExactPlane own({triangle_});
    const ExactPlane theirs({other});
    const ExactVector point = ExactVector::of(flat_.position);
    const ExactNumber& own_depth = own.normal[view_.depth()];
    const ExactNumber& their_depth = theirs.normal[view_.depth()];
    int sign = (own_depth * theirs.normal.dot(point - theirs.anchor) - their_depth * own.normal.dot(point - own.anchor))
                   .sign();
    for (const int axis : {view_.u, view_.v}) {
      if (sign == 0) sign = (own_depth * theirs.normal[axis] - their_depth * own.normal[axis]).sign();
    }
    return sign * own_depth.sign();
  }

  const SourceTriangle* triangle_;
  Projection view_;
  bool is_level_;  ///< Whether the plane faces along the axis.
  Vertex flat_;
  Vertex lifted_;  ///< On the plane. It has no definition, so it serves only estimates.
};

/// The winding numbers just above a point and just below it.
[[nodiscard]] inline Label label_at(const Node& root, const Point& point) {
  if (!root.bounds.contains(point)) return {};
  const AxisPlane level(2, point.z());
  return Probe(&level.triangle, ApproximatePlane({&level.triangle}), point).label_in(root);
}

}  // namespace bsp::detail::inline BSP_ISA::csg
