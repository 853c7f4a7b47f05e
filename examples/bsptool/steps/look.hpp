// How a level's surfaces look, the same in `render` and in the viewer.
#pragma once

#include <optional>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsptool/steps/compile.hpp"

namespace bsptool {

/// Colours are linear, and go through `display_colour`.
struct Paint {
  Vector plain = Vector::Zero();  ///< With no lighting. It fades with distance, by `Look::fade`.
  /// With lighting, a front shows the emission plus the reflectance times the irradiance. Both include the exposure.
  Vector reflectance = Vector::Zero();
  Vector emission = Vector::Zero();
  float opacity = 1;
};

struct Look {
  std::optional<bsp::Lighting<float>> lighting = {};
  float exposure = 1;
  float fade = 0;                  ///< At a depth d, plain colours are divided by 1 + `fade` * d.
  std::vector<Paint> paints = {};  ///< By fragment.

  /// Linear. Backs take no light, so they always show this share of the plain colour.
  static constexpr float back_share = 0.4F;
  /// As displayed, from 0 to 1.
  static constexpr float background[3] = {0.11F, 0.13F, 0.17F};
};

/// Loads the level's lighting, if it has any. An exposure of 0 is automatic.
[[nodiscard]] bsp::Result<Look> look_of(const CompiledLevel& compiled, float exposure);

/// A pale colour that differs from those of the numbers near it.
[[nodiscard]] Vector colour_of_number(std::uint32_t number);

}  // namespace bsptool
