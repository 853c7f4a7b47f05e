// The exact tests of a ray or a sight line against the triangles of a tree or a level, and a plain search with them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <optional>

#include "bsp/detail/triangles/crossing.hpp"
#include "bsp/detail/triangles/query_filter.hpp"
#include "bsp/detail/triangles/search.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
using TriangleVisitor = FunctionRef<bool(const TriangleRef<S>&)>;

/// What rays are traced through: a view of a tree or a level.
template <class Source, class S = typename Source::Scalar>
concept RaySource = requires(Source source, const TriangleRef<S>& triangle, const SweptBox& path,
                             TriangleVisitor<S> visit, const Ray<S>& ray, const SightLine<S>& sight) {
  { Source::has_instances } -> std::convertible_to<bool>;
  { source.bvh() } -> std::same_as<const TriangleBvh<S>&>;  // Empty if a tree has none.
  { source.size() } -> std::convertible_to<S>;              // The scene's longest side.
  { source.polygon(triangle.id()) } -> std::same_as<PolygonId>;
  { source.corners(triangle) } -> std::same_as<std::array<Point, 3>>;  // In the world, like the next.
  { source.plane(triangle) } -> std::same_as<Halfspace>;
  { source.time_to(triangle, ray) } -> std::same_as<double>;  // For a ray that certainly pierces it.
  // An end of a sight line of some length that is this far from a triangle's plane, is off its `plane` too.
  { source.clearance(S(1)) } -> std::same_as<S>;
  { source.thickness(sight) } -> std::same_as<double>;
  { source.for_each_near(path, visit) } -> std::same_as<bool>;  // It needs no BVH.
};

template <RaySource Source, Scalar S>
[[nodiscard]] BSP_INLINE bool passes(Source source, const TriangleRef<S>& triangle, const QueryFilter& filter) {
  return filter.in(triangle.instance()).passes(source.polygon(triangle.id()), triangle.leaf->mask(triangle.lane));
}

/// When a ray's line meets a triangle; NaN if it misses, or lies in its plane.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE double exact_time(Source source, const TriangleRef<S>& triangle,
                                             const Ray<S>& ray) noexcept {
  const double corner_size = triangle.placement != nullptr ? triangle.placement->magnitude : 0;
  const double t = time_to_triangle(ray, source.corners(triangle), corner_size, source.size());
  return is_finite(static_cast<S>(t)) && !is_parallel(source.plane(triangle), ray) ? t : no_time;
}

/// Whether a triangle is between a sight line's ends, and neither lies on its plane.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE bool blocks(Source source, const TriangleRef<S>& triangle, const SightLine<S>& sight,
                                       const QueryFilter& filter) {
  const Halfspace plane = source.plane(triangle);
  const double from = plane(sight.from), to = plane(sight.to);
  const double thickness = source.thickness(sight);
  return std::min(from, to) < -thickness && std::max(from, to) > thickness &&
         (triangle.is_pierced || is_finite(exact_time(source, triangle, sight_ray(sight)))) &&
         passes(source, triangle, filter);
}

/// The same for some lanes of a leaf, of which those in `pierced` are known to be.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE bool any_blocks(Source source, SightLine<S> sight, const QueryFilter& filter,
                                           const BvhBlock<S>& leaf, const BvhInstance<S>* placement, unsigned lanes,
                                           unsigned pierced) {
  for (; lanes != 0; lanes &= lanes - 1) {
    const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
    if (blocks(source, {&leaf, placement, lane, (pierced >> lane & 1) != 0}, sight, filter)) return true;
  }
  return false;
}

/// Where a ray meets a triangle within its range, if it does and the filter passes that.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE Crossing<S> crossing_of(Source source, const TriangleRef<S>& triangle, const Ray<S>& ray,
                                                   const QueryFilter& filter) {
  const double t = triangle.is_pierced ? source.time_to(triangle, ray) : exact_time(source, triangle, ray);
  const auto rounded = static_cast<S>(t);
  if (!(rounded >= ray.t_min && rounded <= ray.t_max && passes(source, triangle, filter))) return {};
  return Crossing<S>::at(t, triangle);
}

template <RaySource Source, Scalar S>
[[nodiscard]] SweptBox path_of(Source source, const Ray<S>& ray) noexcept {
  // The boxes' own margins hold the rest of the slack, and the times that round into the ray's range.
  const double extent = 2 * ulp<S> * std::min<double>(max_abs(ray.origin), 2 * source.size());
  const auto margin = [](S t) { return is_finite(t) ? std::abs(t) * double{ulp<S>} : 0; };
  return {ray.origin, ray.direction, Point::all(extent), ray.t_min - margin(ray.t_min), ray.t_max + margin(ray.t_max)};
}

/// The plain twin of the kernels' search, for any ray and with no table. It calls `found(crossing)` for the triangles
/// that the ray meets and the filter passes, in any order and perhaps more than once.
template <RaySource Source, Scalar S>
BSP_NOINLINE void for_each_crossing_plainly(Source source, const Ray<S>& ray, const QueryFilter& filter,
                                            NonDeduced<FunctionRef<void(const Crossing<S>&)>> found) {
  if (!is_valid_ray(ray)) return;
  source.for_each_near(path_of(source, ray), [&](const TriangleRef<S>& triangle) {
    const Crossing<S> crossing = crossing_of(source, triangle, ray, filter);
    if (crossing.exists()) found(crossing);
    return true;
  });
}

template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE std::optional<typename Source::Hit> cast_ray_plainly(Source source, const Ray<S>& ray,
                                                                                const QueryFilter& filter) {
  Crossing<S> best;
  for_each_crossing_plainly(source, ray, filter, [&](const Crossing<S>& crossing) { best = std::min(best, crossing); });
  std::optional<typename Source::Hit> hit;
  if (best.exists()) source.set_hit(hit, ray, best);
  return hit;
}

template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE bool is_clear_plainly(Source source, const SightLine<S>& sight, const QueryFilter& filter) {
  const Ray<S> ray = sight_ray(sight);
  return !is_valid_ray(ray) || source.for_each_near(path_of(source, ray), [&](const TriangleRef<S>& triangle) {
    return !blocks(source, triangle, sight, filter);
  });
}

/// Calls `visit` for each triangle of a leaf, until it returns false; then returns false.
template <Scalar S>
bool for_each_triangle_of(const BvhBlock<S>& leaf, const NonDeduced<BvhInstance<S>>* placement,
                          NonDeduced<TriangleVisitor<S>> visit) {
  for (unsigned lane = 0; lane < 8; ++lane) {
    if (leaf.ids[lane] != no_id && !visit({&leaf, placement, lane})) return false;
  }
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA
