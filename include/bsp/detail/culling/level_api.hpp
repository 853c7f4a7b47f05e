// What the public headers call for a level. level_definitions.hpp defines it.
#pragma once

#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/api.hpp"
#include "bsp/detail/level/level_data.hpp"

namespace bsp {
enum class Culling;
struct InstancePart;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct LevelCullingApi {
  using PartVisitor = FunctionRef<bool(const InstancePart&)>;

  static Slice<const InstanceId> cull_instances(const LevelData<S>& level, const View<S>& view,
                                                Pimpl<CullingState>& workspace, PortalFilter passable, Culling culling);
  static void cull_parts(const LevelData<S>& level, const View<S>& view, Pimpl<CullingState>& workspace,
                         PortalFilter passable, Culling culling, PartVisitor visit);
  static void find_views(const LevelData<S>& level, const Camera<S>& camera, Slice<const Pane<S>> panes,
                         Pimpl<CullingState>& workspace, std::vector<View<S>>& views, const ViewLimits& limits,
                         PortalFilter passable);
  static bool is_in_view(const LevelData<S>& level, const CullingState* state, const Box<S>& bounds);
  static bool is_in_view(const LevelData<S>& level, const CullingState* state, const BoundingSphere<S>& bounds);
};

}  // namespace bsp::detail::inline BSP_ISA
