// Culling of a level, for an engine that draws its own meshes.
#pragma once

#include <concepts>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/detail/culling/level_api.hpp"
#include "bsp/rendering/objects.hpp"
#include "bsp/rendering/views.hpp"
#include "bsp/scene/level.hpp"

namespace bsp {

/// The last stage that culls a level. Each takes what the one before it kept.
enum class Culling {
  frustum,
  pvs,
  portals,  ///< The view is narrowed at each portal. It is skipped where that would cost far more than it can save.
  spans,    ///< Large polygons near the eye occlude. It takes milliseconds, and needs no playable cell.
};

/// Consecutive polygons of an instance's mesh. In a mesh of triangles, its indices start at `3 * first`.
struct InstancePart {
  InstanceId instance = no_id;
  PolygonId first = 0;
  std::uint32_t count = 0;

  friend bool operator==(const InstancePart&, const InstancePart&) = default;
};

/// A `Camera`, or one of `find_views`' views.
template <class V, class S>
concept CameraOrView = std::same_as<V, Camera<S>> || std::same_as<V, View<S>>;

/// Calls `fn(instance)` once for each instance with a drawn polygon that may be seen, in no promised order. `fn` may
/// return false to stop. Sight does not cross a portal for which `passable(id)` is false. Where the near plane is in no
/// playable cell, the frustum alone culls. Only a workspace's first call on a level allocates.
template <Scalar S, CameraOrView<S> V = Camera<S>, std::invocable<InstanceId> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible_instance(const Level<S>& level, const V& camera, Workspace& workspace, Fn&& fn,
                                        Passable&& passable = {}, Culling culling = Culling::portals) {
  for (const InstanceId instance : detail::LevelCullingApi<S>::cull_instances(
           internals(level), View<S>{camera}, internals(workspace), detail::as_portal_filter(passable), culling)) {
    if (!detail::call_and_continue(fn, instance)) return;
  }
}

/// The same, with `fn(part)` for the parts of instances that may be seen, so that a large mesh is not drawn whole.
/// Parts come by ascending instance and polygon, and never overlap or adjoin. They are tightest if polygons that follow
/// each other are near each other.
template <Scalar S, CameraOrView<S> V = Camera<S>, std::invocable<const InstancePart&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible_part(const Level<S>& level, const V& camera, Workspace& workspace, Fn&& fn,
                                    Passable&& passable = {}, Culling culling = Culling::portals) {
  detail::LevelCullingApi<S>::cull_parts(internals(level), View<S>{camera}, internals(workspace),
                                         detail::as_portal_filter(passable), culling,
                                         detail::as_visitor<InstancePart>(fn));
}

/// Whether an object may be seen in the view that the workspace last culled, through the same doors.
template <Scalar S, ObjectBounds<S> Bounds>
[[nodiscard]] BSP_THIN bool is_in_view(const Level<S>& level, const Workspace& workspace, const Bounds& bounds) {
  return detail::LevelCullingApi<S>::is_in_view(internals(level), internals(workspace), bounds);
}

/// Calls `fn(index)` in ascending order for each of a range of boxes or spheres that `is_in_view`.
template <Scalar S, std::ranges::input_range Objects, std::invocable<std::size_t> Fn>
  requires ObjectBounds<std::ranges::range_value_t<Objects>, S>
BSP_THIN void for_each_visible_object(const Level<S>& level, const Workspace& workspace, Objects&& objects, Fn&& fn) {
  detail::for_each_index_if(objects, [&](const auto& bounds) { return is_in_view(level, workspace, bounds); }, fn);
}

/// Replaces `views` with the camera's own view, and those of the panes that can be seen in it and in each other.
template <Scalar S, std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void find_views(const Level<S>& level, const detail::NonDeduced<Camera<S>>& camera,
                         std::span<const Pane<detail::NonDeduced<S>>> panes, Workspace& workspace,
                         std::vector<View<S>>& views, const ViewLimits& limits = {}, Passable&& passable = {}) {
  detail::LevelCullingApi<S>::find_views(internals(level), camera, panes, internals(workspace), views, limits,
                                         detail::as_portal_filter(passable));
}

}  // namespace bsp
