#pragma once

#include <concepts>
#include <cstdint>

#include "bsp/rendering/frustum.hpp"

namespace bsp {

/// Calls `fn(fragment)` once for each drawn fragment in the camera's frustum, and for few others, front to back. `fn`
/// may return false to stop. Like every way of culling, it reports nothing for a camera that `validate` refuses.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
void for_each_visible(const T& tree, const Camera<ScalarOf<T>>& camera, Fn&& fn) {
  const detail::Projection view = detail::project(camera);
  if (!view.is_valid) return;
  detail::visit_frustum(tree, view, view.window, detail::wants_all, detail::wants_all,
                        [&](std::uint32_t id) { return detail::go_on(fn, tree.fragment(id)); });
}

}  // namespace bsp
