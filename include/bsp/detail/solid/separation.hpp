// Quick proofs, in floating point, that faces are apart. Where one fails, the exact code decides.
#pragma once

#include <concepts>
#include <span>

#include "bsp/detail/solid/face.hpp"
#include "bsp/detail/solid/predicates.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Whether all of the points or vertices are strictly on one side.
template <class Points>
  requires requires(const Points& points) { points.size(); }
[[nodiscard]] BSP_INLINE bool is_on_one_side(const Points& points, const ApproximatePlane& plane) noexcept {
  bool in_front = true;
  bool behind = true;
  for (const auto& point : points) {
    Estimate side = {};
    if constexpr (requires { point.position; }) {
      side = estimate_side(point, plane);
    } else {
      side = estimate_side(*point, plane);
    }
    in_front &= side.is_positive();
    behind &= side.is_negative();
  }
  return in_front || behind;
}

[[nodiscard]] BSP_INLINE bool is_on_one_side(const Face& face, const ApproximatePlane& plane) noexcept {
  return face.outline ? is_on_one_side(face.outline->vertices, plane)
                      : is_on_one_side(std::span(face.triangle->corners), plane);
}

/// Whether two vertices lie beyond the same edge of a triangle.
[[nodiscard]] inline bool is_beyond_an_edge(const SourceTriangle& triangle, const Vertex& a, const Vertex& b) noexcept {
  for (int edge = 0; edge < 3; ++edge) {
    const Vertex from = {*triangle.corners[edge]};
    const Vertex to = {*triangle.corners[edge == 2 ? 0 : edge + 1]};
    if (estimate_turn(from, to, a, triangle.projection()).is_negative() &&
        estimate_turn(from, to, b, triangle.projection()).is_negative())
      return true;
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
  const std::span<const Point* const> unshared(others, other_count);
  const auto turn_to = [&](const Point* from, const Point* to, const Point* point) BSP_INLINE_LAMBDA {
    return estimate_turn(*from, *to, *point, a.projection());
  };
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
         is_on_one_side(std::span<const Point* const>(own, own_count), ApproximatePlane({&b}));
}

}  // namespace bsp::detail::inline BSP_ISA::csg
