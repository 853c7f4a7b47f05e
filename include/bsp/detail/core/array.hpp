#pragma once

#include <memory>
#include <vector>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

#if defined(__SSE3__) && !defined(BSP_SEPARATE_COMPILATION)

/// The standard allocator under a name in BSP_ISA, which puts that name into the symbols of a vector's functions.
template <class T>
struct Allocator : std::allocator<T> {
  Allocator() = default;
  template <class U>
  constexpr Allocator(const Allocator<U>& /*other*/) noexcept {}
};

template <class T>
using Array = std::vector<T, Allocator<T>>;

#else

/// A `std::vector` whose code is never shared by files that were compiled for different instruction sets.
template <class T>
using Array = std::vector<T>;

#endif

}  // namespace bsp::detail::inline BSP_ISA
