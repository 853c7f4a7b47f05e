#pragma once

#include <bit>
#include <cstdint>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Adds a point's bits to a running hash. Saved files hold such hashes, so it must not change.
[[nodiscard]] inline std::uint64_t hash_with_point(std::uint64_t hash, const Point& point) noexcept {
  for (const double value : point) hash = hash_with(hash, mix_bits(std::bit_cast<std::uint64_t>(value)));
  return hash;
}

}  // namespace bsp::detail::inline BSP_ISA
