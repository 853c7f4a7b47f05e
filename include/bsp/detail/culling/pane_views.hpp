// The views that mirrors and remote cameras show.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/portal_culling.hpp"
#include "bsp/detail/math/matrix.hpp"
#include "bsp/rendering/views.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A tree with its graph, or a level, as views need it.
template <class T>
concept ViewSpace = requires(const T& space, CullingState& state, const Projection& view, PortalFilter passable,
                             const std::array<Point, 4>& outline) {
  { space.clearance() } -> std::same_as<double>;
  { space.begin(view, state) } -> std::same_as<bool>;
  space.find_cells_before(outline, outline[0], state);
  space.walk(state, passable);
};

template <Scalar S>
struct TreeSpace {
  const TreeData<S>& data;
  const CellGraph<S>& graph;

  /// How far a clip plane is moved to leave out what lies in it.
  [[nodiscard]] double clearance() const noexcept {
    return 2 * data.tolerances.thickness + 8 * double{ulp<S>} * data.region.largest_coordinate();
  }

  bool begin(const Projection& view, CullingState& state) const { return begin_portal_view(data, graph, view, state); }

  void find_cells_before(const std::array<Point, 4>& outline, const Point& normal, CullingState& state) const {
    detail::find_cells_before(data, graph, outline, normal, state);
  }

  void walk(CullingState& state, PortalFilter passable) const {
    using namespace culling_kernels;
    prepare_zones(data, graph, static_cast<bool>(passable), state);
    BSP_CALL_KERNEL(walk_portals(state, nullptr, passable, nullptr));
  }
};

template <Scalar S, ViewSpace Space>
bool begin_pane_view(const Space& space, const View<S>& view, CullingState& state) {
  Projection projection = project(view.camera);
  const auto [left, bottom, right, top] = view.scissor;
  projection.window =
      Octagon::of_rectangle(left - screen_slack, bottom - screen_slack, right + screen_slack, top + screen_slack);
  const bool has_pane = to_halfspace(view.clip_plane).normal != Point();
  if (has_pane) {
    // This leaves out the pane itself, and the wall that it hangs on.
    projection.clip_plane = to_halfspace(view.clip_plane).moved(space.clearance());
    projection.has_start = false;
  }
  if (!space.begin(projection, state)) return false;
  if (view.outlet && state.method == CullingState::Method::portals) {
    const auto& outlet = *view.outlet;
    space.find_cells_before({outlet[0], outlet[1], outlet[2], outlet[3]}, projection.clip_plane.normal, state);
    if (!state.starts.empty()) state.unculled = {};
  }
  return true;
}

/// A rectangle around a flat polygon, along its longest edge.
[[nodiscard]] inline std::array<Point, 4> rectangle_around(Corners corners, const Point& normal) noexcept {
  Point u = {};
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Point edge = corner_after(corners, i) - corners[i];
    if (edge.squared_norm() > u.squared_norm()) u = edge;
  }
  u = u.normalized();
  const Point v = normal.cross(u);
  const Extent along = extent_of(corners, Halfspace::through(corners[0], u));
  const Extent across = extent_of(corners, Halfspace::through(corners[0], v));
  const auto at = [&](double a, double b) -> Point { return corners[0] + u * a + v * b; };
  return {at(along.low, across.low), at(along.high, across.low), at(along.high, across.high),
          at(along.low, across.high)};
}

/// The screen bounds of the front of `state.polygon`, which this overwrites.
template <ViewSpace Space>
[[nodiscard]] Octagon pane_window(const Space& space, const Halfspace& plane, const std::array<Point, 4>& outline,
                                  CullingState& state) {
  const Projection& view = state.view;
  if (!(plane.normal.dot(view.eye.place) + plane.offset * view.eye.weight > 0)) return {};
  for (const Halfspace& end : {view.near_plane, view.far_plane, view.clip_plane})
    clip(state.polygon, end, 0, state.spare);
  for (int side = 0; side < 4; ++side) clip(state.polygon, view.side(view.window, side), 0, state.spare);
  const Octagon cover = view.cover_of(state.polygon).within(view.window);
  Octagon window;
  const auto add = [&](const Octagon& part) {
    if (!part.within(cover).is_empty()) window.extend(part.within(cover));
    return false;
  };
  add(state.unculled);
  if (cover.is_empty() || state.method != CullingState::Method::portals) return window;
  space.find_cells_before(outline, plane.normal, state);
  const Array<std::uint32_t>& zone_of = state.zones->zone_of;
  for (const CellId cell : state.starts) state.visible_zones.any_of(zone_of.empty() ? cell : zone_of[cell], add);
  return window;
}

/// What a pane shows in the state's view, which is `outer`.
template <Scalar S, ViewSpace Space>
[[nodiscard]] std::optional<View<S>> view_in_pane(const Space& space, const View<S>& outer, const Pane<S>& pane,
                                                  CullingState& state) {
  copy_corners(pane.corners, state.polygon);
  const Point area = area_vector(state.polygon);
  if (!(area.squared_norm() > 0 && is_finite(area))) return std::nullopt;
  const Halfspace plane = Halfspace::through(mean_of(state.polygon), area.normalized());
  std::array<Point, 4> outline = rectangle_around(state.polygon, plane.normal);
  const Octagon window = pane_window(space, plane, outline, state);
  if (window.is_empty()) return std::nullopt;
  if (pane.camera) return View<S>{*pane.camera};

  const auto reflected = [&](int axis) { return along_axis(axis) - plane.normal * (2 * plane.normal[axis]); };
  Matrix linear = {reflected(0), reflected(1), reflected(2)};
  Point translation = plane.normal * (-2 * plane.offset);
  if (pane.transform) {
    const auto column = [&](int i) { return by_axis([&](int row) -> double { return (*pane.transform)(row, i); }); };
    linear = Matrix{column(0), column(1), column(2)}.transposed();
    translation = column(3);
  }
  const Matrix inverse_linear = linear.inverse();
  const auto transformed = [&](const Halfspace& form) {
    const Point normal = inverse_linear.transposed_times(form.normal);
    return Halfspace{normal, form.offset - normal.dot(translation)};
  };
  View<S> view = {outer.camera, to_plane<S>(unit_plane(transformed(-plane))),
                  outer.flips_winding != (linear.determinant() < 0)};
  view.camera.eye = (linear * to_double(outer.camera.eye) + translation).template as<S>();
  for (int i = 0; i < 4; ++i) {
    Mat4<S>& matrix = view.camera.view_projection;
    const Halfspace row = transformed({Point(matrix(i, 0), matrix(i, 1), matrix(i, 2)), matrix(i, 3)});
    for (int axis = 0; axis < 4; ++axis) matrix(i, axis) = static_cast<S>(axis < 3 ? row.normal[axis] : row.offset);
  }
  view.scissor = {std::max(window.low[0], -1.0F), std::max(window.low[1], -1.0F), std::min(window.high[0], 1.0F),
                  std::min(window.high[1], 1.0F)};
  for (Point& corner : outline) corner = linear * corner + translation;
  if (state.unculled.within(window).is_empty())
    view.outlet = {outline[0].as<double>(), outline[1].as<double>(), outline[2].as<double>(), outline[3].as<double>()};
  return view;
}

template <Scalar S, ViewSpace Space>
void find_pane_views(const Space& space, const Camera<S>& camera, Slice<const Pane<S>> panes, CullingState& state,
                     std::vector<View<S>>& views, const ViewLimits& limits, PortalFilter passable) {
  views.clear();
  if (project(camera).is_valid) views.push_back({camera});
  for (std::uint32_t parent = 0; parent < views.size() && views[parent].depth < limits.depth; ++parent) {
    begin_pane_view(space, views[parent], state);
    if (state.method == CullingState::Method::portals) space.walk(state, passable);
    for (std::uint32_t pane = 0; pane < panes.size(); ++pane) {
      if (views.size() >= limits.count) return;
      auto view = view_in_pane(space, views[parent], panes[pane], state);
      if (!view || !project(view->camera).is_valid) continue;
      view->depth = views[parent].depth + 1;
      view->parent = parent;
      view->pane = pane;
      views.push_back(*view);
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA
