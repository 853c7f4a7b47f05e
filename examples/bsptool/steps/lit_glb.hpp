// A lit level as binary glTF that any viewer shows as it is.
#pragma once

#include <string>

#include "bsptool/steps/light.hpp"

namespace bsptool {

/// The file's bytes. Its materials are unlit ones (KHR_materials_unlit) whose textures hold `display_colour` of the
/// radiosity, so any viewer shows the baked light. Instances are flattened, and a two-sided polygon is there twice.
/// @pre The lighting was made from the level and `setup`.
[[nodiscard]] std::string lit_glb(const CompiledLevel& compiled, const LightSetup& setup,
                                  const bsp::LevelLighting<float>& lighting, float exposure);

}  // namespace bsptool
