// Mirrors and remote cameras: surfaces that show another view.
#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bsp/rendering/cull_portals.hpp"

namespace bsp {

/// A flat, convex surface that shows another view to an eye in front of it. It need not be a polygon of the level, and
/// may move between frames. By default it is a mirror.
template <Scalar S = float>
struct Pane {
  std::vector<Vec3<S>> corners = {};  ///< Counter-clockwise, seen from the front.
  /// Makes it an opening to another place. This affine map takes what lies behind the pane to that place.
  std::optional<Mat4<S>> transform = {};
  /// Makes it a monitor, which shows all of this camera's picture, wherever the eye is.
  std::optional<Camera<S>> camera = {};
};

/// The main view, or what a pane shows in another view.
template <Scalar S = float>
struct View {
  Camera<S> camera = {};
  /// Draw only what is in front of it. It passes everything in the main view and in a monitor's.
  Plane<S> clip_plane = {Vec3<S>(0, 0, 0), S(1)};
  bool flips_winding = false;  ///< Front faces run the other way round than `camera`'s ancestor has them.
  /// What it covers of the screen, from -1 to 1: left, bottom, right and top. A monitor has a screen of its own.
  std::array<float, 4> scissor = {-1, -1, 1, 1};
  unsigned depth = 0;            ///< How many panes lead to it.
  std::uint32_t parent = no_id;  ///< The index of the view in which its pane is seen.
  std::uint32_t pane = no_id;
  /// @private A rectangle around where sight comes out of the pane, if that is in playable space.
  std::optional<std::array<Vec3<double>, 4>> outlet = {};
};

/// For `find_views`.
struct ViewLimits {
  unsigned depth = 2;      ///< Panes seen in panes, this many deep.
  std::size_t count = 64;  ///< Facing mirrors multiply. The deepest views are the ones left out.
};

namespace detail {

template <Scalar S>
bool begin_pane_view(const TreeData<S>& data, const CellGraph<S>& graph, const View<S>& view, CullingState& state) {
  Projection projection = project(view.camera);
  const auto [left, bottom, right, top] = view.scissor;
  projection.window =
      Octagon::of_rectangle(left - screen_slack, bottom - screen_slack, right + screen_slack, top + screen_slack);
  const bool has_pane = !view.clip_plane.normal().isZero(0);
  if (has_pane) {
    // This leaves out the pane itself, and the wall that it hangs on.
    const double clearance = 2 * data.tolerances.thickness + 8 * double{rounding<S>} * largest_coordinate(data.region);
    projection.clip_plane = to_halfspace(view.clip_plane).moved(clearance);
    projection.has_start = false;
  }
  if (!begin_portal_view(data, graph, projection, state)) return false;
  if (view.outlet && state.method == CullingState::Method::portals) {
    find_cells_before(data, graph, *view.outlet, projection.clip_plane.normal, state);
    if (!state.starts.empty()) state.astray = {};
  }
  return true;
}

/// A rectangle around a flat polygon, along its longest edge.
BSP_DEFERRED
[[nodiscard]] std::array<Point, 4> rectangle_around(Corners corners, const Point& normal) noexcept {
  Point u = Point::Zero();
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Point edge = corner_after(corners, i) - corners[i];
    if (edge.squaredNorm() > u.squaredNorm()) u = edge;
  }
  u.normalize();
  const Point v = normal.cross(u);
  const Extent along = extent_of(corners, Halfspace::through(corners[0], u));
  const Extent across = extent_of(corners, Halfspace::through(corners[0], v));
  const auto at = [&](double a, double b) -> Point { return corners[0] + u * a + v * b; };
  return {at(along.low, across.low), at(along.high, across.low), at(along.high, across.high),
          at(along.low, across.high)};
}

/// Where the state's view shows the front of its polygon, which this spoils.
template <Scalar S>
[[nodiscard]] Octagon pane_window(const TreeData<S>& data, const CellGraph<S>& graph, const Halfspace& plane,
                                  const std::array<Point, 4>& outline, CullingState& state) {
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
  add(state.astray);
  if (cover.is_empty() || state.method != CullingState::Method::portals) return window;
  find_cells_before(data, graph, outline, plane.normal, state);
  for (const CellId cell : state.starts) state.glimpses.any_of(state.zones->of_cell[cell], add);
  return window;
}

/// What a pane shows in the state's view, which is `outer`.
template <Scalar S>
[[nodiscard]] std::optional<View<S>> view_in_pane(const TreeData<S>& data, const CellGraph<S>& graph,
                                                  const View<S>& outer, const Pane<S>& pane, CullingState& state) {
  copy_corners<S>(pane.corners, state.polygon);
  const Point area = area_vector(state.polygon);
  if (!(area.squaredNorm() > 0 && area.allFinite())) return std::nullopt;
  const Halfspace plane = Halfspace::through(mean_of(state.polygon), area.normalized());
  std::array<Point, 4> outline = rectangle_around(state.polygon, plane.normal);
  const Octagon window = pane_window(data, graph, plane, outline, state);
  if (window.is_empty()) return std::nullopt;
  if (pane.camera) return View<S>{*pane.camera};

  using Turn = Deferred<Eigen::Matrix3d, S>;
  const Deferred<Point, S> across = plane.normal;
  Turn turn = Turn::Identity() - 2 * across * across.transpose();
  Point shift = -2 * plane.offset * across;
  if (pane.transform) {
    turn = pane.transform->template topLeftCorner<3, 3>().template cast<double>();
    shift = pane.transform->template topRightCorner<3, 1>().template cast<double>();
  }
  const Turn unturn = turn.inverse();
  const auto carry = [&](const Halfspace& form) {
    const Point normal = unturn.transpose() * form.normal;
    return Halfspace{normal, form.offset - normal.dot(shift)};
  };
  View<S> view = {outer.camera, to_plane<S>(unit_plane(carry(-plane))),
                  outer.flips_winding != (turn.determinant() < 0)};
  view.camera.eye = (turn * outer.camera.eye.template cast<double>() + shift).template cast<S>();
  for (int i = 0; i < 4; ++i) {
    Mat4<S>& matrix = view.camera.view_projection;
    const Halfspace row = carry({Point(matrix(i, 0), matrix(i, 1), matrix(i, 2)), matrix(i, 3)});
    for (int axis = 0; axis < 4; ++axis) matrix(i, axis) = static_cast<S>(axis < 3 ? row.normal[axis] : row.offset);
  }
  view.scissor = {(std::max)(window.low[0], -1.0F), (std::max)(window.low[1], -1.0F), (std::min)(window.high[0], 1.0F),
                  (std::min)(window.high[1], 1.0F)};
  for (Point& corner : outline) corner = turn * corner + shift;
  if (state.astray.within(window).is_empty()) view.outlet = outline;
  return view;
}

}  // namespace detail

/// Replaces `views` with the camera's own view, and those of the panes that can be seen in it and in each other. A view
/// comes after its parent. A pane with no area, or one that gives no valid camera, shows nothing.
template <AnyTree T, std::predicate<PortalId> Passable = detail::AllPassable>
void find_views(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Camera<ScalarOf<T>>& camera,
                std::span<const Pane<ScalarOf<T>>> panes, Workspace& workspace, std::vector<View<ScalarOf<T>>>& views,
                const ViewLimits& limits = {}, Passable&& passable = {}) {
  detail::CullingState& state = internals(workspace);
  views.clear();
  if (detail::project(camera).is_valid) views.push_back({camera});
  for (std::uint32_t parent = 0; parent < views.size() && views[parent].depth < limits.depth; ++parent) {
    detail::begin_pane_view(internals(tree), graph, views[parent], state);
    if (state.method == detail::CullingState::Method::portals)
      detail::walk_portals(tree, graph, nullptr, state, passable);
    for (std::uint32_t pane = 0; pane < panes.size(); ++pane) {
      if (views.size() >= limits.count) return;
      auto view = detail::view_in_pane(internals(tree), graph, views[parent], panes[pane], state);
      if (!view || !detail::project(view->camera).is_valid) continue;
      view->depth = views[parent].depth + 1;
      view->parent = parent;
      view->pane = pane;
      views.push_back(*view);
    }
  }
}

/// Portal rendering for one of `find_views`' views. Nothing behind its clip plane, or in it, is reported.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
void for_each_visible_in(const T& tree, const CellGraph<ScalarOf<T>>& graph, const View<ScalarOf<T>>& view,
                         Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  detail::CullingState& state = internals(workspace);
  if (!detail::begin_pane_view(internals(tree), graph, view, state)) return;
  const auto frustum = detail::frustum_of(internals(tree), state.view, state.view.window);
  for (const std::uint32_t id : detail::find_through_portals(tree, graph, nullptr, state, passable)) {
    if (frustum.meets(tree.fragment(id).corners()) && !detail::go_on(fn, tree.fragment(id))) return;
  }
}

}  // namespace bsp
