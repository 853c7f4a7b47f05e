#pragma once

#include <concepts>

#include "bsp/rendering/workspace.hpp"

namespace bsp {

/// Calls `fn(fragment)` once for each drawn fragment that can be seen through portals, and for few others: the view is
/// narrowed at each. The order is only roughly front to back; `fn` may return false to stop. Sight does not cross a
/// portal for which `passable(id)` is false; it may be asked more than once. Where the near plane is in no playable
/// cell, and for the graph of another tree, the frustum alone culls.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Camera<ScalarOf<T>>& camera,
                               Workspace& workspace, Fn&& fn, Passable&& passable = {}) {
  detail::fragment_visitor(tree, fn)(detail::CullingApi<ScalarOf<T>>::cull_by_portals(
      internals(tree), graph, nullptr, camera, internals(workspace), detail::as_portal_filter(passable)));
}

/// The same, but it enters no cell that the PVS hides. The PVS of another tree is ignored.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn,
          std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible(const T& tree, const CellGraph<ScalarOf<T>>& graph, const Pvs& pvs,
                               const Camera<ScalarOf<T>>& camera, Workspace& workspace, Fn&& fn,
                               Passable&& passable = {}) {
  detail::fragment_visitor(tree, fn)(detail::CullingApi<ScalarOf<T>>::cull_by_portals(
      internals(tree), graph, &pvs, camera, internals(workspace), detail::as_portal_filter(passable)));
}

/// Calls `fn(cell)` once for `start`, which holds the eye, and for each cell seen through portals from there. It needs
/// no tree, so it serves a graph made by hand. `fn` may return false to stop. If `start` is not playable, every
/// playable cell is reported. Sight starts at the eye, or where a parallel view's near plane is open to `start`.
template <Scalar S, std::invocable<CellId> Fn, std::predicate<PortalId> Passable = detail::AllPassable>
BSP_THIN void for_each_visible_cell(const CellGraph<S>& graph, CellId start,
                                    const detail::NonDeduced<Camera<S>>& camera, Workspace& workspace, Fn&& fn,
                                    Passable&& passable = {}) {
  detail::CullingApi<S>::cull_cells(graph, start, camera, internals(workspace), detail::as_portal_filter(passable),
                                    detail::as_visitor<CellId>(fn));
}

}  // namespace bsp
