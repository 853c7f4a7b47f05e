// Culling of the user's own moving objects.
#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>

#include "bsp/rendering/workspace.hpp"

namespace bsp {

/// An object's bounds, for `is_in_view`.
template <Scalar S = float>
struct BoundingSphere {
  Vec3<S> center = {0, 0, 0};
  S radius = 0;
};

/// A `Box<S>` or a `BoundingSphere<S>`.
template <class B, class S>
concept ObjectBounds = std::same_as<B, Box<S>> || std::same_as<B, BoundingSphere<S>>;

/// Whether an object may be in a camera's frustum. False for bounds that are empty or have a NaN.
template <Scalar S, ObjectBounds<S> Bounds>
[[nodiscard]] BSP_THIN bool is_in_view(const Camera<S>& camera, const Bounds& bounds) noexcept {
  return detail::CullingApi<S>::is_in_frustum(camera, bounds);
}

/// Whether an object may be seen in the view that the workspace last culled to the end, by the same method, through the
/// same doors. False if there is none.
template <AnyTree T, ObjectBounds<ScalarOf<T>> Bounds>
[[nodiscard]] BSP_THIN bool is_in_view(const T& tree, const Workspace& workspace, const Bounds& bounds) {
  return detail::CullingApi<ScalarOf<T>>::is_in_view(internals(tree), internals(workspace), bounds);
}

/// Calls `fn(index)` once, in ascending order, for each of a range of boxes or spheres that `is_in_view`, however many
/// cells it is in. `fn` may return false to stop.
template <AnyTree T, std::ranges::input_range Objects, std::invocable<std::size_t> Fn>
  requires ObjectBounds<std::ranges::range_value_t<Objects>, ScalarOf<T>>
BSP_THIN void for_each_visible_object(const T& tree, const Workspace& workspace, Objects&& objects, Fn&& fn) {
  detail::for_each_index_if(objects, [&](const auto& bounds) { return is_in_view(tree, workspace, bounds); }, fn);
}

}  // namespace bsp
