// Where a ray meets one triangle, in double. This defines what every ray query answers; the kernels only skip work
// whose outcome is certain.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>

#include "bsp/detail/math/halfspace.hpp"
#include "bsp/detail/simd/simd.hpp"
#include "bsp/detail/triangles/triangle_bvh.hpp"
#include "bsp/query/hit.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A triangle of a BVH.
template <Scalar S>
struct TriangleRef {
  const BvhBlock<S>* leaf = nullptr;
  const BvhInstance<S>* placement = nullptr;  ///< Null if the leaf is in world coordinates.
  unsigned lane = 0;
  bool is_pierced = false;  ///< Whether a kernel has found that the ray's line certainly passes through it.

  [[nodiscard]] BSP_INLINE std::uint32_t id() const noexcept { return leaf->id(lane); }
  [[nodiscard]] BSP_INLINE InstanceId instance() const noexcept {
    return placement != nullptr && placement->id != no_id ? placement->id : leaf->instance(lane);
  }
};

/// Where a ray meets a triangle. Those at one time are ordered by their instances and ids, so the first does not depend
/// on the order in which a search finds them.
template <Scalar S>
struct Crossing {
  double t = infinity<double>;
  std::uint64_t key = ~std::uint64_t{0};
  TriangleRef<S> triangle = {};

  [[nodiscard]] static BSP_INLINE Crossing at(double t, const TriangleRef<S>& triangle) noexcept {
    return {t, std::uint64_t{triangle.instance()} << 32 | triangle.id(), triangle};
  }

  [[nodiscard]] BSP_INLINE bool exists() const noexcept { return id() != no_id; }
  [[nodiscard]] BSP_INLINE std::uint32_t id() const noexcept { return static_cast<std::uint32_t>(key); }
  [[nodiscard]] BSP_INLINE InstanceId instance() const noexcept { return static_cast<InstanceId>(key >> 32); }

  friend BSP_INLINE bool operator<(const Crossing& a, const Crossing& b) noexcept {
    return a.t < b.t || (a.t == b.t && a.key < b.key);
  }
};

/// Whether a ray can hit anything.
template <Scalar S>
[[nodiscard]] bool is_valid_ray(const Ray<S>& ray) noexcept {
  return is_finite(ray.origin) && is_finite(ray.direction) && ray.t_min <= ray.t_max &&
         Vector3(ray.direction) != Vector3<S>();
}

/// A `Segment` that refers to its ends.
template <Scalar S>
struct SightLine {
  const Vec3<S>& from;
  const Vec3<S>& to;
};

/// The ray of a sight line. Swapping the ends changes no bit of it.
template <Scalar S>
[[nodiscard]] Ray<S> sight_ray(const SightLine<S>& sight) noexcept {
  const auto rank = [](const Vec3<S>& end) { return std::array{max_abs(end), end.x(), end.y(), end.z()}; };
  const bool forwards = rank(sight.from) < rank(sight.to);
  const Vec3<S>& origin = forwards ? sight.from : sight.to;
  return {origin, (Vector3(forwards ? sight.to : sight.from) - origin).template as<S>(), 0, 1};
}

/// A ray that misses a triangle by up to this much still hits it: the rounding error of the triangle's corners, and of
/// the ray's direction at that distance. This closes T-junctions, and the seams between instances.
template <Scalar S>
[[nodiscard]] double ray_slack(double corner_size, double distance, double scene_size) noexcept {
  return ulp<S> * (0.75 * corner_size + 1.5 * std::min(distance, 2 * scene_size)) + 0x1p-50 * distance;
}

inline constexpr double no_time = std::numeric_limits<double>::quiet_NaN();

/// When a ray's line meets a triangle, or passes its nearest edge within the slack; else NaN. The corners are sheared
/// into the ray's frame as in Woop, Benthin and Wald, "Watertight Ray/Triangle Intersection", 2013. Their coordinates
/// count as being at least `corner_size`.
template <Scalar S>
[[nodiscard]] double time_to_triangle(const Ray<S>& ray, std::array<Point, 3> corners, double corner_size,
                                      double scene_size) noexcept {
  const Point direction = ray.direction;
  const int z = direction.abs().max_axis();
  const int x = (z + 1) % 3, y = (z + 2) % 3;
  const double inverse = 1 / direction[z];
  double distance = 0;
  for (Point& corner : corners) {
    corner_size = std::max(corner_size, max_abs(corner));
    const Point offset = corner - ray.origin;
    corner = {offset[x] - offset[z] * (direction[x] * inverse), offset[y] - offset[z] * (direction[y] * inverse),
              offset[z]};
    distance = std::max(distance, max_abs(corner));
  }
  const double slack = ray_slack<S>(corner_size, distance, scene_size);
  const auto& [a, b, c] = corners;
  const Point low = min(min(a, b), c), high = max(max(a, b), c);
  if (std::max({low.x(), low.y(), -high.x(), -high.y()}) > slack) return no_time;

  const double u = c.x() * b.y() - c.y() * b.x();
  const double v = a.x() * c.y() - a.y() * c.x();
  const double w = b.x() * a.y() - b.y() * a.x();
  if (std::min({u, v, w}) > 0 || std::max({u, v, w}) < 0)
    return (a.z() + (v * (b.z() - a.z()) + w * (c.z() - a.z())) / (u + v + w)) * inverse;

  const auto flat_dot = [](const Point& p, const Point& q) { return p.x() * q.x() + p.y() * q.y(); };
  Point nearest = Point::all(infinity<double>);
  for (std::size_t i = 0; i < 3; ++i) {
    const Point edge = corners[(i + 1) % 3] - corners[i];
    const double length = flat_dot(edge, edge);
    const double along = length > 0 ? std::clamp(-flat_dot(corners[i], edge) / length, 0.0, 1.0) : 0;
    const Point point = corners[i] + edge * along;
    if (flat_dot(point, point) < flat_dot(nearest, nearest)) nearest = point;
  }
  return std::sqrt(flat_dot(nearest, nearest)) <= slack ? nearest.z() * inverse : no_time;
}

/// Whether a ray runs along a plane, to within rounding.
template <Scalar S>
[[nodiscard]] bool is_parallel(const Halfspace& plane, const Ray<S>& ray) noexcept {
  return !(std::abs(plane.normal.dot(ray.direction)) > 2 * ulp<S> * max_abs(ray.direction));
}

/// Fills a hit in place: one that is built a member at a time and then copied stalls the processor. `normal` times
/// `scale` is the unit normal on the polygon's front.
template <class AnyHit, Scalar S>
BSP_INLINE AnyHit& fill_hit(std::optional<AnyHit>& result, const Ray<S>& ray, double t, const Point& normal,
                            double scale, PolygonId polygon) noexcept {
  const double rate = normal.dot(ray.direction);
  const Vector3<S> point = (to_double(ray.origin) + to_double(ray.direction) * t).template cast<S>();
  const Vector3<S> facing = (normal * std::copysign(scale, -rate)).template cast<S>();
  // A part's plane may be a little off its triangle.
  const S time = max(min(simd::Pack<S, 4>(static_cast<S>(t)), ray.t_max), ray.t_min).first();
  AnyHit& hit = result.emplace();
  hit.t = time;
  hit.point.x() = point.x(), hit.point.y() = point.y(), hit.point.z() = point.z();
  hit.normal.x() = facing.x(), hit.normal.y() = facing.y(), hit.normal.z() = facing.z();
  hit.polygon = polygon;
  hit.front = rate < 0;
  return hit;
}

}  // namespace bsp::detail::inline BSP_ISA
