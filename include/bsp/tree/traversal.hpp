#pragma once

#include <concepts>

#include "bsp/detail/tree/ordered_traversal.hpp"

namespace bsp {

/// Calls `fn(fragment)` once for every fragment, whatever its mask; `fn` may return false to stop. The order is exact
/// for structure and ordered detail, and other detail comes with its cell. Back to front, overlapping fragments in one
/// plane keep the mesh's order, if they face the same way or the layout is `NodePolygons`.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
BSP_THIN void for_each_fragment(const T& tree, const Vec3<ScalarOf<T>>& eye, Order order, Fn&& fn) {
  detail::for_each_fragment_from(tree, {detail::to_double(eye), 1}, order, fn);
}

/// The same for a parallel projection that looks along `direction`.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
BSP_THIN void for_each_fragment_along(const T& tree, const Vec3<ScalarOf<T>>& direction, Order order, Fn&& fn) {
  detail::for_each_fragment_from(tree, {-detail::to_double(direction), 0}, order, fn);
}

}  // namespace bsp
