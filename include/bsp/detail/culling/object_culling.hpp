#pragma once

#include <concepts>

#include "bsp/detail/culling/kernels.hpp"
#include "bsp/detail/query/cells_in_box.hpp"
#include "bsp/rendering/objects.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] Aabb<S> box_around(const Box<S>& box) noexcept {
  return box;
}

template <Scalar S>
[[nodiscard]] Aabb<S> box_around(const BoundingSphere<S>& sphere) noexcept {
  return Aabb<S>(Vector3(sphere.center)).grown(sphere.radius);
}

template <Scalar S, ObjectBounds<S> Shape>
[[nodiscard]] bool is_in_window(const Projection& view, const Octagon& window, const Shape& bounds) noexcept {
  const Aabb<S> box = box_around<S>(bounds);
  if (window.is_empty() || box.is_empty()) return false;
  const culling_kernels::baseline::Frustum<S> frustum(view, window, box.largest_coordinate());
  if constexpr (std::same_as<Shape, Box<S>>) {
    return frustum.classify(bounds) != frustum.outside;
  } else {
    return frustum.meets(bounds.center, bounds.radius);
  }
}

template <Scalar S, ObjectBounds<S> Shape>
[[nodiscard]] bool is_in_last_view(const TreeData<S>& data, const CullingState& state, const Shape& bounds) {
  using Method = CullingState::Method;
  const auto is_in = [&](const Octagon& window) { return is_in_window<S>(state.view, window, bounds); };
  if (state.method == Method::none || !is_in(state.view.window)) return false;
  if (state.method == Method::frustum || state.fingerprint != data.fingerprint || is_in(state.unculled)) return true;

  const auto is_playable = [&](CellId cell) {
    if (state.method == Method::portals) return state.zones->zone_of[cell] != no_id;
    return state.method == Method::spans || state.contents.table->playable[cell] != 0;
  };
  // What is beyond the cells can be seen if the outside is playable.
  Aabb<S> box = box_around<S>(bounds);
  if (!data.region.contains(box) && is_playable(data.descend(to_double(data.region.min())))) return true;
  bool touches = false;
  const auto is_hidden = [&](CellId cell) {
    if (!is_playable(cell)) return true;
    touches = true;
    if (state.method != Method::portals) return !state.cells.contains(cell);
    return !state.visible_zones.any_of(state.zones->zone_of[cell], is_in);
  };
  if (!visit_cells(data, box, is_hidden)) return true;
  if (touches || state.method != Method::portals) return !touches;
  // It may lie against a wall, in a cell too thin to be playable.
  return !visit_cells(data, box.grown(static_cast<S>(2 * state.gap)), is_hidden);
}

}  // namespace bsp::detail::inline BSP_ISA
