// Hints to the processor. They change no result.
#pragma once

#include <cstdint>

#include "bsp/detail/core/config.hpp"

#if defined(_MSC_VER)
#include <intrin.h>
#endif

namespace bsp::detail::inline BSP_ISA {

BSP_INLINE void prefetch([[maybe_unused]] const void* address) noexcept {
#if defined(__GNUC__) || defined(__clang__)
  __builtin_prefetch(address);
#elif defined(_M_X64)
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
#elif defined(_M_ARM64)
  __prefetch(address);
#endif
}

/// Returns `value`, and hides from the compiler where it came from. So arithmetic on masks is not turned into branches,
/// and what a pointer refers to stays in memory.
template <class T>
[[nodiscard]] BSP_INLINE T opaque(T value) noexcept {
#if defined(__GNUC__) && !defined(__wasm__)
  asm("" : "+r"(value));
#endif
  return value;
}

/// Value speculation: returns `value` through a branch on whether it equals `guess`. Where it mostly does, the
/// processor continues with the guess and does not wait for the value.
[[nodiscard]] BSP_INLINE std::uint32_t speculate(std::uint32_t value, [[maybe_unused]] std::uint32_t guess) noexcept {
#if defined(__GNUC__) && !defined(__wasm__)
  std::uint32_t hidden = guess;
  asm("" : "+r"(hidden));  // Else the compiler sees that both ways give `value`.
  if (value == guess) [[likely]]
    return hidden;
  asm volatile("" : "+r"(value));  // Else it may select, and not branch.
#endif
  return value;
}

}  // namespace bsp::detail::inline BSP_ISA
