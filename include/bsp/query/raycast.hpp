#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <optional>
#include <span>

#include "bsp/query/crowd.hpp"
#include "bsp/query/triangle_ray.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {
namespace detail {
inline namespace BSP_ISA {

/// Where a walk starts in a cell; null if that is no cell.
[[nodiscard]] inline const Link* start_in(const WalkTables& tables, CellId cell) noexcept {
  return cell < tables.starts.size() ? &tables.starts[cell] : nullptr;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Link begin_raycast(const WalkEntry<S>& entry, const Ray<S>& ray, const Link* start,
                                            Walker& walker) noexcept {
  Pack<float, 4> origin = entry.place(ray.origin);
  if (ray.t_min != 0) {
    // In double, since the origin may be far from where the ray starts.
    origin = entry.place(
        Point(ray.origin.template cast<double>() + ray.direction.template cast<double>() * double{ray.t_min}));
  }
  return entry.set_out(origin, ray.direction, ray.t_max - ray.t_min, 0,
                       start != nullptr ? *start : entry.grid_link(origin), walker);
}

/// The part that a link has found. For any other link, a number that is no part's.
[[nodiscard]] BSP_INLINE std::uint32_t found_part(Link link) noexcept {
  return (link.bits & ~Link::wall_bit) - Link::to(Link::found).bits;
}

/// Any end of a walk. The triangles answer for detail, and for structure unless the walk was sure.
template <Scalar S>
BSP_NOINLINE void finish_with_triangles(const TreeData<S>& data, const Ray<S>& ray, const Sieve& sieve, Link link,
                                        const Walker& walker, std::optional<Hit<S>>& hit) {
  const std::uint32_t found = found_part(link);
  const bool met_wall = found < data.parts.size() && sieve.passes(data.parts[found]);
  const bool is_sure = met_wall || link.kind() == Link::nothing;
  if (!is_sure && !is_proper(ray)) return hit.reset();
  Crossing best;
  if (!is_sure || data.triangles.detail_root != no_id) {
    // A little past the wall. The exact time would have to wait for the wall's plane to arrive from memory.
    const S limit = met_wall && ray.t_min == 0
                        ? (std::min<S>)(ray.t_max, (walker.t() + 2 * (walker.lead + data.walk.margin)) / walker.pace)
                        : ray.t_max;
    best = first_crossing(data, ray, sieve, is_sure ? no_id : data.triangles.structure_root, limit);
  }
  if (met_wall) {
    const Crossing wall = {time_to(data.parts[found].plane, ray), found};
    if (static_cast<S>(wall.t) <= ray.t_max && wall < best) best = wall;
  }
  if (best.part == no_id) return hit.reset();
  set_hit(hit, data.parts[best.part], ray, best.t, rate_of(data.parts[best.part].plane, ray.direction));
}

/// Turns the ends of walks into hits. It is a local value, so stores to hits cannot change it.
template <Scalar S>
class RayFinisher {
 public:
  BSP_INLINE RayFinisher(const TreeData<S>& data, const Sieve& sieve) noexcept
      : data_(data),
        sieve_(sieve),
        parts_(data.parts),
        sure_mask_(data.triangles.detail_root == no_id ? sieve.sure_bits() : 0) {}

  BSP_INLINE void prefetch_part(Link link) const noexcept {
    prefetch(parts_.data() + (std::min<std::size_t>)(link.payload(), parts_.size()));
  }

  BSP_INLINE void finish(const Ray<S>& ray, Link link, const Walker& walker, std::optional<Hit<S>>& hit) const {
    if (const std::uint32_t found = found_part(link); found < parts_.size() && (parts_[found].mask & sure_mask_) != 0)
        [[likely]] {
      const Part& part = parts_[found];
      const double t = time_to(part.plane, ray);
      if (static_cast<S>(t) <= ray.t_max) [[likely]] {
        return set_hit(hit, part, ray, t, rate_of(part.plane, ray.direction));
      }
    }
    finish_with_triangles(data_, ray, sieve_, link, walker, hit);
  }

 private:
  const TreeData<S>& data_;
  const Sieve& sieve_;
  std::span<const Part> parts_;
  Mask sure_mask_;  ///< A part with one of these bits, once found, is the hit.
};

template <Scalar S>
[[nodiscard]] std::optional<Hit<S>> cast_ray(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                             const Sieve& sieve) {
  Walker walker;
  const Link first = begin_raycast(WalkEntry<S>(data.walk), ray, start_in(data.walk, start), walker);
  std::optional<Hit<S>> hit;
  const Link last = WalkView(data.walk).walk(first, walker, 0);
  RayFinisher<S>(data, sieve).finish(ray, last, walker, hit);
  return hit;
}

template <Scalar S>
void cast_rays(const TreeData<S>& data, std::span<const Ray<S>> rays, std::span<std::optional<Hit<S>>> hits,
               const Sieve& sieve) {
  assert(hits.size() >= rays.size());
  const std::size_t total = (std::min)(rays.size(), hits.size());
  const WalkEntry<S> entry(data.walk);
  const RayFinisher<S> finisher(data, sieve);
  Crowd<> crowd;
  for (std::size_t first = 0; first < total; first += Crowd<>::capacity) {
    const std::size_t count = (std::min)(Crowd<>::capacity, total - first);
    for (std::size_t i = 0; i < count; ++i) crowd.start(i, begin_raycast(entry, rays[first + i], nullptr, crowd[i]));
    crowd.walk(data.walk, count, 0);
    for (std::size_t i = 0; i < count; ++i) finisher.prefetch_part(crowd.result(i));
    for (std::size_t i = 0; i < count; ++i)
      finisher.finish(rays[first + i], crowd.result(i), crowd[i], hits[first + i]);
  }
}

}  // namespace BSP_ISA
}  // namespace detail

/// The first polygon that a ray meets, from either side. No ray slips between two polygons that share an edge. A ray
/// misses a polygon that it lies in, and misses everything if it has a NaN, an infinite coordinate or no direction.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] std::optional<Hit<ScalarOf<T>>> raycast(const T& tree, const Ray<ScalarOf<T>>& ray,
                                                      F&& filter = mask::rays) {
  return detail::cast_ray(internals(tree), no_id, ray, detail::Sieve(filter, mask::rays));
}

/// The same, a little sooner, for a ray that starts in the cell `start`. A wrong cell costs only time.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] std::optional<Hit<ScalarOf<T>>> raycast(const T& tree, CellId start, const Ray<ScalarOf<T>>& ray,
                                                      F&& filter = mask::rays) {
  return detail::cast_ray(internals(tree), start, ray, detail::Sieve(filter, mask::rays));
}

/// Casts each ray. From about a hundred rays on, this is much quicker than one call for each.
/// @pre `hits` is at least as long as `rays`.
template <AnyTree T, Filter F = const Mask&>
void raycast_many(const T& tree, std::span<const Ray<ScalarOf<T>>> rays,
                  std::span<std::optional<Hit<ScalarOf<T>>>> hits, F&& filter = mask::rays) {
  detail::cast_rays(internals(tree), rays, hits, detail::Sieve(filter, mask::rays));
}

}  // namespace bsp
