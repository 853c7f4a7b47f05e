// A floor plan as an SVG picture, with a panel for each storey.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bsptool/steps/floor_plan.hpp"
#include "bsptool/steps/leak.hpp"

namespace bsptool {

struct PlanMarks {
  std::string title = {};          ///< In UTF-8.
  std::optional<Vector> eye = {};  ///< The cells in its PVS are lit.
  Leak leak = {};
};

/// By cell: whether it is playable, and in the PVS of a point. From outside playable space, all are.
[[nodiscard]] std::vector<bool> cells_seen_from(const bsp::Level<float>& level, const Vector& eye);

[[nodiscard]] std::string plan_svg(const CompiledLevel& compiled, const FloorPlan& plan, const PlanMarks& marks);

}  // namespace bsptool
