#pragma once

#include "bsp/core/execution.hpp"

namespace bsp {

/// Both are conservative.
enum class PvsQuality {
  full,  ///< Close to the exact set.
  fast,  ///< Gives up sooner on proving cells hidden, so more are visible.
};

/// For `compute_pvs`.
struct PvsOptions {
  PvsQuality quality = PvsQuality::full;
  Execution execution = {};
};

/// For `sample_pvs`.
struct SamplePvsOptions {
  /// Points spread over each cell's portals, from 1 to 1024. More give fewer false negatives, and the time grows with
  /// their square.
  unsigned samples = 16;
  Execution execution = {};
};

}  // namespace bsp
