#pragma once

#include "bsp/tree/tree_data.hpp"

namespace bsp {

template <Scalar S = float>
struct Hit {
  S t = 0;  ///< In units of the ray's direction.
  Vec3<S> point = Vec3<S>::Zero();
  Vec3<S> normal = Vec3<S>::Zero();  ///< A unit vector that faces the ray.
  PolygonId polygon = no_id;
  bool front = false;  ///< Whether the ray met the polygon's front.
};

namespace detail {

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
[[nodiscard]] BSP_INLINE Hit<S> hit_of(const Part& part, const Ray<S>& ray, double t, double rate) noexcept {
  Hit<S> hit = {.t = static_cast<S>(t), .polygon = part.polygon, .front = rate < 0};
  const double side = std::copysign(1.0, -rate);
  for (int axis = 0; axis < 3; ++axis) {
    hit.point[axis] = static_cast<S>(ray.origin[axis] + t * ray.direction[axis]);
    hit.normal[axis] = static_cast<S>(part.plane.normal[axis] * side);
  }
  return hit;
}

}  // namespace detail
}  // namespace bsp
