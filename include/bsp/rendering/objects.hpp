// Culling of the user's own moving objects.
#pragma once

#include <concepts>
#include <cstddef>
#include <ranges>

#include "bsp/query/locate.hpp"
#include "bsp/rendering/frustum.hpp"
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

namespace detail {

template <Scalar S>
[[nodiscard]] Box<S> box_around(const Box<S>& box) noexcept {
  return box;
}

template <Scalar S>
[[nodiscard]] Box<S> box_around(const BoundingSphere<S>& sphere) noexcept {
  return {sphere.center - Vec3<S>::Constant(sphere.radius), sphere.center + Vec3<S>::Constant(sphere.radius)};
}

template <Scalar S, ObjectBounds<S> Bounds>
[[nodiscard]] bool is_in_window(const Projection& view, const Octagon& window, const Bounds& bounds) noexcept {
  const Box<S> box = box_around<S>(bounds);
  if (window.is_empty() || !((box.min)().array() <= (box.max)().array()).all()) return false;
  const Frustum<S> frustum(view, window, largest_coordinate(box));
  if constexpr (std::same_as<Bounds, Box<S>>) {
    return frustum.judge(bounds) != frustum.outside;
  } else {
    return frustum.meets(bounds.center, bounds.radius);
  }
}

template <Scalar S, ObjectBounds<S> Bounds>
[[nodiscard]] bool is_in_last_view(const TreeData<S>& data, const CullingState& state, const Bounds& bounds) {
  using Method = CullingState::Method;
  const auto is_in = [&](const Octagon& window) { return is_in_window<S>(state.view, window, bounds); };
  if (state.method == Method::none || !is_in(state.view.window)) return false;
  if (state.method == Method::frustum || state.fingerprint != data.fingerprint || is_in(state.astray)) return true;

  const auto is_playable = [&](CellId cell) {
    if (state.method == Method::portals) return state.zones->of_cell[cell] != no_id;
    return state.method == Method::spans || state.contents.table->playable[cell] != 0;
  };
  // What is beyond the cells can be seen if the outside is playable.
  Box<S> box = box_around<S>(bounds);
  if (!data.region.contains(box) && is_playable(descend(data, (data.region.min)().template cast<double>())))
    return true;
  bool touches = false;
  const auto is_hidden = [&](CellId cell) {
    if (!is_playable(cell)) return true;
    touches = true;
    if (state.method != Method::portals) return !state.cells.contains(cell);
    return !state.glimpses.any_of(state.zones->of_cell[cell], is_in);
  };
  if (!visit_cells(data, box, 0, is_hidden)) return true;
  if (touches || state.method != Method::portals) return !touches;
  // It may lie against a wall, in a cell too thin to be playable.
  const Vec3<S> margin = Vec3<S>::Constant(static_cast<S>(2 * state.gap));
  return !visit_cells(data, Box<S>((box.min)() - margin, (box.max)() + margin), 0, is_hidden);
}

}  // namespace detail

/// Whether an object may be in a camera's frustum. False for bounds that are empty or have a NaN.
template <Scalar S, ObjectBounds<S> Bounds>
[[nodiscard]] bool is_in_view(const Camera<S>& camera, const Bounds& bounds) noexcept {
  const detail::Projection view = detail::project(camera);
  return view.is_valid && detail::is_in_window<S>(view, view.window, bounds);
}

/// Whether an object may be seen in the view that the workspace last culled to the end, by the same method, through the
/// same doors. False if there is none.
template <AnyTree T, ObjectBounds<ScalarOf<T>> Bounds>
[[nodiscard]] bool is_in_view(const T& tree, const Workspace& workspace, const Bounds& bounds) {
  return detail::is_in_last_view(internals(tree), internals(workspace), bounds);
}

/// Calls `fn(index)` once, in rising order, for each of a range of boxes or spheres that `is_in_view`, however many
/// cells it is in. `fn` may return false to stop.
template <AnyTree T, std::ranges::input_range Objects, std::invocable<std::size_t> Fn>
  requires ObjectBounds<std::ranges::range_value_t<Objects>, ScalarOf<T>>
void for_each_visible_object(const T& tree, const Workspace& workspace, Objects&& objects, Fn&& fn) {
  std::size_t count = 0;
  for (const auto& bounds : objects) {
    const std::size_t index = count++;
    if (is_in_view(tree, workspace, bounds) && !detail::go_on(fn, index)) return;
  }
}

}  // namespace bsp
