#pragma once

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/network/interest_state.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Pimpl<network::InterestState<S>> InterestApi<S>::create(const InterestSpace<S>& space, const InterestOptions& options) {
  Pimpl<network::InterestState<S>> state;
  state.emplace(space, options);
  return state;
}

template <Scalar S>
Pimpl<network::InterestState<S>> InterestApi<S>::create(const Level<S>& level, const InterestOptions& options) {
  Pimpl<network::InterestState<S>> state = create(network::space_of(level), options);
  state.get()->set_level(level);
  return state;
}

template <Scalar S>
void InterestApi<S>::set_level(network::InterestState<S>& state, const Level<S>& level) {
  state.set_level(level);
}

template <Scalar S>
void InterestApi<S>::set_entity(network::InterestState<S>& state, EntityId id, const Box<S>& box,
                                const EntityOptions<S>& options) {
  state.set_entity(id, box, options);
}

template <Scalar S>
void InterestApi<S>::remove_entity(network::InterestState<S>& state, EntityId id) noexcept {
  state.remove_entity(id);
}

template <Scalar S>
void InterestApi<S>::set_viewer(network::InterestState<S>& state, ViewerId id, const Viewer<S>& viewer) {
  state.set_viewer(id, viewer);
}

template <Scalar S>
void InterestApi<S>::remove_viewer(network::InterestState<S>& state, ViewerId id) {
  state.remove_viewer(id);
}

template <Scalar S>
void InterestApi<S>::set_door(network::InterestState<S>& state, const PlacedPolygon& door, bool closed) noexcept {
  state.set_door(door, closed);
}

template <Scalar S>
void InterestApi<S>::update(network::InterestState<S>& state) {
  state.update();
}

template <Scalar S>
Slice<const EntityId> InterestApi<S>::list(const network::InterestState<S>& state, ViewerId id,
                                           Array<EntityId> InterestLists::* which) noexcept {
  const InterestLists* lists = state.lists(id);
  return lists == nullptr ? Slice<const EntityId>() : lists->*which;
}

template <Scalar S>
Selection InterestApi<S>::select(network::InterestState<S>& state, ViewerId id, Slice<EntityId> buffer,
                                 FunctionRef<bool(EntityId)> is_due) {
  return state.select(id, buffer, is_due);
}

template <Scalar S>
Slice<const Listener<S>> InterestApi<S>::listeners(network::InterestState<S>& state, const Vec3<S>& source, S range) {
  return state.listeners(source, range);
}

}  // namespace bsp::detail::inline BSP_ISA
