// A level's lighting as its file holds it, and how light is displayed.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "bsp/lighting.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

struct BakedLight {
  std::optional<bsp::LevelLighting<float>> of_level = {};
  bsp::Lighting<float> of_tree = {};  ///< In place of that, in a file of format version 1.

  [[nodiscard]] const bsp::detail::BakedLight& data() const {
    if (of_level) return internals(*of_level);
    return internals(of_tree);
  }
};

[[nodiscard]] bool has_lighting_of_tree(const CompiledLevel& compiled);

/// Refuses the lighting of another level. @pre The level is lit.
[[nodiscard]] bsp::Result<BakedLight> load_light(const CompiledLevel& compiled);

/// The exposure that brings the level's lit surfaces to mid-tones.
[[nodiscard]] float exposure_of(const CompiledLevel& compiled, const BakedLight& lighting);

/// The sRGB bytes of a radiosity times its exposure. Highlights are compressed by tone mapping.
[[nodiscard]] std::array<std::uint8_t, 3> display_colour(const Vector& exposed);

}  // namespace bsptool
