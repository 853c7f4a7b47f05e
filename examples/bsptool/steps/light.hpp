// A level's materials and lights, and its radiosity.
#pragma once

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
  bsp::Shading<float> shading = {};  ///< It refers to the level.
  bool has_default_lights = false;   ///< The level has no light, and nothing in it emits.
  std::vector<std::string> warnings = {};
};

/// The power per area, before its texture.
[[nodiscard]] Vector emission_of(const Level& level, const Material& material);

/// Materials and lights by the rules in docs/lighting.md. A value that is not a number gets an error with its line.
[[nodiscard]] bsp::Result<LightSetup> set_up_light(const CompiledLevel& compiled, const LightSettings& settings);

/// Solves, and shows the progress.
[[nodiscard]] bsp::Result<bsp::LevelLighting<float>> solve_light(const CompiledLevel& compiled,
                                                                 const LightSetup& setup);

/// Both steps.
[[nodiscard]] bsp::Result<bsp::LevelLighting<float>> light_level(const CompiledLevel& compiled,
                                                                 const LightSettings& settings);

}  // namespace bsptool
