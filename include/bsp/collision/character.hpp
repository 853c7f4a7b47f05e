#pragma once

#include <span>

#include "bsp/collision/bodies.hpp"
#include "bsp/collision/world.hpp"

namespace bsp {

/// A character's state after `seconds`. It is a pure function: in one build, the same arguments give the same bits.
/// The state stays as it is if `seconds`, the radius or the height is not positive, if `up` is zero, or if a number is
/// not finite.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN CharacterState<typename T::Scalar> step_character(
    const T& where, const Character<typename T::Scalar>& character, const CharacterState<typename T::Scalar>& state,
    const CharacterInput<typename T::Scalar>& input, typename T::Scalar seconds, F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::step_character(
      World<typename T::Scalar>(where), character, state, input, seconds, detail::WorldFilter(filter, mask::bodies));
}

/// Steps characters that block each other, whatever their shapes. They move one at a time, in an order that depends
/// only on the arguments, and do not push each other. One that `step_character` would leave as it is stays, and blocks
/// the others if its body is valid.
/// @pre `characters` and `inputs` are at least as long as `states`.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
BSP_THIN void step_characters(const T& where, std::span<const Character<typename T::Scalar>> characters,
                              std::span<CharacterState<typename T::Scalar>> states,
                              std::span<const CharacterInput<typename T::Scalar>> inputs, typename T::Scalar seconds,
                              BodyWorkspace& workspace, F&& filter = mask::bodies) {
  detail::CollisionApi<typename T::Scalar>::step_characters(World<typename T::Scalar>(where), characters, states,
                                                            inputs, seconds, internals(workspace),
                                                            detail::WorldFilter(filter, mask::bodies));
}

}  // namespace bsp
