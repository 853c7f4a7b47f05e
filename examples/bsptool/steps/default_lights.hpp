// Lights for a level that has none.
#pragma once

#include <vector>

#include "bsp/lighting.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

/// A point light under the ceiling of each stretch of floor, a sun and a sky.
[[nodiscard]] std::vector<bsp::Light<float>> default_lights(const CompiledLevel& compiled, int up_axis);

}  // namespace bsptool
