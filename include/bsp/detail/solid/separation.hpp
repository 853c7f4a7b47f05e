// Quick proofs, in floating point, that faces are apart. Where one fails, the exact code decides.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/solid/face.hpp"
#include "bsp/detail/solid/predicates.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Whether all of the points are strictly on one side, even if each is moved by `margin` along every axis.
[[nodiscard]] BSP_INLINE bool is_on_one_side(Slice<const Point* const> points, const ApproximatePlane& plane,
                                             double margin = 0) noexcept {
  bool in_front = use_filter;
  bool behind = use_filter;
  for (const Point* point : points) {
    const double height = plane.height(*point);
    const double error = plane.height_error(*point) + margin * plane.magnitude.sum();
    in_front &= height > error;
    behind &= height < -error;
  }
  return in_front || behind;
}

[[nodiscard]] BSP_INLINE bool is_on_one_side(const Face& face, const ApproximatePlane& plane, double margin) noexcept {
  if (!face.outline) return is_on_one_side(face.triangle->corners, plane, margin);
  const Outline& outline = *face.outline;
  const Point farthest = max((outline.bounds.min() - plane.anchor).abs(), (outline.bounds.max() - plane.anchor).abs());
  const double error = plane.magnitude.dot(farthest * (10 * roundoff) + Point::all(1.01 * outline.error + margin));
  const double sign = plane.height(outline.vertices[0].position) > 0 ? 1 : -1;
  for (const Vertex& vertex : outline.vertices) {
    if (sign * plane.height(vertex.position) <= error) return false;
  }
  return use_filter;
}

/// Whether two vertices lie more than `margin` beyond the same edge of a triangle.
[[nodiscard]] inline bool is_beyond_an_edge(const SourceTriangle& triangle, const Vertex& a, const Vertex& b,
                                            double margin) noexcept {
  const Projection view = triangle.projection();
  const double reach = margin + 1.01 * std::max(a.error.max_component(), b.error.max_component());
  for (int edge = 0; edge < 3; ++edge) {
    const Point& from = *triangle.corners[edge];
    const Point& to = *triangle.corners[edge == 2 ? 0 : edge + 1];
    const double least = reach * (std::abs(to[view.u] - from[view.u]) + std::abs(to[view.v] - from[view.v]));
    const auto is_beyond = [&](const Vertex& vertex) BSP_INLINE_LAMBDA {
      const Estimate side = estimate_turn(from, to, vertex.position, view);
      return side.value < -side.error - least;
    };
    if (is_beyond(a) && is_beyond(b)) return use_filter;
  }
  return false;
}

/// Whether two triangles of one mesh have no point in common but the corners and the edge that they share. Neighbours
/// are often nearly coplanar, so they are first compared in the projection of `a`.
[[nodiscard]] inline bool meet_only_as_neighbors(const SourceTriangle& a, const ApproximatePlane& plane_of_a,
                                                 const SourceTriangle& b) noexcept {
  const Point* others[3] = {};
  std::size_t other_count = 0;
  for (const Point* corner : b.corners) {
    if (!a.has_corner(corner)) others[other_count++] = corner;
  }
  if (other_count == 0) return false;
  const Slice<const Point* const> unshared(others, other_count);
  const auto turn_to = [&](const Point* from, const Point* to, const Point* point)
                           BSP_INLINE_LAMBDA { return estimate_turn(*from, *to, *point, a.projection()); };
  const Point* own[3] = {};
  std::size_t own_count = 0;
  for (int i = 0; i < 3; ++i) {
    const Point* from = a.corners[i];
    const Point* to = a.corners[i == 2 ? 0 : i + 1];
    if (!b.has_corner(from)) own[own_count++] = from;
    // An edge that holds all the shared corners, with all the others beyond it.
    if (b.has_corner(a.corners[i == 0 ? 2 : i - 1])) continue;
    bool is_beyond = true;
    for (const Point* point : unshared) is_beyond &= turn_to(from, to, point).is_negative();
    if (is_beyond) return true;
  }
  if (other_count == 2) {
    // Two sectors at one apex are apart if neither holds a side of the other.
    const int first = b.has_corner(a.corners[0]) ? 0 : b.has_corner(a.corners[1]) ? 1 : 2;
    const Point* apex = a.corners[first];
    const Point* sides[2] = {a.corners[(first + 1) % 3], a.corners[(first + 2) % 3]};
    const auto is_outside = [&](const Point* right, const Point* left, const Point* point) {
      return turn_to(apex, right, point).is_negative() || turn_to(apex, left, point).is_positive();
    };
    const Estimate facing = turn_to(apex, others[0], others[1]);
    const Point* right = others[facing.is_positive() ? 0 : 1];
    const Point* left = others[facing.is_positive() ? 1 : 0];
    if ((facing.is_positive() || facing.is_negative()) && is_outside(sides[0], sides[1], right) &&
        is_outside(sides[0], sides[1], left) && is_outside(right, left, sides[0]))
      return true;
  }
  if (other_count == 3) {
    const Estimate facing = turn_to(others[0], others[1], others[2]);
    for (int i = 0; i < 3 && (facing.is_positive() || facing.is_negative()); ++i) {
      bool is_beyond = true;
      for (const Point* point : a.corners) {
        const Estimate side = turn_to(others[i], others[i == 2 ? 0 : i + 1], point);
        is_beyond &= facing.is_positive() ? side.is_negative() : side.is_positive();
      }
      if (is_beyond) return true;
    }
  }
  return is_on_one_side(unshared, plane_of_a) ||
         is_on_one_side(Slice<const Point* const>(own, own_count), ApproximatePlane({&b}));
}

}  // namespace bsp::detail::inline BSP_ISA::csg
