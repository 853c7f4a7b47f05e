// The geometry of one body and one convex obstacle. It is all computed in "unit space", where the body is a sphere of
// radius 1, as in Fauerby, "Improved Collision detection and Response", 2003. Positions are offsets from where the
// body's centre started, so precision does not depend on where in the level that is.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>

#include "bsp/collision/contact.hpp"
#include "bsp/detail/math/halfspace.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Coordinates and radii beyond this, and radii below its inverse, are refused.
inline constexpr double max_length = 1e15;

/// The fraction of a motion that is enough to cross any level.
[[nodiscard]] BSP_INLINE double useful_fraction(const Point& motion) noexcept {
  return is_within(motion, 4 * max_length) ? 1 : 4 * max_length / max_abs(motion);
}

/// An ellipsoid's radii and orientation, as maps to and from unit space.
struct Shape {
  BSP_INLINE Shape(const Matrix& axes, const Point& radii) noexcept
      : to_unit(axes.columns_scaled({1 / radii.x(), 1 / radii.y(), 1 / radii.z()}).transposed()),
        from_unit(axes.columns_scaled(radii)),
        smallest(radii.min_component()),
        largest(max_abs(radii)),
        stretch(1 / smallest),
        is_valid(is_within(radii, max_length) && smallest >= 1 / max_length && is_finite(axes.x.x() + axes.x.y())) {}

  template <Scalar S>
  BSP_INLINE explicit Shape(const Ellipsoid<S>& body) noexcept
      : Shape(rotation_of(body.orientation), to_double(body.radii)) {}

  /// The radius in unit space that holds everything within `margin` of the body.
  [[nodiscard]] double reach(double margin) const noexcept { return 1 + margin * stretch; }

  Matrix to_unit, from_unit;
  double smallest, largest;  ///< Of the radii.
  double stretch;            ///< The largest scale factor from world to unit space.
  bool is_valid;
};

/// The half extents of an ellipsoid's bounding box.
[[nodiscard]] BSP_INLINE Point extent_around(const Matrix& from_unit) noexcept {
  return {from_unit.x.norm(), from_unit.y.norm(), from_unit.z.norm()};
}

/// Identifies an obstacle.
struct ObstacleId {
  PolygonId polygon = no_id;
  std::uint32_t mover = no_id;
  InstanceId instance = no_id;
  std::uint32_t body = no_id;
};

/// A triangle, or another ellipsoid, in unit space.
struct Obstacle {
  /// A triangle's corners; or the rows of Q, where the ellipsoid is (x - center)' inverse(Q) (x - center) <= 1.
  Point points[3];
  Point normal_or_center;
  ObstacleId owner;

  [[nodiscard]] bool is_triangle() const noexcept { return owner.body == no_id; }
};

/// The separating plane that touches an obstacle at the point nearest to the body. The whole obstacle is behind it, so
/// a body that keeps off the plane keeps off the obstacle.
struct Separation {
  Point normal = {};    ///< In the world, towards the body.
  double gap = 0;       ///< From the plane to the body, in world units; negative in an overlap.
  Point nearest = {};   ///< In unit space.
  double distance = 0;  ///< From the plane to the body's centre, in unit space.
  ObstacleId owner = {};
  bool is_on_face = false;  ///< False for an edge, a corner or an ellipsoid.

  /// The gap as a function of the body's position, given where it was measured.
  [[nodiscard]] Halfspace gap_from(const Point& at) const noexcept { return {normal, gap - normal.dot(at)}; }
};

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

[[nodiscard]] inline Separation separate(const Shape& shape, const Obstacle& obstacle, const Point& at) noexcept {
  const Point center = shape.to_unit * at;
  const auto [point, direction, is_on_face] =
      obstacle.is_triangle() ? nearest_on_triangle(obstacle, center) : nearest_on_ellipsoid(obstacle, center);
  const Point normal = shape.to_unit.transposed_times(direction);
  const double radius = 1 / normal.norm();
  const double distance = direction.dot(center - point);
  return {normal * radius, (distance - 1) * radius, point, distance, obstacle.owner, is_on_face};
}

/// A triangle's unit normal in the world.
[[nodiscard]] inline Point face_normal(const Shape& shape, const Obstacle& triangle) noexcept {
  return (shape.to_unit.transposed_times(triangle.normal_or_center)).normalized();
}

/// A time of impact, and the separation there.
struct Impact {
  double fraction = 0;
  Separation separation = {};
};

/// Finds where the gap falls to `least`, to within `precision` and never late, if that is before `limit`. Each
/// iteration goes as far as the separating plane allows: Mirtich's conservative advancement, 1996. `impact` starts as
/// the separation at `from`, and ends as the last one measured.
[[nodiscard]] inline bool advance(const Shape& shape, const Obstacle& obstacle, const Point& from, const Point& motion,
                                  double least, double precision, double limit, Impact& impact) noexcept {
  for (int round = 0;; ++round) {
    const double room = impact.separation.gap - least;
    const double rate = -impact.separation.normal.dot(motion);
    if (!(rate > 0 && rate * (limit - impact.fraction) > room)) return false;
    if (room <= precision || round == 64) return true;
    impact.fraction += room / rate;
    impact.separation = separate(shape, obstacle, from + motion * impact.fraction);
  }
}

/// When a unit sphere that leaves the origin first touches a triangle's edges or corners; infinity if never.
/// The discriminants come from cross products, which keep their precision at any distance.
/// @pre It does not touch the triangle at the start.
[[nodiscard]] inline double time_to_edges(const Obstacle& triangle, const Point& motion) noexcept {
  double first = infinity<double>;
  for (int index = 0; index < 3; ++index) {
    const Point& corner = triangle.points[index];
    const Point edge = triangle.points[index == 2 ? 0 : index + 1] - corner;
    const Point across = edge.cross(motion);
    const double passing = corner.dot(across);
    const double to_line = across.squared_norm() - passing * passing;
    if (to_line < 0) continue;  // It misses the edge's line, and so the corner on it.
    const double length = edge.squared_norm();
    const Point offset = edge.cross(corner);
    if (const double closing = offset.dot(across); closing > 0) {
      const double time = (offset.squared_norm() - length) / (closing + std::sqrt(to_line * length));
      const double along = edge.dot(motion * time - corner);
      if (time >= 0 && along >= 0 && along <= length) first = std::min(first, time);
    }
    const double to_corner = motion.squared_norm() - corner.cross(motion).squared_norm();
    if (const double closing = corner.dot(motion); closing > 0 && to_corner >= 0) {
      first = std::min(first, (corner.squared_norm() - 1) / (closing + std::sqrt(to_corner)));
    }
  }
  return std::max(first, 0.0);
}

template <Scalar S>
[[nodiscard]] Contact<S> contact_of(const Shape& shape, const Point& origin, const Impact& impact) noexcept {
  const Separation& separation = impact.separation;
  return {.fraction = static_cast<S>(impact.fraction),
          .point = (origin + shape.from_unit * separation.nearest).as<S>(),
          .normal = separation.normal.as<S>(),
          .polygon = separation.owner.polygon,
          .depth = impact.fraction > 0 ? 0 : static_cast<S>(std::max(0.0, -separation.gap)),
          .mover = separation.owner.mover,
          .instance = separation.owner.instance};
}

/// Another ellipsoid as an obstacle, given its centre's offset from the body's start.
[[nodiscard]] inline Obstacle ellipsoid_obstacle(const Shape& shape, const Shape& other, const Point& offset,
                                                 std::uint32_t number) noexcept {
  const Matrix axes = shape.to_unit * other.from_unit;
  const Matrix form = axes * axes.transposed();
  return {{form.x, form.y, form.z}, shape.to_unit * offset, {.body = number}};
}

}  // namespace bsp::detail::inline BSP_ISA::collision
