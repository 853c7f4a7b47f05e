#pragma once

#include <concepts>
#include <span>

#include "bsp/detail/query/api.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// The cell that holds a point; one on a plane is in front of it. `no_id` beyond the tree's cells, and for NaN.
template <AnyTree T>
[[nodiscard]] BSP_THIN CellId locate(const T& tree, const Vec3<ScalarOf<T>>& point) noexcept {
  return detail::QueryApi<ScalarOf<T>>::locate(internals(tree), point);
}

/// Locates each point.
/// @pre `cells` is at least as long as `points`.
template <AnyTree T>
BSP_THIN void locate_many(const T& tree, std::span<const Vec3<ScalarOf<T>>> points, std::span<CellId> cells) noexcept {
  detail::QueryApi<ScalarOf<T>>::locate_many(internals(tree), points, cells);
}

/// Calls `fn(cell)` once for each cell that a box touches, in ascending order; `fn` may return false to stop. A slanted
/// cell that passes close by an edge of the box may be reported too. A box that is empty or has a NaN touches none.
template <AnyTree T, std::invocable<CellId> Fn>
BSP_THIN void for_each_cell(const T& tree, const Box<ScalarOf<T>>& box, Fn&& fn) {
  detail::QueryApi<ScalarOf<T>>::for_each_cell(internals(tree), box, detail::as_visitor<CellId>(fn));
}

}  // namespace bsp
