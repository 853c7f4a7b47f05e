#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/sparse_bits.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A set of the numbers below a limit. Clearing it takes time in proportion to its contents, not to its capacity.
class BitSet {
 public:
  BitSet() = default;
  explicit BitSet(std::size_t limit) : words_((limit + 31) / 32) {}

  [[nodiscard]] bool contains(std::uint32_t number) const noexcept {
    return (words_[number / 32] & bit_of(number)) != 0;
  }
  [[nodiscard]] std::uint32_t word(std::uint32_t index) const noexcept { return words_[index]; }
  void insert(std::uint32_t number) { insert({number / 32, bit_of(number)}); }
  void insert(const BitWord& word) {
    if (words_[word.index] == 0 && word.bits != 0) used_.push_back(word.index);
    words_[word.index] |= word.bits;
  }

  void clear() noexcept {
    for (const std::uint32_t index : used_) words_[index] = 0;
    used_.clear();
  }

  /// Empties the set and returns what it held.
  [[nodiscard]] Array<BitWord> take() {
    std::sort(used_.begin(), used_.end());
    Array<BitWord> sparse(used_.size());
    for (std::size_t i = 0; i < used_.size(); ++i) sparse[i] = {used_[i], words_[used_[i]]};
    clear();
    return sparse;
  }

  /// The same as a list, in ascending order.
  [[nodiscard]] Array<std::uint32_t> take_members() {
    Array<std::uint32_t> members;
    for_each_member(take(), [&](std::uint32_t number) { members.push_back(number); });
    return members;
  }

 private:
  Array<std::uint32_t> words_;
  Array<std::uint32_t> used_;
};

}  // namespace bsp::detail::inline BSP_ISA
