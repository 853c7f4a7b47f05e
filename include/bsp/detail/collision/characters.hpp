// The step of one character, and of a crowd whose members block each other.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/collision/character_step.hpp"
#include "bsp/detail/collision/crouch.hpp"
#include "bsp/detail/collision/crowd_scene.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

[[nodiscard]] inline bool can_step(const StepInput& input, const StepState& state, const Shape& shape) noexcept {
  return input.is_valid() && shape.is_valid && is_within(state.center, max_length) &&
         is_within(state.velocity, max_length) && is_within(state.ground_velocity, max_length) &&
         (input.crouch == state.crouched || input.shape(input.crouch).is_valid);
}

/// A character's body, where the movers leave it if it can step at all.
[[nodiscard]] BSP_NOINLINE inline PlacedShape carried_body(const CollisionScene& world, const StepInput& input,
                                                           const StepState& state) {
  PlacedShape body = {input.shape(state.crouched), state.center};
  if (world.mover_count != 0 && can_step(input, state, body.shape)) {
    const std::uint32_t carrier = state.footing == Footing::grounded ? state.ground.owner.mover : no_id;
    body.center = moved_by_movers(world, body.shape, state.center, input.skin, carrier);
  }
  return body;
}

/// Steps from the `carried_body`, whose shape it keeps up to date. Never inlined, so that every caller in a program
/// gets the same bits.
BSP_NOINLINE inline void step_in(const CollisionScene& scene, const StepInput& input, PlacedShape& body,
                                 StepState& state) {
  if (!can_step(input, state, body.shape)) return;
  if (input.crouch != state.crouched) {
    const Point shift = change_stance(scene, input, body.center, state);
    body = {input.shape(state.crouched), body.center + shift};
    state.center += shift;
  }
  CharacterStep(scene, body, input, state).run();
}

template <Scalar S>
[[nodiscard]] BSP_NOINLINE CharacterState<S> next_character_state(const CollisionScene& world,
                                                                  const Character<S>& character,
                                                                  const CharacterState<S>& state,
                                                                  const CharacterInput<S>& input, S seconds) {
  const StepInput step(character, input, seconds);
  StepState next(state);
  PlacedShape body = carried_body(world, step, next);
  step_in(world, step, body, next);
  return next.as<S>();
}

template <Scalar S>
void step_crowd(const CollisionScene& world, Slice<const Character<S>> characters, Slice<CharacterState<S>> states,
                Slice<const CharacterInput<S>> inputs, S seconds, BodySet& set) {
  // Movers take everyone along first, so that those who ride together are not in each other's way.
  set.bodies.clear();
  for (std::size_t i = 0; i < states.size(); ++i) {
    set.bodies.push_back(carried_body(world, StepInput(characters[i], inputs[i], seconds), StepState(states[i])));
  }
  CrowdScene crowd(world, set);
  crowd.move_each([&](std::uint32_t number, PlacedShape& body) {
    StepState next(states[number]);
    step_in(crowd, StepInput(characters[number], inputs[number], seconds), body, next);
    states[number] = next.as<S>();
    body.center = to_double(states[number].center);
  });
}

}  // namespace bsp::detail::inline BSP_ISA::collision
