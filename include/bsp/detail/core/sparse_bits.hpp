// Sparse sets of numbers, as 32-bit words.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/config.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Part of a sparse set: bit i stands for the number `32 * index + i`.
struct BitWord {
  std::uint32_t index = 0;
  std::uint32_t bits = 0;

  friend bool operator==(const BitWord&, const BitWord&) = default;
};

/// A sparse set: words by ascending index. Words with no bits may be present.
using SparseBits = Slice<const BitWord>;

[[nodiscard]] constexpr std::uint32_t bit_of(std::uint32_t number) noexcept { return std::uint32_t{1} << number % 32; }

/// Takes constant time if no word is missing between the first and the last.
[[nodiscard]] inline bool contains(SparseBits set, std::uint32_t number) noexcept {
  if (set.empty()) return false;
  const std::uint32_t index = number / 32;
  const BitWord* word = set.data();
  if (set.back().index - word->index == set.size() - 1) {
    word += std::min<std::size_t>(index - word->index, set.size() - 1);
  } else {
    for (std::size_t left = set.size(); left > 1; left -= left / 2) {
      word += word[left / 2].index <= index ? left / 2 : 0;
    }
  }
  return (static_cast<std::uint32_t>(word->index == index) & word->bits >> number % 32) != 0;
}

/// Calls `fn(number)` for each member, in ascending order.
template <Callable<std::uint32_t> Fn>
void for_each_member(SparseBits set, const Fn& fn) {
  for (const BitWord& word : set) {
    for (std::uint32_t bits = word.bits; bits != 0; bits &= bits - 1) {
      fn(word.index * 32 + static_cast<std::uint32_t>(std::countr_zero(bits)));
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA
