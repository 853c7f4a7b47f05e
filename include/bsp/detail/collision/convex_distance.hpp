// Two bodies of any shapes: Gilbert, Johnson and Keerthi, "A Fast Procedure for Computing the Distance between Complex
// Objects in Three-Dimensional Space", 1988. The gap is always measured along the direction found, so an early end can
// only understate it.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "bsp/detail/collision/obstacle.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A body's furthest point along a direction, in the world. For a capsule it is that of the segment, as the radius
/// changes no direction.
[[nodiscard]] inline Point support_point(const Shape& shape, const Point& direction) noexcept {
  const Point local = shape.from_unit.transposed_times(direction);
  return shape.from_unit * (shape.is_ellipsoid() ? local.normalized() : corner_towards(shape.core, local));
}

/// The Minkowski sum of two bodies. They are symmetric, so they overlap if it holds the offset between their centres.
class MinkowskiSum {
 public:
  MinkowskiSum(const Shape& first, const Shape& second) noexcept
      : first_(first), second_(second), tolerance_(1e-9 * std::min(first.smallest, second.smallest)) {}

  /// A unit vector that leaves `offset` far in front of the sum, or not far behind.
  [[nodiscard]] Point normal_towards(const Point& offset) const noexcept {
    // Bodies with one centre part sideways.
    if (!(offset.norm() > tolerance_)) return (first_.from_unit * Point{1, 0, 0}).normalized();
    Point normal = search(offset, offset.normalized());
    // In an overlap, the offset is lengthened until it is just outside, where the search works.
    for (int round = 0; round < 3; ++round) {
      const double ahead = normal.dot(offset), extent = normal.dot(support(normal));
      if (ahead > extent + tolerance_) break;
      if (!(ahead > 0)) normal = offset.normalized();
      const double clear = 1.01 * normal.dot(support(normal)) + 1e3 * tolerance_;
      normal = search(offset * (clear / normal.dot(offset)), normal);
    }
    return normal;
  }

 private:
  [[nodiscard]] Point support(const Point& direction) const noexcept {
    return support_point(first_, direction) + support_point(second_, direction);
  }

  /// The direction from the sum to a point outside it. It is no worse than `best`.
  [[nodiscard]] Point search(const Point& point, Point best) const noexcept {
    Point away = point - support(best);
    double gap = best.dot(away);
    // The simplex, as offsets from the point. A corner that is not needed stays until it is replaced.
    Point corners[3] = {-away, -away, -away};
    for (int round = 0; round < 48; ++round) {
      const double distance = away.norm();
      if (distance <= tolerance_) break;
      const Point direction = away / distance;
      const Point corner = support(direction) - point;
      if (-direction.dot(corner) > gap) {
        gap = -direction.dot(corner);
        best = direction;
      }
      if (distance - gap <= tolerance_) break;
      int replaced = -1;
      for (int index = 0; index < 3; ++index) {
        const Point nearest = nearest_to_origin(corner, corners[(index + 1) % 3], corners[(index + 2) % 3]);
        if (!(nearest.squared_norm() < away.squared_norm())) continue;
        away = -nearest;
        replaced = index;
      }
      if (replaced < 0) break;
      corners[replaced] = corner;
    }
    return best;
  }

  [[nodiscard]] static Point nearest_to_origin(const Point& a, const Point& b, const Point& c) noexcept {
    const Point area = (b - a).cross(c - a);
    const double squared = area.squared_norm();
    // With a normal that is not a number, only the edges count.
    const bool is_flat = !(squared > 1e-20 * (b - a).squared_norm() * (c - a).squared_norm());
    const Point normal = is_flat ? Point::all(std::numeric_limits<double>::quiet_NaN()) : area / std::sqrt(squared);
    return a == b && a == c ? a : nearest_on_triangle({{a, b, c}, normal, {}}, Point()).point;
  }

  const Shape& first_;
  const Shape& second_;
  double tolerance_;
};

/// The point is on the plane that touches the other body, but beside that body if a flat side faces this one.
[[nodiscard]] BSP_NOINLINE inline Nearest nearest_on_convex(const Shape& shape, const Obstacle& obstacle,
                                                            const Point& center) noexcept {
  const Shape& other = *obstacle.convex;
  const Point normal =
      MinkowskiSum(shape, other).normal_towards(shape.from_unit * (center - obstacle.normal_or_center));
  const double radius = other.is_ellipsoid() ? 0 : other.rounding * other.smallest;
  return {obstacle.normal_or_center + shape.to_unit * (support_point(other, normal) + normal * radius),
          shape.from_unit.transposed_times(normal).normalized()};
}

}  // namespace bsp::detail::inline BSP_ISA::collision
