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
BSP_INLINE void begin_raycast(const WalkEntry<S>& entry, const Ray<S>& ray, const Link* start,
                              Walker& walker) noexcept {
  Pack<float, 4> origin = entry.place(ray.origin);
  if (ray.t_min != 0) {
    // In double, since the origin may be far from where the ray starts.
    origin = entry.place(
        Point(ray.origin.template cast<double>() + ray.direction.template cast<double>() * double{ray.t_min}));
  }
  entry.set_out(origin, ray.direction, ray.t_max - ray.t_min, 1, start != nullptr ? *start : entry.grid_link(origin),
                walker);
}

template <Scalar S>
BSP_INLINE void finish_raycast(const TreeData<S>& data, const Ray<S>& ray, const Sieve& sieve, Link link,
                               std::optional<Hit<S>>& hit) {
  Crossing best;
  std::uint32_t root = data.triangles.structure_root;
  // The kind is part of the comparison: any other link is far out of range.
  const std::uint32_t found = (link.bits & ~Link::wall_bit) - Link::to(Link::found).bits;
  if (found < data.parts.size() && sieve.passes(data.parts[found])) [[likely]] {
    const Part& part = data.parts[found];
    const double rate = rate_of(part.plane, ray.direction);
    const double t = -(rate_of(part.plane, ray.origin) + part.plane.offset) / rate;
    root = no_id;
    if (static_cast<S>(t) <= ray.t_max) best = {t, found};
    if (data.triangles.detail_root == no_id && best.part != no_id) {
      return set_hit(hit, part, ray, t, rate);
    }
  } else if (link.kind() == Link::nothing) {
    root = no_id;
  }
  if ((root & data.triangles.detail_root) != no_id) best = first_crossing(data, ray, sieve, root, best);
  if (best.part == no_id) return hit.reset();
  set_hit(hit, data.parts[best.part], ray, best.t, rate_of(data.parts[best.part].plane, ray.direction));
}

template <Scalar S>
[[nodiscard]] std::optional<Hit<S>> cast_ray(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                             const Sieve& sieve) {
  Walker walker;
  begin_raycast(WalkEntry<S>(data.walk), ray, start_in(data.walk, start), walker);
  WalkView(data.walk).walk(walker, 0);
  std::optional<Hit<S>> hit;
  finish_raycast(data, ray, sieve, walker.link, hit);
  return hit;
}

template <Scalar S>
void cast_rays(const TreeData<S>& data, std::span<const Ray<S>> rays, std::span<std::optional<Hit<S>>> hits,
               const Sieve& sieve) {
  assert(hits.size() >= rays.size());
  const std::size_t total = (std::min)(rays.size(), hits.size());
  const WalkEntry<S> entry(data.walk);
  Crowd crowd;
  for (std::size_t first = 0; first < total; first += Crowd::capacity) {
    const std::size_t count = (std::min)(Crowd::capacity, total - first);
    for (std::size_t i = 0; i < count; ++i) begin_raycast(entry, rays[first + i], nullptr, crowd[i]);
    const std::span<const Crowd::Ticket> results = crowd.walk(data.walk, count, 0);
    for (const Crowd::Ticket& result : results) {
      prefetch(data.parts.data() + (std::min<std::size_t>)(result.link.payload(), data.parts.size()));
    }
    for (const Crowd::Ticket& result : results) {
      finish_raycast(data, rays[first + result.index()], sieve, result.link, hits[first + result.index()]);
    }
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
