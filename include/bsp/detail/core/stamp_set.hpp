#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A set of small numbers that is cleared in constant time, by generation stamps.
class StampSet {
 public:
  void reset(std::size_t limit) {
    if (stamps_.size() < limit) stamps_.resize(limit);
    if (++now_ != 0) return;
    ranges::fill(stamps_, 0U);
    now_ = 1;
  }
  [[nodiscard]] bool contains(std::uint32_t number) const noexcept {
    return number < stamps_.size() && stamps_[number] == now_;
  }
  /// Returns whether it is new.
  bool insert(std::uint32_t number) noexcept { return std::exchange(stamps_[number], now_) != now_; }

 private:
  Array<std::uint32_t> stamps_;
  std::uint32_t now_ = 1;
};

}  // namespace bsp::detail::inline BSP_ISA
