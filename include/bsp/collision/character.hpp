#pragma once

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

}  // namespace bsp
