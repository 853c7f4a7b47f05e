#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/object_culling.hpp"
#include "bsp/detail/culling/pane_views.hpp"
#include "bsp/detail/culling/pvs_culling.hpp"
#include "bsp/detail/culling/span_culling.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Camera<S> CullingApi<S>::look_at(const Vec3<S>& eye, const Vec3<S>& target, const Vec3<S>& up,
                                 const Lens& lens) noexcept {
  const Point from(eye.x(), eye.y(), eye.z());
  const Point ahead = (to_double(target) - from).normalized();
  const Point right = ahead.cross(to_double(up)).normalized();
  const double zoom = 1 / std::tan(lens.field_of_view / 2);
  const double stretch = 2 / (1 - lens.near_distance / lens.far_distance);
  Camera<S> camera = {eye};
  const auto set_row = [&](int row, const Point& axis, double shift) {
    for (int i = 0; i < 3; ++i) camera.view_projection(row, i) = static_cast<S>(axis[i]);
    camera.view_projection(row, 3) = static_cast<S>(shift - axis.dot(from));
  };
  set_row(0, right * (zoom / lens.aspect), 0);
  set_row(1, right.cross(ahead) * zoom, 0);
  set_row(2, ahead * (stretch - 1), -stretch * lens.near_distance);
  set_row(3, ahead, 0);
  return camera;
}

template <Scalar S>
std::optional<Error> CullingApi<S>::validate(const Camera<S>& camera) {
  if (project(camera).is_valid) return std::nullopt;
  const S* matrix = camera.view_projection.data();
  const bool has_numbers =
      is_finite(camera.eye) && std::all_of(matrix, matrix + 16, [](const S& value) { return is_finite(value); });
  return Error{ErrorCode::invalid_argument,
               has_numbers ? "the camera's matrix is singular or out of range" : "the camera has a NaN or an infinity"};
}

template <Scalar S>
void CullingApi<S>::cull_by_frustum(const TreeData<S>& data, const Camera<S>& camera, FragmentVisitor visit) {
  using namespace culling_kernels;
  const Projection view = project(camera);
  if (view.is_valid) BSP_CALL_KERNEL(cull_by_frustum(data, view, view.window, visit));
}

template <Scalar S>
void CullingApi<S>::cull_by_pvs(const TreeData<S>& data, const Pvs& pvs, const Camera<S>& camera,
                                Pimpl<CullingState>& workspace, FragmentVisitor visit) {
  using Method = CullingState::Method;
  CullingState& state = workspace.get_or_create();
  const bool fits = pvs.fingerprint() == data.fingerprint && pvs.cell_count() == data.cell_nodes.size();
  if (!state.begin(fits ? Method::pvs : Method::frustum, data.fingerprint, project(camera))) return;
  state.unculled = state.view.window;
  if (fits) {
    state.unculled = find_start_cells(data, internals(pvs).cluster_of, state.view, state.pusher, state.starts);
    prepare_cell_contents(data, internals(pvs), state);
    mark_visible_nodes(data, pvs, state);
  }
  using namespace culling_kernels;
  BSP_CALL_KERNEL(cull_by_marks(data, state, visit));
}

template <Scalar S>
void CullingApi<S>::cull_by_spans(const TreeData<S>& data, const Camera<S>& camera, Pimpl<CullingState>& workspace,
                                  FragmentVisitor visit, bool undrawn_occludes) {
  cull_occluded(data, camera, workspace.get_or_create(), visit, undrawn_occludes);
}

template <Scalar S>
Slice<const std::uint32_t> CullingApi<S>::cull_by_portals(const TreeData<S>& data, const CellGraph<S>& graph,
                                                          const Pvs* pvs, const Camera<S>& camera,
                                                          Pimpl<CullingState>& workspace, PortalFilter passable) {
  CullingState& state = workspace.get_or_create();
  if (!begin_portal_view(data, graph, project(camera), state)) return {};
  if (pvs != nullptr && pvs->fingerprint() != data.fingerprint) pvs = nullptr;
  return find_through_portals(data, graph, pvs, state, passable);
}

template <Scalar S>
void CullingApi<S>::cull_cells(const CellGraph<S>& graph, CellId start, const Camera<S>& camera,
                               Pimpl<CullingState>& workspace, PortalFilter passable, FunctionRef<bool(CellId)> visit) {
  using Method = CullingState::Method;
  CullingState& state = workspace.get_or_create();
  const bool is_inside = graph.is_playable(start);
  if (!state.begin(is_inside ? Method::portals : Method::frustum, graph.fingerprint(), project(camera))) return;
  if (!is_inside) {
    for (CellId cell = 0; cell < graph.cell_count(); ++cell) {
      if (graph.is_playable(cell) && !visit(cell)) return;
    }
    return;
  }
  walk_from_cell(graph, start, to_double(camera.eye), state, passable);
  for (std::uint32_t i = 0; i < state.visible_zones.all.size(); ++i) {
    const CellId cell = state.visible_zones.all[i].zone;
    if (state.visible_zones.first[cell] == i && !visit(cell)) return;
  }
}

template <Scalar S>
void CullingApi<S>::find_views(const TreeData<S>& data, const CellGraph<S>& graph, const Camera<S>& camera,
                               Slice<const Pane<S>> panes, Pimpl<CullingState>& workspace, std::vector<View<S>>& views,
                               const ViewLimits& limits, PortalFilter passable) {
  find_pane_views(TreeSpace<S>{data, graph}, camera, panes, workspace.get_or_create(), views, limits, passable);
}

template <Scalar S>
Slice<const std::uint32_t> CullingApi<S>::cull_view(const TreeData<S>& data, const CellGraph<S>& graph,
                                                    const View<S>& view, Pimpl<CullingState>& workspace,
                                                    PortalFilter passable) {
  CullingState& state = workspace.get_or_create();
  if (!begin_pane_view(TreeSpace<S>{data, graph}, view, state)) return {};
  const auto frustum = culling_kernels::baseline::frustum_of(data, state.view, state.view.window);
  const Slice<std::uint32_t> found = find_through_portals(data, graph, nullptr, state, passable);
  return {found.begin(), std::remove_if(found.begin(), found.end(),
                                        [&](std::uint32_t id) { return !frustum.meets_fragment(data, id); })};
}

template <Scalar S>
bool CullingApi<S>::is_in_frustum(const Camera<S>& camera, const Box<S>& bounds) noexcept {
  const Projection view = project(camera);
  return view.is_valid && is_in_window<S>(view, view.window, bounds);
}

template <Scalar S>
bool CullingApi<S>::is_in_frustum(const Camera<S>& camera, const BoundingSphere<S>& bounds) noexcept {
  const Projection view = project(camera);
  return view.is_valid && is_in_window<S>(view, view.window, bounds);
}

template <Scalar S>
bool CullingApi<S>::is_in_view(const TreeData<S>& data, const CullingState* state, const Box<S>& bounds) {
  return state != nullptr && is_in_last_view(data, *state, bounds);
}

template <Scalar S>
bool CullingApi<S>::is_in_view(const TreeData<S>& data, const CullingState* state, const BoundingSphere<S>& bounds) {
  return state != nullptr && is_in_last_view(data, *state, bounds);
}

}  // namespace bsp::detail::inline BSP_ISA
