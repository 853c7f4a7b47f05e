#pragma once

#include <concepts>
#include <cstdint>
#include <cstring>
#include <limits>
#include <type_traits>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Keeps a parameter out of template deduction, so that Eigen expressions and braces convert to it.
template <class T>
using NonDeduced = std::type_identity_t<T>;

template <std::floating_point S>
inline constexpr S infinity = std::numeric_limits<S>::infinity();

/// The unit in the last place of 1: the gap to the next number.
template <std::floating_point S>
inline constexpr S ulp = std::numeric_limits<S>::epsilon();

/// Reads the exponent's bits, since -ffast-math makes `std::isfinite` always true.
template <std::floating_point S>
[[nodiscard]] BSP_INLINE bool is_finite(const S& number) noexcept {
  using Bits = std::conditional_t<sizeof(S) == 4, std::uint32_t, std::uint64_t>;
  constexpr auto exponent = static_cast<Bits>(sizeof(S) == 4 ? 0x7F800000 : 0x7FF0000000000000);
  Bits bits = 0;
  std::memcpy(&bits, &number, sizeof bits);
#if defined(__clang__) && __FINITE_MATH_ONLY__
  asm("" : "+r"(bits));  // Else the compiler sees what the test is, and drops it.
#endif
  return (bits & exponent) != exponent;
}

}  // namespace bsp::detail::inline BSP_ISA
