#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>

#include "bsp/rendering/frustum.hpp"
#include "bsp/rendering/workspace.hpp"
#include "bsp/tree/fragment_placer.hpp"

namespace bsp {
namespace detail {

/// Puts boxes and polygons of the world to the state's span buffer.
BSP_DEFERRED
class Occluder {
 public:
  Occluder(CullingState& state, const Tolerances& tolerances)
      : state_(state),
        view_(state.view),
        error_(tolerances.flat * (std::max)(view_.x.normal.norm(), view_.y.normal.norm())) {
    Octagon wider = Octagon::of_rectangle(-1.01F, -1.01F, 1.01F, 1.01F);
    for (int i = 0; i < 4; ++i) sides_[i] = view_.side(wider, i);
    state.spans.reset();
    state.outline.reserve(256);
  }

  [[nodiscard]] bool is_open(const Box<double>& box) const {
    ScreenRectangle cover;
    for (int i = 0; i < 8; ++i) {
      const Point corner = box.corner(static_cast<Box<double>::CornerType>(i));
      const double depth = view_.w(corner);
      if (!(depth > 0)) return state_.spans.is_open({-1, -1, 1, 1});
      cover.extend({view_.x(corner) / depth, view_.y(corner) / depth});
    }
    return state_.spans.is_open(cover);
  }

  /// Of the state's polygon, which it spoils; and so does `cover`.
  [[nodiscard]] bool shows() { return select(view_.near_plane) ? state_.spans.shows() : !state_.polygon.empty(); }

  void cover() {
    if (select(view_.near_plane.moved(3 * view_.slack))) state_.spans.cover();
  }

 private:
  /// Returns false if nothing of the polygon is left, or it passes through the eye.
  bool select(const Halfspace& near_plane) {
    clip(state_.polygon, near_plane, 0, state_.spare);
    for (const Halfspace& side : sides_) clip(state_.polygon, side, 0, state_.spare);
    state_.outline.clear();
    double nearest = infinity<double>;
    for (const Point& corner : state_.polygon) {
      const double depth = view_.w(corner);
      if (!(depth > 0)) return false;
      nearest = (std::min)(nearest, depth);
      state_.outline.push_back({view_.x(corner) / depth, view_.y(corner) / depth});
    }
    if (state_.outline.empty()) return false;
    // Rounding leaves cracks between fragments. None is closed that is wider than a small part of a pixel.
    state_.spans.select(state_.outline, std::clamp(error_ / nearest, 1e-9, 2e-5));
    return true;
  }

  CullingState& state_;
  const Projection& view_;
  double error_;
  Halfspace sides_[4];
};

[[nodiscard]] constexpr bool occludes(const Surface& surface) noexcept {
  return surface.role != Role::portal && !is_loose(surface) && (surface.mask & mask::sight) != 0;
}

}  // namespace detail

/// Calls `fn(fragment)` once for each drawn fragment in the frustum that nearer ones do not cover, front to back. It
/// needs no portals and no PVS. Drawn structure and ordered detail cover, if they have `mask::sight`. Of two polygons
/// that coincide, one may hide the other. `fn` may return false to stop.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
void for_each_unoccluded(const T& tree, const Camera<ScalarOf<T>>& camera, Workspace& workspace, Fn&& fn) {
  const auto& data = internals(tree);
  detail::CullingState& state = internals(workspace);
  if (!state.begin(detail::CullingState::Method::spans, tree.fingerprint(), detail::project(camera))) return;
  const detail::Projection& view = state.view;
  const auto frustum = detail::frustum_of(data, view, view.window);
  detail::Occluder<> occluder(state, data.tolerances);
  state.cells.reset(tree.cell_count());
  if (state.found.size() < tree.fragment_count()) state.found.resize(tree.fragment_count());
  const auto load = [&](std::uint32_t id) {
    state.polygon.clear();
    for (const auto& corner : tree.fragment(id).corners()) state.polygon.push_back(corner.template cast<double>());
  };
  const auto enter = [&](std::uint32_t node) {
    const auto& box = data.node_bounds[node];
    if (frustum.judge(box) == frustum.outside || !occluder.is_open(box.template cast<double>())) return false;
    if (data.nodes[node].is_within_cell()) state.cells.insert(data.nodes[node].cells.begin);
    return true;
  };
  detail::visit_in_order(data, 0, view.eye, Order::front_to_back, enter, [&](std::uint32_t node) {
    // A node's fragments cover only when all were tried, as some may lie in one plane.
    std::size_t count = 0;
    const bool goes_on = detail::visit_own_fragments(data, node, view.eye, Order::front_to_back, [&](std::uint32_t id) {
      if (!detail::is_drawn(data, id) || !frustum.meets(tree.fragment(id).corners())) return true;
      load(id);
      if (!occluder.shows()) return true;
      if (view.is_direction_known && detail::occludes(data.surface_of_part(data.fragments[id].part))) {
        state.found[count++] = id;
      }
      return detail::go_on(fn, tree.fragment(id));
    });
    for (std::size_t i = 0; i < count; ++i) {
      load(state.found[i]);
      occluder.cover();
    }
    return goes_on;
  });
}

}  // namespace bsp
