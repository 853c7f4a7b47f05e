#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/numbers.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Three indices into a polygon's corners.
using Triangle = std::array<std::uint32_t, 3>;

/// Triangulates a ring of corners by clipping the best ear first. It keeps its buffers from one ring to the next.
class EarClipper {
 public:
  /// The neighbours that a corner has now.
  [[nodiscard]] std::uint32_t before(std::uint32_t corner) const noexcept { return ring_[corner].before; }
  [[nodiscard]] std::uint32_t after(std::uint32_t corner) const noexcept { return ring_[corner].after; }
  [[nodiscard]] bool is_clipped(std::uint32_t corner) const noexcept { return ring_[corner].after == no_id; }

  /// Calls `emit(triangle)` for each ear. `quality(corner)` ranks them, and is asked again about the corners within
  /// `reach` of each that is clipped.
  /// @pre `count` is at least 3.
  template <Callable<std::uint32_t> Quality, Callable<const Triangle&> Emit>
  void clip(std::uint32_t count, int reach, const Quality& quality, const Emit& emit) {
    ring_.resize(count);
    for (std::uint32_t i = 0; i < count; ++i) ring_[i] = {i == 0 ? count - 1 : i - 1, i + 1 == count ? 0 : i + 1, 0};
    heap_.clear();
    const auto rank = [&](std::uint32_t corner) {
      const double value = quality(corner);
      ring_[corner].quality = std::isnan(value) ? -infinity<double> : value;
      if (count <= longest_scan) return;
      heap_.push_back({ring_[corner].quality, corner});
      std::push_heap(heap_.begin(), heap_.end());
    };
    for (std::uint32_t i = 0; i < count; ++i) rank(i);
    std::uint32_t start = 0;
    for (std::uint32_t left = count; left > 3; --left) {
      const std::uint32_t best = count <= longest_scan ? scan_from(start) : pop_best();
      std::uint32_t low = before(best);
      std::uint32_t high = start = after(best);
      emit({low, best, high});
      ring_[low].after = high;
      ring_[high].before = low;
      ring_[best].after = no_id;
      for (int step = 0; step < reach && left > 4; ++step, low = before(low), high = after(high)) {
        rank(low);
        rank(high);
      }
    }
    emit({before(start), start, after(start)});
  }

 private:
  /// Up to this many corners, a scan is quicker than a heap.
  static constexpr std::uint32_t longest_scan = 32;

  struct Corner {
    std::uint32_t before, after;
    double quality;
  };

  struct Ranked {
    double quality;
    std::uint32_t corner;

    bool operator<(const Ranked& other) const noexcept {
      return quality != other.quality ? quality < other.quality : corner > other.corner;
    }
  };

  [[nodiscard]] std::uint32_t scan_from(std::uint32_t start) const noexcept {
    std::uint32_t best = start;
    for (std::uint32_t i = after(start); i != start; i = after(i)) {
      if (ring_[i].quality > ring_[best].quality) best = i;
    }
    return best;
  }

  /// Skips the entries that a later ranking has outdated.
  [[nodiscard]] std::uint32_t pop_best() {
    for (;;) {
      std::pop_heap(heap_.begin(), heap_.end());
      const Ranked top = heap_.back();
      heap_.pop_back();
      if (!is_clipped(top.corner) && ring_[top.corner].quality == top.quality) return top.corner;
    }
  }

  Array<Corner> ring_;
  Array<Ranked> heap_;
};

}  // namespace bsp::detail::inline BSP_ISA
