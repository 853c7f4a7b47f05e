#pragma once

#include <concepts>

#include "bsp/rendering/workspace.hpp"

namespace bsp {

/// Calls `fn(fragment)` once for each drawn fragment that is in the frustum and in the eye's PVS, front to back. `fn`
/// may return false to stop. Where the near plane is in no playable cell, and for the PVS of another tree, the frustum
/// alone culls.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
BSP_THIN void for_each_visible(const T& tree, const Pvs& pvs, const Camera<ScalarOf<T>>& camera, Workspace& workspace,
                               Fn&& fn) {
  detail::CullingApi<ScalarOf<T>>::cull_by_pvs(internals(tree), pvs, camera, internals(workspace),
                                               detail::fragment_visitor(tree, fn));
}

}  // namespace bsp
