#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/triangles/ray_tests.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A level that has no tree, as a `RaySource`. A triangle's id is its polygon.
template <Scalar S>
struct LevelRays {
  using Scalar = S;
  using Hit = LevelHit<S>;
  static constexpr bool has_instances = true;

  const LevelData<S>& level;

  [[nodiscard]] BSP_INLINE const TriangleBvh<S>& bvh() const noexcept { return level.bvh.world; }
  [[nodiscard]] BSP_INLINE const BvhInstance<S>& instance(std::size_t link) const noexcept {
    return level.bvh.instances[link / 8];
  }
  [[nodiscard]] BSP_INLINE S size() const noexcept { return level.bvh.size; }
  [[nodiscard]] double magnitude() const noexcept { return level.magnitude; }
  [[nodiscard]] double thickness(const SightLine<S>& sight) const noexcept {
    const double largest = std::max(max_abs(sight.from), max_abs(sight.to));
    return std::max<double>(level.thickness, 4 * ulp<S> * std::min(largest, level.magnitude));
  }
  [[nodiscard]] BSP_INLINE PolygonId polygon(std::uint32_t id) const noexcept { return id; }

  [[nodiscard]] std::array<Point, 3> corners(const TriangleRef<S>& triangle) const noexcept {
    std::array<Point, 3> three = triangle.leaf->triangle(triangle.lane);
    if (triangle.placement == nullptr || triangle.placement->id == no_id) return three;
    for (Point& corner : three) corner = level.instances[triangle.placement->id].world(corner);
    return three;
  }
  [[nodiscard]] std::array<Point, 3> outline(const Crossing<S>& crossing) const noexcept {
    return corners(crossing.triangle);
  }

  [[nodiscard]] Halfspace plane(const TriangleRef<S>& triangle) const noexcept {
    return Halfspace::through(corners(triangle)[0], normal(triangle));
  }

  bool for_each_near(const SweptBox& path, TriangleVisitor<S> visit) const {
    return for_each_link_on(bvh().root(), path, [&](std::uint32_t link) {
      if (BvhLink::is_leaf(link)) return for_each_triangle_of(block_at(bvh().root(), link), nullptr, visit);
      const BvhInstance<S>& instance = this->instance(link);
      const Placement& placed = level.placement_of(instance);
      const double extent =
          max_abs(path.extent) + leaf_margin_ulps * ulp<S> * instance.magnitude + 0x1p-49 * max_abs(path.origin);
      const SweptBox local = {placed.local(path.origin), placed.to_local * path.direction,
                              Point::all(2 * extent * placed.inverse_stretch), path.t_min, path.t_max};
      return for_each_link_on(instance.root, local, [&](std::uint32_t leaf) {
        return for_each_triangle_of(block_at(instance.root, leaf), &instance, visit);
      });
    });
  }

  [[nodiscard]] BSP_INLINE S clearance(S /*length*/) const noexcept {
    return static_cast<S>(std::max<double>(level.thickness, 4 * ulp<S> * level.magnitude));
  }

  [[nodiscard]] BSP_INLINE double time_to(const TriangleRef<S>& triangle, const Ray<S>& ray) const noexcept {
    const auto [area, height] = own_plane(triangle, ray.origin);
    return height / area.dot(ray.direction);
  }

  /// For a triangle that is pierced.
  BSP_INLINE void set_hit(std::optional<Hit>& hit, const Ray<S>& ray, const TriangleRef<S>& triangle) const noexcept {
    const auto [area, height] = own_plane(triangle, ray.origin);
    const double t = height / area.dot(ray.direction);
    if (triangle.leaf->is_sliver(triangle.lane)) [[unlikely]]
      return set_hit(hit, ray, Crossing<S>::at(t, triangle));
    const InstanceId instance = triangle.instance();
    fill_hit(hit, ray, t, area, 1 / area.norm(), triangle.id()).instance = instance;
  }

  BSP_NOINLINE void set_hit(std::optional<Hit>& hit, const Ray<S>& ray, const Crossing<S>& crossing) const noexcept {
    fill_hit(hit, ray, crossing.t, normal(crossing.triangle), 1, crossing.id()).instance = crossing.instance();
  }

 private:
  /// A normal of any length in the world, on the triangle's front in a mirrored instance too; and its product with the
  /// way from `origin` to the triangle.
  [[nodiscard]] static BSP_INLINE std::pair<Point, double> own_plane(const TriangleRef<S>& triangle,
                                                                     const Point& origin) noexcept {
    const auto [a, b, c] = triangle.leaf->triangle(triangle.lane);
    const Point area = (b - a).cross(c - a);
    if (triangle.placement == nullptr) return {area, area.dot(a - origin)};
    const double(&m)[10] = triangle.placement->to_local;
    const Point turned(area.dot({m[0], m[1], m[2]}), area.dot({m[3], m[4], m[5]}), area.dot({m[6], m[7], m[8]}));
    return {turned, area.dot(a) - turned.dot(origin - triangle.placement->translation)};
  }

  [[nodiscard]] Point normal(const TriangleRef<S>& triangle) const noexcept {
    if (triangle.leaf->is_sliver(triangle.lane)) return normal_of_polygon(triangle.instance(), triangle.id());
    return own_plane(triangle, {}).first.normalized();
  }

  [[nodiscard]] BSP_NOINLINE Point normal_of_polygon(InstanceId id, PolygonId polygon) const noexcept {
    const PlacedMesh<S>& instance = level.instances[id];
    return instance.to_local.transposed_times(normal_of(level.scene.mesh(instance.mesh).corners(polygon))).normalized();
  }
};

}  // namespace bsp::detail::inline BSP_ISA
