#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <optional>

#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"
#include "bsp/detail/triangles/nearest_triangle.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A tree, as a `RaySource`. A triangle's id is its part.
template <Scalar S>
struct TreeRays {
  using Scalar = S;
  using Hit = bsp::Hit<S>;
  static constexpr bool has_instances = false;

  const TreeData<S>& data;

  [[nodiscard]] BSP_INLINE const TriangleBvh<S>& bvh() const noexcept { return data.bvh; }
  [[nodiscard]] BSP_INLINE S size() const noexcept { return static_cast<S>(data.tolerances.size); }
  [[nodiscard]] double magnitude() const noexcept { return data.region.largest_coordinate(); }
  [[nodiscard]] double thickness(const SightLine<S>& /*sight*/) const noexcept { return data.tolerances.thickness; }
  [[nodiscard]] BSP_INLINE PolygonId polygon(std::uint32_t part) const noexcept { return data.polygon_of(part); }
  [[nodiscard]] std::array<Point, 3> corners(const TriangleRef<S>& triangle) const noexcept {
    return triangle.leaf->triangle(triangle.lane);
  }
  [[nodiscard]] Halfspace plane(const TriangleRef<S>& triangle) const noexcept {
    return exact_part(data, triangle.id()).plane;
  }
  [[nodiscard]] auto outline(const Crossing<S>& crossing) const noexcept { return data.part_corners(crossing.id()); }

  bool for_each_near(const SweptBox& path, TriangleVisitor<S> visit) const {
    return for_each_leaf_near(data, path,
                              [&](const BvhBlock<S>& leaf) { return for_each_triangle_of(leaf, nullptr, visit); });
  }

  [[nodiscard]] BSP_INLINE S clearance(S length) const noexcept {
    return static_cast<S>(2 * data.tolerances.thickness) + S(2 * sliver_tilt) * length;
  }

  [[nodiscard]] BSP_INLINE double time_to(const TriangleRef<S>& triangle, const Ray<S>& ray) const noexcept {
    return time_to(triangle, ray, exact_part(data, triangle.id()));
  }

  BSP_INLINE void prefetch_hit(const NearestTriangle<S>& nearest) const noexcept {
    if (nearest.exists() && data.tables.walk) prefetch(data.walk.parts.data() + nearest.triangle().id());
  }

  /// For a triangle that is pierced.
  BSP_INLINE void set_hit(std::optional<Hit>& hit, const Ray<S>& ray, const TriangleRef<S>& triangle) const noexcept {
    if (!data.tables.walk) [[unlikely]]
      return set_hit(hit, ray, Crossing<S>::at(time_to(triangle, ray), triangle));
    const Part& part = data.walk.parts[triangle.id()];
    const Point normal(part.plane.normal.x(), part.plane.normal.y(), part.plane.normal.z());
    fill_hit(hit, ray, time_to(triangle, ray, part), normal, 1, part.polygon);
  }

  BSP_NOINLINE void set_hit(std::optional<Hit>& hit, const Ray<S>& ray, const Crossing<S>& crossing) const noexcept {
    const Part part = exact_part(data, crossing.id());
    fill_hit(hit, ray, crossing.t, part.plane.normal, 1, part.polygon);
  }

 private:
  [[nodiscard]] BSP_INLINE double time_to(const TriangleRef<S>& triangle, const Ray<S>& ray,
                                          const Part& part) const noexcept {
    if (triangle.leaf->is_sliver(triangle.lane)) [[unlikely]]
      return time_to_sliver(triangle.leaf->triangle(triangle.lane), ray);
    return part.plane.normal.dot(triangle.leaf->corner(0, triangle.lane) - ray.origin) /
           part.plane.normal.dot(ray.direction);
  }

  [[nodiscard]] static BSP_NOINLINE double time_to_sliver(const std::array<Point, 3>& corners,
                                                          const Ray<S>& ray) noexcept {
    const Point normal = area_vector(corners);
    return normal.dot(corners[0] - ray.origin) / normal.dot(ray.direction);
  }
};

}  // namespace bsp::detail::inline BSP_ISA
