// A lit level as binary glTF.
#pragma once

#include <string>

#include "bsptool/steps/light.hpp"

namespace bsptool {

/// The file's bytes. Its materials are unlit ones (KHR_materials_unlit) whose textures hold `display_colour` of the
/// radiosity, so any viewer shows the baked light. Surfaces that face no playable space are left out.
/// @pre The lighting was made from the level's tree and `setup`.
[[nodiscard]] std::string lit_glb(const CompiledLevel& compiled, const LightSetup& setup,
                                  const bsp::Lighting<float>& lighting, float exposure);

}  // namespace bsptool
