// A level's materials and lights, and its radiosity, which is instantiated once, in light.cpp.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

struct LightSettings {
  float patch_size = 0;      ///< 0 is 16 units for a .map file, and else as `bsp::RadiosityOptions` chooses.
  float reflectance = 0.5F;  ///< Of materials that have no colour.
  double unsent = 0.01;
  unsigned rays = 0;
  int up_axis = 2;  ///< Only default lights need it.
  unsigned threads = 0;
};

struct LightSetup {
  std::vector<bsp::Material<float>> materials = {};
  bsp::RadiosityOptions<float> options = {};
  bool has_default_lights = false;  ///< The level has no light, and nothing in it emits.
  std::vector<std::string> warnings = {};
};

/// Materials and lights by the rules in docs/lighting.md. A value that is not a number gets an error with its line.
[[nodiscard]] bsp::Result<LightSetup> set_up_light(const CompiledLevel& compiled, const LightSettings& settings);

/// Solves, and shows the progress.
[[nodiscard]] bsp::Result<bsp::Lighting<float>> solve_light(const CompiledLevel& compiled, const LightSetup& setup);

/// Both steps.
[[nodiscard]] bsp::Result<bsp::Lighting<float>> light_level(const CompiledLevel& compiled,
                                                            const LightSettings& settings);

/// The exposure that brings the level's lit surfaces to mid-tones.
[[nodiscard]] float exposure_of(const CompiledLevel& compiled, const bsp::Lighting<float>& lighting);

/// The sRGB bytes of a radiosity times its exposure. Highlights are compressed by tone mapping.
[[nodiscard]] std::array<std::uint8_t, 3> display_colour(const Vector& exposed);

}  // namespace bsptool
