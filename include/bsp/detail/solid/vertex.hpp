// A vertex is a point of the input, or where an edge of the input meets a plane, or where three of its planes meet.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/solid/source.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

struct Vertex {
  Point position;
  Point error = {};  ///< Bounds that of each coordinate. It is 0 only where the coordinate is exact.
  /// An edge and a plane, or three triangles' planes. There are none if the position is exact.
  const SourceTriangle* triangles[3] = {};
  std::uint8_t edges[2] = {PlaneRef::no_edge, PlaneRef::no_edge};
  bool is_on_divider = false;  ///< It is where a face was subdivided, so it may lie within an edge of a neighbour.

  [[nodiscard]] bool is_exact() const noexcept { return triangles[0] == nullptr; }
  [[nodiscard]] bool is_on_edge() const noexcept { return edges[0] != PlaneRef::no_edge; }
  [[nodiscard]] PlaneRef plane(int index) const noexcept {
    return {triangles[index], index < 2 ? edges[index] : PlaneRef::no_edge};
  }
  [[nodiscard]] BSP_INLINE Bounds bounds() const noexcept { return {position - error, position + error}; }
};

/// The point `numerator / denominator`.
struct ExactPoint {
  ExactVector numerator;
  ExactNumber denominator;
};

[[nodiscard]] BSP_NOINLINE inline ExactPoint exact_point(const Vertex& vertex) noexcept {
  if (vertex.is_exact()) return {ExactVector::of(vertex.position), ExactNumber(1)};
  const ExactPlane second(vertex.plane(1));
  if (vertex.is_on_edge()) {
    const ExactVector from = ExactVector::of(*vertex.plane(0).from());
    const ExactVector to = ExactVector::of(*vertex.plane(0).to());
    const ExactNumber from_height = second.normal.dot(from - second.anchor);
    const ExactNumber to_height = second.normal.dot(to - second.anchor);
    return {to * from_height - from * to_height, from_height - to_height};
  }
  const ExactPlane first(vertex.plane(0));
  const ExactPlane third(vertex.plane(2));
  const ExactVector across = second.normal.cross(third.normal);
  const ExactVector others =
      third.normal * second.normal.dot(second.anchor) - second.normal * third.normal.dot(third.anchor);
  return {across * first.normal.dot(first.anchor) + others.cross(first.normal), first.normal.dot(across)};
}

/// No bound of an inexact coordinate is lower, so that a product of bounds cannot underflow.
inline constexpr double least_error = 0x1p-200;

/// Takes what is known exactly from a plane that faces along an axis.
BSP_INLINE void pin_to(const ApproximatePlane& plane, Vertex& vertex) noexcept {
  const int pinned = plane.axis();
  if (pinned < 0) return;
  vertex.position = by_axis([&](int axis) { return axis == pinned ? plane.anchor[axis] : vertex.position[axis]; });
  vertex.error = by_axis([&](int axis) { return axis == pinned ? 0 : vertex.error[axis]; });
}

/// Replaces the coordinates that are not exact by ones that are right to a few ULPs.
BSP_NOINLINE inline void refine(Vertex& vertex) noexcept {
  const ExactPoint exact = exact_point(vertex);
  for (int axis = 0; axis < 3; ++axis) {
    if (vertex.error[axis] == 0) continue;
    vertex.position[axis] = approximate_ratio(exact.numerator[axis], exact.denominator);
    vertex.error[axis] = 16 * roundoff * std::abs(vertex.position[axis]) + least_error;
  }
}

BSP_INLINE void finish(Vertex& vertex) noexcept {
  if (!use_filter || !(vertex.error.sum() <= 0x1p-36 * max_abs(vertex.position))) refine(vertex);
  if (vertex.error.sum() == 0) vertex = {vertex.position};
}

/// `cut` approximates `plane`. @pre It crosses the edge.
[[nodiscard]] inline Vertex edge_crossing(const PlaneRef& edge, const PlaneRef& plane,
                                          const ApproximatePlane& cut) noexcept {
  const Point& from = *edge.from();
  const Point along = *edge.to() - from;
  const double from_height = cut.height(from);
  const double drop = from_height - cut.height(*edge.to());
  const double height_error = std::max(cut.height_error(from), cut.height_error(*edge.to()));
  const double scale = std::abs(drop) > height_error ? 1 / drop : 0;
  const double t_error = scale != 0 ? 1.01 * height_error * std::abs(scale) + 16 * roundoff : 1;
  const Point position = from + along * (from_height * scale);
  const auto error_of = [&](int axis) BSP_INLINE_LAMBDA {
    return along[axis] == 0 ? 0 : std::abs(along[axis]) * t_error + 4 * roundoff * std::abs(position[axis]);
  };
  Vertex vertex = {position,
                   by_axis(error_of),
                   {edge.triangle, plane.triangle, nullptr},
                   {static_cast<std::uint8_t>(edge.edge), static_cast<std::uint8_t>(plane.edge)}};
  pin_to(cut, vertex);
  finish(vertex);
  return vertex;
}

/// @pre The planes meet in one point.
[[nodiscard]] inline Vertex planes_crossing(const SourceTriangle* first, const SourceTriangle* second,
                                            const SourceTriangle* third) noexcept {
  constexpr double relative_error = 32 * roundoff;
  const ApproximatePlane a({first});
  const ApproximatePlane b({second});
  const ApproximatePlane c({third});
  const Point across = a.normal.cross(b.normal);
  const Point across_magnitude = ApproximatePlane::cross_magnitude(a.magnitude, b.magnitude);
  const double denominator = across.dot(c.normal);
  const double denominator_error = relative_error * across_magnitude.dot(c.magnitude);
  Vertex vertex = {a.anchor, Point::all(infinity<double>), {first, second, third}};
  if (std::abs(denominator) > 2 * denominator_error) {
    const Point offset = (c.normal.cross(a.normal) * b.height(a.anchor) + across * c.height(a.anchor)) / -denominator;
    const Point magnitude =
        ApproximatePlane::cross_magnitude(c.magnitude, a.magnitude) * b.magnitude.dot((a.anchor - b.anchor).abs()) +
        across_magnitude * c.magnitude.dot((a.anchor - c.anchor).abs());
    vertex.position += offset;
    vertex.error = (magnitude * relative_error + offset.abs() * denominator_error) * (2 / std::abs(denominator)) +
                   vertex.position.abs() * (4 * roundoff) + Point::all(least_error);
  }
  pin_to(a, vertex);
  pin_to(b, vertex);
  pin_to(c, vertex);
  finish(vertex);
  return vertex;
}

/// Where two lines in the plane of `support` cross, each given as another plane. An edge's plane stands for a line only
/// in the plane of its own triangle, so there it is the edge itself.
/// @pre The lines cross in one point, which is within any edge among them.
[[nodiscard]] inline Vertex crossing(const SourceTriangle* support, const PlaneRef& a, const PlaneRef& b) noexcept {
  if (a.is_edge()) return edge_crossing(a, b, ApproximatePlane(b));
  return b.is_edge() ? edge_crossing(b, a, ApproximatePlane(a)) : planes_crossing(support, a.triangle, b.triangle);
}

[[nodiscard]] BSP_INLINE bool is_same_edge(const PlaneRef& a, const PlaneRef& b) noexcept {
  return (a.from() == b.from() && a.to() == b.to()) || (a.from() == b.to() && a.to() == b.from());
}

/// Whether their definitions alone show that they are one point.
[[nodiscard]] BSP_INLINE bool is_defined_alike(const Vertex& a, const Vertex& b) noexcept {
  if (a.is_exact() || b.is_exact()) return a.is_exact() && b.is_exact() && a.position == b.position;
  if (a.is_on_edge() || b.is_on_edge()) {
    return a.is_on_edge() && b.is_on_edge() && a.plane(1) == b.plane(1) && is_same_edge(a.plane(0), b.plane(0));
  }
  const auto has = [&](int index) {
    const SourceTriangle* triangle = a.triangles[index];
    return b.triangles[0] == triangle || b.triangles[1] == triangle || b.triangles[2] == triangle;
  };
  return has(0) && has(1) && has(2);
}

/// Whether its definition alone shows that it lies on the plane.
[[nodiscard]] inline bool is_defined_on(const Vertex& vertex, const PlaneRef& plane) noexcept {
  if (vertex.is_exact()) {
    if (plane.is_edge()) return vertex.position == *plane.from() || vertex.position == *plane.to();
    return ranges::any_of(plane.triangle->corners, [&](const Point* corner) { return *corner == vertex.position; });
  }
  if (!vertex.is_on_edge()) return vertex.plane(0) == plane || vertex.plane(1) == plane || vertex.plane(2) == plane;
  const PlaneRef edge = vertex.plane(0);
  if (vertex.plane(1) == plane) return true;
  if (plane.is_edge()) return is_same_edge(edge, plane);
  return plane.triangle->has_corner(edge.from()) && plane.triangle->has_corner(edge.to());
}

/// The nearest point in `S`. So all definitions of one point give the same bits. Adding 0 turns -0 into 0.
template <Scalar S>
[[nodiscard]] Vector3<S> rounded(const Vertex& vertex) noexcept {
  Vector3<S> low = (vertex.position - vertex.error).template cast<S>();
  if (vertex.is_exact()) return low + Vector3<S>();
  const Vector3<S> high = (vertex.position + vertex.error).template cast<S>();
  if (use_filter && low == high) return low + Vector3<S>();
  const ExactPoint exact = exact_point(vertex);
  for (int axis = 0; axis < 3; ++axis) {
    if (!use_filter || low[axis] != high[axis]) low[axis] = rounded_ratio<S>(exact.numerator[axis], exact.denominator);
  }
  return low + Vector3<S>();
}

}  // namespace bsp::detail::inline BSP_ISA::csg
