#pragma once

#include <concepts>

#include "bsp/detail/query/api.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// Calls `fn(hit)` for every hit along a ray, nearest first; `fn` may return false to stop. A ray through an edge or a
/// corner that polygons share gets one hit there.
template <AnyTree T, std::invocable<const Hit<ScalarOf<T>>&> Fn, Filter F = const Mask&>
BSP_THIN void for_each_hit(const T& tree, const Ray<ScalarOf<T>>& ray, Fn&& fn, F&& filter = mask::rays) {
  detail::QueryApi<ScalarOf<T>>::for_each_hit(internals(tree), ray, detail::QueryFilter(filter, mask::rays),
                                              detail::as_visitor<Hit<ScalarOf<T>>>(fn));
}

}  // namespace bsp
