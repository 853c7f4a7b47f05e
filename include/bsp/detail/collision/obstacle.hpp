// A convex obstacle, and its point nearest to another, in a body's unit space. Positions are offsets from where the
// body's centre started, so precision does not depend on where in the level that is.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "bsp/detail/collision/shape.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Identifies an obstacle.
struct ObstacleId {
  PolygonId polygon = no_id;
  std::uint32_t mover = no_id;
  InstanceId instance = no_id;
  std::uint32_t body = no_id;
};

/// A triangle, or another body.
struct Obstacle {
  /// A triangle's corners. Between two ellipsoids: the rows of Q, where the other is (x - center)' inverse(Q)
  /// (x - center) <= 1.
  Point points[3];
  Point normal_or_center;
  ObstacleId owner;
  const Shape* convex = nullptr;  ///< The other body, unless both are ellipsoids.

  [[nodiscard]] bool is_triangle() const noexcept { return owner.body == no_id; }
};

/// Another body as an obstacle, given its centre's offset from the body's start. It refers to `other`.
[[nodiscard]] inline Obstacle body_obstacle(const Shape& shape, const Shape& other, const Point& offset,
                                            std::uint32_t number) noexcept {
  if (!shape.is_ellipsoid() || !other.is_ellipsoid()) return {{}, shape.to_unit * offset, {.body = number}, &other};
  const Matrix axes = shape.to_unit * other.from_unit;
  const Matrix form = axes * axes.transposed();
  return {{form.x, form.y, form.z}, shape.to_unit * offset, {.body = number}};
}

/// A triangle's unit normal in the world.
[[nodiscard]] inline Point face_normal(const Shape& shape, const Obstacle& triangle) noexcept {
  return (shape.to_unit.transposed_times(triangle.normal_or_center)).normalized();
}

/// A bit for each edge that a point is outside of, seen along the triangle's normal.
[[nodiscard]] BSP_INLINE unsigned edges_facing(const Obstacle& triangle, const Point& point) noexcept {
  const auto& [a, b, c] = triangle.points;
  const auto faces = [&](const Point& from, const Point& to) {
    return unsigned{!((to - from).cross(point - from).dot(triangle.normal_or_center) >= 0)};
  };
  return faces(a, b) | faces(b, c) << 1 | faces(c, a) << 2;
}

struct Nearest {
  Point point;
  Point direction;  ///< The obstacle's outward normal there.
  bool is_on_face = false;
};

[[nodiscard]] BSP_INLINE Nearest nearest_on_triangle(const Obstacle& triangle, const Point& point) noexcept {
  const Point& normal = triangle.normal_or_center;
  const unsigned edges = edges_facing(triangle, point);
  if (edges == 0) {
    const double height = normal.dot(point - triangle.points[0]);
    return {point - normal * height, height < 0 ? Point(-normal) : normal, true};
  }
  Point nearest = point;
  double least = infinity<double>;
  for (unsigned rest = edges; rest != 0; rest &= rest - 1) {
    const int index = std::countr_zero(rest);
    const Point& from = triangle.points[index];
    const Point edge = triangle.points[index == 2 ? 0 : index + 1] - from;
    const Point on_edge = from + edge * std::clamp(edge.dot(point - from) / edge.squared_norm(), 0.0, 1.0);
    const double squared = (point - on_edge).squared_norm();
    if (squared < least) {
      least = squared;
      nearest = on_edge;
    }
  }
  return {nearest, least > 1e-20 ? Point((point - nearest) * (1 / std::sqrt(least))) : normal};
}

/// The nearest point's normal is inverse(Q + k I) times the offset, for the k that puts it on the surface. Newton's
/// method finds k from below: see More and Sorensen, "Computing a Trust Region Step", 1983. The point returned always
/// has the normal returned, so an early end can only understate the gap.
[[nodiscard]] inline Nearest nearest_on_ellipsoid(const Obstacle& ellipsoid, const Point& point) noexcept {
  const Matrix form = {ellipsoid.points[0], ellipsoid.points[1], ellipsoid.points[2]};
  const Point offset = point - ellipsoid.normal_or_center;
  Point direction = {1, 0, 0};
  double shift = 0;
  for (int round = 0; round < 40; ++round) {
    const Matrix inverse =
        Matrix{form.x + Point{shift, 0, 0}, form.y + Point{0, shift, 0}, form.z + Point{0, 0, shift}}.inverse();
    const Point normal = inverse * offset;
    const Point on_surface = form * normal;
    const double squared = normal.dot(on_surface);
    if (!(squared > 0 && squared < infinity<double>)) break;
    direction = normal.normalized();
    if (squared < 1 + 1e-12) break;
    shift += (std::sqrt(squared) - 1) * squared / on_surface.dot(inverse * normal);
  }
  const Point stretched = form * direction;
  return {ellipsoid.normal_or_center + stretched / std::sqrt(direction.dot(stretched)), direction};
}

}  // namespace bsp::detail::inline BSP_ISA::collision
