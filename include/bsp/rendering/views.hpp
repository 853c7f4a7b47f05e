// Mirrors and remote cameras: surfaces that show another view.
#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "bsp/rendering/workspace.hpp"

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
  bool flips_winding = false;  ///< Whether the winding of front faces is the reverse of the main view's.
  /// Its screen bounds, from -1 to 1: left, bottom, right and top. A monitor has a screen of its own.
  std::array<float, 4> scissor = {-1, -1, 1, 1};
  unsigned depth = 0;            ///< The recursion depth; 0 for the main view.
  std::uint32_t parent = no_id;  ///< The index of the view in which its pane is seen.
  std::uint32_t pane = no_id;
  /// @private A rectangle around where sight comes out of the pane, if that is in playable space.
  std::optional<std::array<Vec3<double>, 4>> outlet = {};
};

/// For `find_views`.
struct ViewLimits {
  unsigned depth = 2;      ///< The greatest recursion depth of panes seen in panes.
  std::size_t count = 64;  ///< Facing mirrors multiply. The deepest views are the ones left out.
};

/// Replaces `views` with the camera's own view, and those of the panes that can be seen in it and in each other. A view
/// comes after its parent. A pane with no area, or one that gives no valid camera, shows nothing.
template <AnyTree T, std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void find_views(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Camera<ScalarOf<T>>& camera,
                         std::span<const Pane<ScalarOf<T>>> panes, Workspace& workspace,
                         std::vector<View<ScalarOf<T>>>& views, const ViewLimits& limits = {},
                         Passable&& passable = {}) {
  detail::CullingApi<ScalarOf<T>>::find_views(internals(tree), graph, camera, panes, internals(workspace), views,
                                              limits, detail::as_portal_filter(passable));
}

/// Portal rendering for one of `find_views`' views. Nothing behind its clip plane, or in it, is reported.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible_in(const T& tree, const CellGraph<ScalarOf<T>>& graph, const View<ScalarOf<T>>& view,
                                  Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  detail::fragment_visitor(tree, fn)(detail::CullingApi<ScalarOf<T>>::cull_view(
      internals(tree), graph, view, internals(workspace), detail::as_portal_filter(passable)));
}

}  // namespace bsp
