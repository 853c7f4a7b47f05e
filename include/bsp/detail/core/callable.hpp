// `std::invocable` and `std::predicate`, less pointers to members, which make those slow to check.
#pragma once

#include <concepts>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

template <class Fn, class... Arguments>
concept Callable = requires(Fn&& fn, Arguments&&... arguments) { fn(static_cast<Arguments&&>(arguments)...); };

template <class Fn, class... Arguments>
concept Predicate = requires(Fn&& fn, Arguments&&... arguments) {
  { fn(static_cast<Arguments&&>(arguments)...) } -> std::convertible_to<bool>;
};

}  // namespace bsp::detail::inline BSP_ISA
