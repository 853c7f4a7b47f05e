#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/culling/kernels.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Projects boxes and polygons, and tests them against the state's span buffer.
class SpanRasterizer {
 public:
  SpanRasterizer(CullingState& state, const Tolerances& tolerances)
      : state_(state),
        view_(state.view),
        error_(tolerances.flat * std::max(view_.x.normal.norm(), view_.y.normal.norm())) {
    Octagon wider = Octagon::of_rectangle(-1.01F, -1.01F, 1.01F, 1.01F);
    for (int i = 0; i < 4; ++i) sides_[i] = view_.side(wider, i);
    state.spans.reset();
    state.outline.reserve(256);
  }

  [[nodiscard]] bool is_open(const Bounds& box) const {
    ScreenRectangle cover;
    for (int i = 0; i < 8; ++i) {
      const Point corner = box.corner(i);
      const double depth = view_.w(corner);
      if (!(depth > 0)) return state_.spans.is_open({-1, -1, 1, 1});
      cover.extend({view_.x(corner) / depth, view_.y(corner) / depth});
    }
    return state_.spans.is_open(cover);
  }

  /// Tests `state.polygon`, and overwrites it, as `cover` does.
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
      nearest = std::min(nearest, depth);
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
  return surface.role != Role::portal && !is_unordered(surface) && (surface.mask & mask::sight) != 0;
}

template <Scalar S>
void cull_occluded(const TreeData<S>& data, const Camera<S>& camera, CullingState& state, FragmentVisitor visit,
                   bool undrawn_occludes) {
  if (!state.begin(CullingState::Method::spans, data.fingerprint, project(camera))) return;
  const Projection& view = state.view;
  const auto frustum = culling_kernels::baseline::frustum_of(data, view, view.window);
  SpanRasterizer rasterizer(state, data.tolerances);
  state.cells.reset(data.cell_nodes.size());
  if (state.found.size() < data.fragment_count()) state.found.resize(data.fragment_count());
  const auto load = [&](std::uint32_t id) { copy_corners(data.fragment_corners(id), state.polygon); };
  const auto enter = [&](std::uint32_t node) {
    const auto& box = data.node_bounds[node];
    if (frustum.classify(box) == frustum.outside || !rasterizer.is_open(to_double(box))) return false;
    if (data.nodes[node].is_within_cell()) state.cells.insert(data.nodes[node].cells.begin);
    return true;
  };
  traversal::visit_in_order(data, 0, view.eye, Order::front_to_back, enter, [&](std::uint32_t node) {
    // A node's fragments become occluders only after all are tested, as some may be coplanar.
    std::size_t count = 0;
    const bool continues =
        traversal::visit_own_fragments(data, node, view.eye, Order::front_to_back, [&](std::uint32_t id) {
          const auto surface = [&]() -> const Surface& { return data.surface_of_part(data.fragment_parts[id]); };
          const bool is_reported = is_drawn(data, id);
          if (!is_reported && !(undrawn_occludes && surface().role == Role::structure)) return true;
          if (!frustum.meets_fragment(data, id)) return true;
          load(id);
          if (!rasterizer.shows()) return true;
          if (view.is_direction_known && occludes(surface())) state.found[count++] = id;
          return !is_reported || visit({&id, 1});
        });
    for (std::size_t i = 0; i < count; ++i) {
      load(state.found[i]);
      rasterizer.cover();
    }
    return continues;
  });
}

}  // namespace bsp::detail::inline BSP_ISA
