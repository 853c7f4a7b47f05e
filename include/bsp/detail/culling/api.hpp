// What the public headers call. definitions.hpp defines it.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <vector>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/tree/tree.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {
template <Scalar S>
struct Camera;
template <Scalar S>
struct BoundingSphere;
template <Scalar S>
struct Pane;
template <Scalar S>
struct View;
struct Lens;
struct ViewLimits;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

struct CullingState;

/// Takes the ids of some fragments, and returns whether to continue.
using FragmentVisitor = FunctionRef<bool(Slice<const std::uint32_t>)>;

template <AnyTree T, std::invocable<const typename T::Fragment&> Fn>
[[nodiscard]] BSP_INLINE auto fragment_visitor(const T& tree, Fn& fn) noexcept {
  return [&](Slice<const std::uint32_t> ids) {
    for (const std::uint32_t id : ids) {
      if (!call_and_continue(fn, tree.fragment(id))) return false;
    }
    return true;
  };
}

/// Says whether sight crosses a portal. With no function, it crosses all.
using PortalFilter = FunctionRef<bool(PortalId)>;

struct AllPassable {
  constexpr bool operator()(PortalId /*portal*/) const noexcept { return true; }
};

template <std::predicate<PortalId> Passable>
[[nodiscard]] BSP_INLINE PortalFilter as_portal_filter(Passable& passable) noexcept {
  return std::is_same_v<std::remove_cv_t<Passable>, AllPassable> ? PortalFilter() : PortalFilter(passable);
}

template <Scalar S>
struct CullingApi {
  static Camera<S> look_at(const Vec3<S>& eye, const Vec3<S>& target, const Vec3<S>& up, const Lens& lens) noexcept;
  static std::optional<Error> validate(const Camera<S>& camera);
  static void cull_by_frustum(const TreeData<S>& data, const Camera<S>& camera, FragmentVisitor visit);
  static void cull_by_pvs(const TreeData<S>& data, const Pvs& pvs, const Camera<S>& camera,
                          Pimpl<CullingState>& workspace, FragmentVisitor visit);
  static void cull_by_spans(const TreeData<S>& data, const Camera<S>& camera, Pimpl<CullingState>& workspace,
                            FragmentVisitor visit, bool undrawn_occludes);
  static Slice<const std::uint32_t> cull_by_portals(const TreeData<S>& data, const CellGraph<S>& graph, const Pvs* pvs,
                                                    const Camera<S>& camera, Pimpl<CullingState>& workspace,
                                                    PortalFilter passable);
  static void cull_cells(const CellGraph<S>& graph, CellId start, const Camera<S>& camera,
                         Pimpl<CullingState>& workspace, PortalFilter passable, FunctionRef<bool(CellId)> visit);
  static void find_views(const TreeData<S>& data, const CellGraph<S>& graph, const Camera<S>& camera,
                         Slice<const Pane<S>> panes, Pimpl<CullingState>& workspace, std::vector<View<S>>& views,
                         const ViewLimits& limits, PortalFilter passable);
  static Slice<const std::uint32_t> cull_view(const TreeData<S>& data, const CellGraph<S>& graph, const View<S>& view,
                                              Pimpl<CullingState>& workspace, PortalFilter passable);
  static bool is_in_frustum(const Camera<S>& camera, const Box<S>& bounds) noexcept;
  static bool is_in_frustum(const Camera<S>& camera, const BoundingSphere<S>& bounds) noexcept;
  static bool is_in_view(const TreeData<S>& data, const CullingState* state, const Box<S>& bounds);
  static bool is_in_view(const TreeData<S>& data, const CullingState* state, const BoundingSphere<S>& bounds);
};

}  // namespace bsp::detail::inline BSP_ISA
