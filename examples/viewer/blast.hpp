// Blasts a hole that a walker can pass through the wall ahead.
#pragma once

#include <optional>
#include <vector>

#include "bsp/lighting/options.hpp"
#include "bsptool/steps/compile.hpp"

namespace viewer {

using bsptool::Vector;

struct Blast {
  Vector eye = Vector::Zero();
  Vector heading = Vector::UnitX();  ///< Level, and of unit length, as is the next.
  Vector up = Vector::UnitZ();
  float metre = 1;
  unsigned threads = 0;
};

/// The level with the hole, recompiled and relit. There is none if no wall is ahead. It only reads `before`, so it may
/// run while that is drawn. It throws if a step fails. The first call fills `lights`, so that the lamps which were
/// added to a level with none stay where they are.
[[nodiscard]] std::optional<bsptool::CompiledLevel> blasted(const bsptool::CompiledLevel& before, const Blast& blast,
                                                            std::vector<bsp::Light<float>>& lights);

}  // namespace viewer
