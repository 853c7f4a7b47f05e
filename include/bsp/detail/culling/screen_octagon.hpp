#pragma once

#include <algorithm>

#include "bsp/detail/core/numbers.hpp"

namespace bsp::detail::inline BSP_ISA {

inline constexpr float screen_slack = 1e-5F;

/// An octagon on the screen, which runs from -1 to 1: bounds on x, y, x + y and x - y. The default is empty.
struct Octagon {
  float low[4] = {infinity<float>, infinity<float>, infinity<float>, infinity<float>};
  float high[4] = {-infinity<float>, -infinity<float>, -infinity<float>, -infinity<float>};

  [[nodiscard]] static constexpr Octagon of_rectangle(float left, float bottom, float right, float top) noexcept {
    return {{left, bottom, left + bottom, left - top}, {right, top, right + top, right - bottom}};
  }
  [[nodiscard]] static constexpr Octagon screen() noexcept {
    return of_rectangle(-1 - screen_slack, -1 - screen_slack, 1 + screen_slack, 1 + screen_slack);
  }

  [[nodiscard]] bool is_empty() const noexcept {
    return !(low[0] <= high[0] && low[1] <= high[1] && low[2] <= high[2] && low[3] <= high[3]);
  }
  void extend(const Octagon& other) noexcept {
    for (int i = 0; i < 4; ++i) {
      low[i] = std::min(low[i], other.low[i]);
      high[i] = std::max(high[i], other.high[i]);
    }
  }
  [[nodiscard]] Octagon within(Octagon other) const noexcept {
    for (int i = 0; i < 4; ++i) {
      other.low[i] = std::max(low[i], other.low[i]);
      other.high[i] = std::min(high[i], other.high[i]);
    }
    return other;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
