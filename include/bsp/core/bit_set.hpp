// Sets of small numbers, as 32-bit words.
#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace bsp::detail {

/// Part of a sparse set: bit i stands for the number `32 * index + i`.
struct BitWord {
  std::uint32_t index = 0;
  std::uint32_t bits = 0;

  friend bool operator==(const BitWord&, const BitWord&) = default;
};

/// A sparse set: words by rising index. Words with no bits may be present.
using SparseBits = std::span<const BitWord>;

[[nodiscard]] constexpr std::uint32_t bit_of(std::uint32_t number) noexcept { return std::uint32_t{1} << number % 32; }

/// Takes constant time if no word is missing between the first and the last.
[[nodiscard]] inline bool contains(SparseBits set, std::uint32_t number) noexcept {
  if (set.empty()) return false;
  const std::uint32_t index = number / 32;
  const BitWord* word = set.data();
  if (set.back().index - word->index == set.size() - 1) {
    word += (std::min<std::size_t>)(index - word->index, set.size() - 1);
  } else {
    for (std::size_t left = set.size(); left > 1; left -= left / 2) {
      word += word[left / 2].index <= index ? left / 2 : 0;
    }
  }
  return (static_cast<std::uint32_t>(word->index == index) & word->bits >> number % 32) != 0;
}

/// Calls `fn(number)` for each member, in rising order.
template <std::invocable<std::uint32_t> Fn>
void for_each_member(SparseBits set, const Fn& fn) {
  for (const BitWord& word : set) {
    for (std::uint32_t bits = word.bits; bits != 0; bits &= bits - 1) {
      fn(word.index * 32 + static_cast<std::uint32_t>(std::countr_zero(bits)));
    }
  }
}

/// A set of the numbers below a limit. Emptying it costs as much as it holds, not as much as it could hold.
class BitSet {
 public:
  BitSet() = default;
  explicit BitSet(std::size_t limit) : words_((limit + 31) / 32) {}

  [[nodiscard]] bool contains(std::uint32_t number) const noexcept {
    return (words_[number / 32] & bit_of(number)) != 0;
  }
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
  [[nodiscard]] std::vector<BitWord> take() {
    std::sort(used_.begin(), used_.end());
    std::vector<BitWord> sparse(used_.size());
    for (std::size_t i = 0; i < used_.size(); ++i) sparse[i] = {used_[i], words_[used_[i]]};
    clear();
    return sparse;
  }

 private:
  std::vector<std::uint32_t> words_;
  std::vector<std::uint32_t> used_;
};

}  // namespace bsp::detail
