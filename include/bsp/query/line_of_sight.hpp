#pragma once

#include <cstdint>
#include <span>

#include "bsp/detail/query/api.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// Whether no polygon is between two points. It is symmetric, and ignores a polygon whose plane is within the tree's
/// thickness of either end. It is true if a coordinate is not finite.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] BSP_THIN bool line_of_sight(const T& tree, const Vec3<ScalarOf<T>>& from, const Vec3<ScalarOf<T>>& to,
                                          F&& filter = mask::sight) {
  return detail::QueryApi<ScalarOf<T>>::line_of_sight(internals(tree), no_id, from, to,
                                                      detail::QueryFilter(filter, mask::sight));
}

/// The same, a little sooner, where `from` is in the cell `start`. A wrong cell costs only time.
template <AnyTree T, Filter F = const Mask&>
[[nodiscard]] BSP_THIN bool line_of_sight(const T& tree, CellId start, const Vec3<ScalarOf<T>>& from,
                                          const Vec3<ScalarOf<T>>& to, F&& filter = mask::sight) {
  return detail::QueryApi<ScalarOf<T>>::line_of_sight(internals(tree), start, from, to,
                                                      detail::QueryFilter(filter, mask::sight));
}

/// Writes 1 for each clear segment, and 0 for the others.
/// @pre `clear` is at least as long as `segments`.
template <AnyTree T, Filter F = const Mask&>
BSP_THIN void line_of_sight_many(const T& tree, std::span<const Segment<ScalarOf<T>>> segments,
                                 std::span<std::uint8_t> clear, F&& filter = mask::sight) {
  detail::QueryApi<ScalarOf<T>>::line_of_sight_many(internals(tree), segments, clear,
                                                    detail::QueryFilter(filter, mask::sight));
}

}  // namespace bsp
