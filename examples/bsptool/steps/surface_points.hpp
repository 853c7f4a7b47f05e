#pragma once

#include <vector>

#include "bsptool/steps/compile.hpp"

namespace bsptool {

/// About `count` points, spread by area over the drawn polygons, but for a vast ground plane or sky box. Each is a hit
/// on a front.
[[nodiscard]] std::vector<bsp::LevelHit<float>> spread_points(const bsp::Level<float>& level, int count);

}  // namespace bsptool
