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
  DisjointSets() = default;
  explicit DisjointSets(std::size_t count) : parents_(count) { std::iota(parents_.begin(), parents_.end(), 0U); }

  void clear() noexcept { parents_.clear(); }
  /// Adds the next number, as a set of its own.
  void add() { parents_.push_back(static_cast<std::uint32_t>(parents_.size())); }

  /// Replaces `labels` with a number for each member's set, in the order of their least members. Returns their count.
  std::uint32_t label(Array<std::uint32_t>& labels) const {
    labels.resize(parents_.size());
    std::uint32_t count = 0;
    for (std::uint32_t i = 0; i < parents_.size(); ++i) labels[i] = parents_[i] == i ? count++ : labels[parents_[i]];
    return count;
  }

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
