#pragma once

#include "bsp/tree/tree.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {

/// Whether anything in `box` may be seen from `eye`, judged by the playable cells that the box touches. True if it
/// touches none, if the eye is in none, and for the PVS of another tree.
template <AnyTree T>
[[nodiscard]] BSP_THIN bool may_see(const T& tree, const Pvs& pvs, const Vec3<ScalarOf<T>>& eye,
                                    const Box<ScalarOf<T>>& box) {
  return detail::PvsApi<ScalarOf<T>>::may_see(internals(tree), pvs, eye, box);
}

}  // namespace bsp
