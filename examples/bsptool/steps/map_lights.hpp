#pragma once

#include <optional>

#include "bsptool/steps/light.hpp"

namespace bsptool {

/// Adds the lights of a .map file's entities, as physical ones, and warns of those that it leaves out. A value of 255
/// becomes an irradiance of 1. Returns the first fault. docs/maps.md has the rules.
[[nodiscard]] std::optional<bsp::Error> add_map_lights(const Level& level, LightSetup& setup);

}  // namespace bsptool
