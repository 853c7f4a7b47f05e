#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>

#include "bsp/detail/core/array.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Union-find, with path halving.
class DisjointSets {
 public:
  explicit DisjointSets(std::size_t count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0U); }

  /// The least member of its set.
  [[nodiscard]] std::uint32_t find(std::uint32_t member) noexcept {
    while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
    return member;
  }
  void join(std::uint32_t a, std::uint32_t b) noexcept {
    const auto [low, high] = std::minmax({find(a), find(b)});
    parents_[high] = low;
  }

 private:
  Array<std::uint32_t> parents_;
};

}  // namespace bsp::detail::inline BSP_ISA
