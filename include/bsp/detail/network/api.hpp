// What the public headers call. definitions.hpp defines it.
#pragma once

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/pimpl.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/network/options.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace network {
template <Scalar S>
class InterestState;
}  // namespace network

/// One viewer's, each sorted.
struct InterestLists {
  Array<EntityId> relevant, entered, left;
};

/// What a match is played in: a tree, a level, or a level with its tree.
template <Scalar S>
struct InterestSpace {
  const TreeData<S>* tree = nullptr;
  const LevelData<S>* level = nullptr;
  const CellGraph<S>* graph = nullptr;
  const Pvs* pvs = nullptr;
};

template <Scalar S>
struct InterestApi {
  static Pimpl<network::InterestState<S>> create(const InterestSpace<S>& space, const InterestOptions& options);
  static Pimpl<network::InterestState<S>> create(const Level<S>& level, const InterestOptions& options);
  static void set_level(network::InterestState<S>& state, const Level<S>& level);
  static void set_entity(network::InterestState<S>& state, EntityId id, const Box<S>& box,
                         const EntityOptions<S>& options);
  static void remove_entity(network::InterestState<S>& state, EntityId id) noexcept;
  static void set_viewer(network::InterestState<S>& state, ViewerId id, const Viewer<S>& viewer);
  static void remove_viewer(network::InterestState<S>& state, ViewerId id);
  static void set_door(network::InterestState<S>& state, const PlacedPolygon& door, bool closed) noexcept;
  static void update(network::InterestState<S>& state);
  static Slice<const EntityId> list(const network::InterestState<S>& state, ViewerId id,
                                    Array<EntityId> InterestLists::* which) noexcept;
  static Selection select(network::InterestState<S>& state, ViewerId id, Slice<EntityId> buffer,
                          FunctionRef<bool(EntityId)> is_due);
  static Slice<const Listener<S>> listeners(network::InterestState<S>& state, const Vec3<S>& source, S range);
};

}  // namespace bsp::detail::inline BSP_ISA
