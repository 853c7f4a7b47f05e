// The mixer is SplitMix64's: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number Generators", 2014.
#pragma once

#include <cstdint>

#include "bsp/detail/core/config.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Spreads every bit of `value` over the whole result.
[[nodiscard]] constexpr std::uint64_t mix_bits(std::uint64_t value) noexcept {
  value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
  value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
  return value ^ (value >> 31);
}

/// Adds `value` to a running hash.
[[nodiscard]] constexpr std::uint64_t hash_with(std::uint64_t hash, std::uint64_t value) noexcept {
  return mix_bits(hash + 0x9E3779B97F4A7C15 + value * 0xD1B54A32D192ED03);
}

/// A seeded stream that is the same on every platform, which the standard distributions are not.
class RandomStream {
 public:
  explicit constexpr RandomStream(std::uint64_t seed) noexcept : state_(mix_bits(seed)) {}

  constexpr std::uint64_t next() noexcept { return mix_bits(state_ += 0x9E3779B97F4A7C15); }
  /// In [0, count).
  constexpr std::uint32_t below(std::uint32_t count) noexcept {
    return static_cast<std::uint32_t>(((next() >> 32) * count) >> 32);
  }
  /// In [0, 1).
  constexpr double uniform() noexcept { return static_cast<double>(next() >> 11) * 0x1p-53; }

 private:
  std::uint64_t state_;
};

}  // namespace bsp::detail::inline BSP_ISA
