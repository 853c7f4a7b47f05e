#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/level_space.hpp"
#include "bsp/detail/culling/level_spans.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The numbers of the parts that may be seen.
template <Scalar S>
Slice<std::uint32_t> find_visible_parts(const LevelData<S>& level, const View<S>& view, CullingState& state,
                                        PortalFilter passable, Culling culling) {
  const LevelSpace<S> space = {level};
  if (!begin_pane_view(space, view, state)) return {};
  const Slice<std::uint32_t> parts = space.cull(level.zones->of_parts, culling, passable, state);
  return culling == Culling::spans ? PartOccluder<S>(level, state).cull(parts) : parts;
}

template <Scalar S>
Slice<const InstanceId> LevelCullingApi<S>::cull_instances(const LevelData<S>& level, const View<S>& view,
                                                           Pimpl<CullingState>& workspace, PortalFilter passable,
                                                           Culling culling) {
  CullingState& state = workspace.get_or_create();
  if (culling != Culling::spans) {
    const LevelSpace<S> space = {level};
    if (!begin_pane_view(space, view, state)) return {};
    return space.cull(level.zones->of_instances, culling, passable, state);
  }
  const Slice<std::uint32_t> found = find_visible_parts(level, view, state, passable, culling);
  state.reported.reset(0);
  std::size_t count = 0;
  for (const std::uint32_t part : found) {
    if (const InstanceId id = level.zones->parts[part].instance; state.reported.insert(id)) found[count++] = id;
  }
  return found.first(count);
}

template <Scalar S>
void LevelCullingApi<S>::cull_parts(const LevelData<S>& level, const View<S>& view, Pimpl<CullingState>& workspace,
                                    PortalFilter passable, Culling culling, PartVisitor visit) {
  const Slice<std::uint32_t> found = find_visible_parts(level, view, workspace.get_or_create(), passable, culling);
  const PagedArray<InstancePart>& parts = level.zones->parts;
  std::sort(found.begin(), found.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(parts[a].instance, parts[a].first) < std::pair(parts[b].instance, parts[b].first);
  });
  InstancePart run;
  for (const std::uint32_t id : found) {
    const InstancePart& part = parts[id];
    if (part.instance == run.instance && part.first == run.first + run.count) {
      run.count += part.count;
      continue;
    }
    if (run.count != 0 && !visit(run)) return;
    run = part;
  }
  if (run.count != 0) visit(run);
}

template <Scalar S>
void LevelCullingApi<S>::find_views(const LevelData<S>& level, const Camera<S>& camera, Slice<const Pane<S>> panes,
                                    Pimpl<CullingState>& workspace, std::vector<View<S>>& views,
                                    const ViewLimits& limits, PortalFilter passable) {
  find_pane_views(LevelSpace<S>{level}, camera, panes, workspace.get_or_create(), views, limits, passable);
}

template <Scalar S>
bool LevelCullingApi<S>::is_in_view(const LevelData<S>& level, const CullingState* state, const Box<S>& bounds) {
  return state != nullptr && LevelSpace<S>{level}.is_in_last_view(*state, bounds);
}

template <Scalar S>
bool LevelCullingApi<S>::is_in_view(const LevelData<S>& level, const CullingState* state,
                                    const BoundingSphere<S>& bounds) {
  return state != nullptr && LevelSpace<S>{level}.is_in_last_view(*state, bounds);
}

}  // namespace bsp::detail::inline BSP_ISA
