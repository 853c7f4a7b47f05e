#pragma once

#include <concepts>

#include "bsp/rendering/workspace.hpp"

namespace bsp {

/// For `for_each_unoccluded`.
struct SpanOptions {
  /// Lets structure without `mask::drawn` occlude too, as when it stands in for meshes that an engine draws itself.
  bool undrawn_structure_occludes = false;
};

/// Calls `fn(fragment)` once for each drawn fragment in the frustum that nearer ones do not occlude, front to back. It
/// needs no portals and no PVS. Drawn structure and ordered detail are occluders, if they have `mask::sight`. Of two
/// polygons that coincide, one may hide the other. `fn` may return false to stop.
template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
BSP_THIN void for_each_unoccluded(const T& tree, const Camera<ScalarOf<T>>& camera, Workspace& workspace, Fn&& fn,
                                  const SpanOptions& options = {}) {
  detail::CullingApi<ScalarOf<T>>::cull_by_spans(internals(tree), camera, internals(workspace),
                                                 detail::fragment_visitor(tree, fn),
                                                 options.undrawn_structure_occludes);
}

}  // namespace bsp
