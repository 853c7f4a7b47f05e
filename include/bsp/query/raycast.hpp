#pragma once

#include <optional>
#include <span>

#include "bsp/detail/query/api.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// The first polygon that a ray meets, from either side. No ray slips between two polygons that share an edge. A ray
/// misses a polygon that it lies in, and misses everything if it has a NaN, an infinite coordinate or no direction.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Hit<ScalarOf<T>>> raycast(const T& tree, const Ray<ScalarOf<T>>& ray,
                                                               F&& filter = mask::rays) {
  return detail::QueryApi<ScalarOf<T>>::raycast(internals(tree), no_id, ray, detail::QueryFilter(filter, mask::rays));
}

/// The same, a little sooner, for a ray that starts in the cell `start`. A wrong cell costs only time.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Hit<ScalarOf<T>>> raycast(const T& tree, CellId start, const Ray<ScalarOf<T>>& ray,
                                                               F&& filter = mask::rays) {
  return detail::QueryApi<ScalarOf<T>>::raycast(internals(tree), start, ray, detail::QueryFilter(filter, mask::rays));
}

/// Casts each ray. From about a hundred rays on, this is much quicker than one call for each.
/// @pre `hits` is at least as long as `rays`.
template <AnyTree T, Filter F = const Mask&>
BSP_THIN void raycast_many(const T& tree, std::span<const Ray<ScalarOf<T>>> rays,
                           std::span<std::optional<Hit<ScalarOf<T>>>> hits, F&& filter = mask::rays) {
  detail::QueryApi<ScalarOf<T>>::raycast_many(internals(tree), rays, hits, detail::QueryFilter(filter, mask::rays));
}

}  // namespace bsp
