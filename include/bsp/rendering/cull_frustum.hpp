#pragma once

#include <concepts>

#include "bsp/rendering/camera.hpp"

namespace bsp {

/// Calls `fn(fragment)` once for each drawn fragment in the camera's frustum, and for few others, front to back. `fn`
/// may return false to stop. Like every way of culling, it reports nothing for a camera that `validate` refuses.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
BSP_THIN void for_each_visible(const T& tree, const Camera<ScalarOf<T>>& camera, Fn&& fn) {
  detail::CullingApi<ScalarOf<T>>::cull_by_frustum(internals(tree), camera, detail::fragment_visitor(tree, fn));
}

}  // namespace bsp
