// A level's own scene as binary glTF, with lightmaps added by the extension MOZ_lightmap.
#pragma once

#include <string>
#include <vector>

#include "bsptool/steps/light.hpp"

namespace bsptool {

struct LightmappedGlb {
  std::string bytes = {};
  std::vector<std::string> warnings = {};
};

/// The lightmaps hold the irradiance times `factor`. `exposure` is only noted in the file.
/// @pre The lighting was made from the level and `setup`.
[[nodiscard]] bsp::Result<LightmappedGlb> lightmapped_glb(const Level& level, const LightSetup& setup,
                                                          const bsp::LevelLighting<float>& lighting, float factor,
                                                          float exposure);

}  // namespace bsptool
