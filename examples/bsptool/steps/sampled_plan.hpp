// The floor plan of a lattice level. Its cells have no outlines, so they are sampled on a grid of upright lines; its
// walls are cuts through the real polygons. The plan's size depends on the grid, and not on the number of polygons.
#pragma once

#include "bsptool/steps/floor_plan.hpp"

namespace bsptool {

[[nodiscard]] FloorPlan sample_floor_plan(const CompiledLevel& compiled);

}  // namespace bsptool
