#pragma once

#include <cmath>
#include <cstdint>
#include <optional>

#include "bsp/detail/mesh/part.hpp"
#include "bsp/query/hit.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Where a ray meets a part.
struct Crossing {
  double t = infinity<double>;
  std::uint32_t part = no_id;

  friend bool operator<(const Crossing& a, const Crossing& b) noexcept {
    return a.t < b.t || (a.t == b.t && a.part < b.part);
  }
};

/// How fast a ray's distance from a plane grows.
template <Scalar S>
[[nodiscard]] BSP_INLINE double rate_of(const Halfspace& plane, const Vec3<S>& direction) noexcept {
  return plane.normal.x() * direction.x() + plane.normal.y() * direction.y() + plane.normal.z() * direction.z();
}

template <Scalar S>
[[nodiscard]] BSP_INLINE double time_to(const Halfspace& plane, const Ray<S>& ray) noexcept {
  return -(rate_of(plane, ray.origin) + plane.offset) / rate_of(plane, ray.direction);
}

/// Fills a hit in place: one that is built a member at a time and then copied stalls the processor.
template <Scalar S>
BSP_INLINE void set_hit(std::optional<Hit<S>>& result, const Part& part, const Ray<S>& ray, double t,
                        double rate) noexcept {
  const double side = std::copysign(1.0, -rate);
  const auto along = [&](int axis) { return static_cast<S>(ray.origin[axis] + t * ray.direction[axis]); };
  const auto facing = [&](int axis) { return static_cast<S>(part.plane.normal[axis] * side); };
  const Vec3<S> point(along(0), along(1), along(2));
  const Vec3<S> normal(facing(0), facing(1), facing(2));
  Hit<S>& hit = result.emplace();
  hit.t = static_cast<S>(t);
  hit.point.x() = point.x(), hit.point.y() = point.y(), hit.point.z() = point.z();
  hit.normal.x() = normal.x(), hit.normal.y() = normal.y(), hit.normal.z() = normal.z();
  hit.polygon = part.polygon;
  hit.front = rate < 0;
}

/// Whether a ray can hit anything.
template <Scalar S>
[[nodiscard]] bool is_valid_ray(const Ray<S>& ray) noexcept {
  return is_finite(ray.origin) && is_finite(ray.direction) && ray.t_min <= ray.t_max &&
         Vector3(ray.direction) != Vector3<S>();
}

}  // namespace bsp::detail::inline BSP_ISA
