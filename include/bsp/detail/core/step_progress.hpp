#pragma once

#include <algorithm>
#include <chrono>

#include "bsp/core/execution.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Lets several steps, each with its own thread pool, report as one.
class StepProgress {
 public:
  explicit StepProgress(const Execution& execution) : execution_(execution) {}

  /// For a step that takes the whole from one fraction to another. It refers to this object.
  [[nodiscard]] Execution part(double from, double to) {
    Execution part = {execution_.threads, execution_.parallel_for};
    if (!execution_.on_progress) return part;
    part.on_progress = [this, from, to](double fraction) {
      reported_ = std::max(reported_, fraction < 1 ? from + (to - from) * fraction : to);
      is_cancelled_ = is_cancelled_ || !execution_.on_progress(reported_);
      return !is_cancelled_;
    };
    return part;
  }

  /// Adds the seconds since the last call to `total`.
  void add_time_to(double& total) {
    const auto now = std::chrono::steady_clock::now();
    total += std::chrono::duration<double>(now - last_time_).count();
    last_time_ = now;
  }

 private:
  const Execution& execution_;
  double reported_ = 0;
  bool is_cancelled_ = false;
  std::chrono::steady_clock::time_point last_time_ = std::chrono::steady_clock::now();
};

}  // namespace bsp::detail::inline BSP_ISA
