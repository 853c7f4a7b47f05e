#pragma once

#include <cstdint>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The size of a container whose length is known to fit an id.
template <class Container>
  requires requires(const Container& container) { container.size(); }
[[nodiscard]] constexpr std::uint32_t size32(const Container& container) noexcept {
  return static_cast<std::uint32_t>(container.size());
}

/// The indices from `begin` up to, but not including, `end`.
struct IndexRange {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  [[nodiscard]] constexpr std::uint32_t size() const noexcept { return end - begin; }
};

/// Marks a link in a tree as a leaf's and not an inner node's.
inline constexpr std::uint32_t leaf_bit = 1U << 31;

}  // namespace bsp::detail::inline BSP_ISA
