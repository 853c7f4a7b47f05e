// How a level's surfaces look, the same in `render` and in the viewer.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bsp/lighting.hpp"
#include "bsptool/steps/scenery.hpp"

namespace bsptool {

/// A material. Colours are linear, and go through `display_colour`.
struct Paint {
  Vector plain = Vector::Zero();  ///< With no lighting. It is shaded, and fades with distance by `Look::fade`.
  /// With lighting, a front shows the emission plus the reflectance times the irradiance. Both include the exposure.
  Vector reflectance = Vector::Zero();
  Vector emission = Vector::Zero();
  std::shared_ptr<const Texture> texture = {};  ///< If there is one, it multiplies `plain` and both alphas.
  float alpha = 1;
  float alpha_cutoff = 0;  ///< There is a hole where the alpha is below this.
  float glass_alpha = 1;   ///< How much a fragment that is glass covers of what is behind it.
  bool is_shaded = true;
};

struct Look {
  std::optional<bsp::Lighting<float>> lighting = {};
  float exposure = 1;
  float fade = 0;  ///< At a depth d, plain colours are divided by 1 + `fade` * d.
  /// Each way that a wall can face has its own shade: `mean_shade` plus its normal's dot product with this.
  Vector shading = Vector::Zero();
  std::map<std::uint32_t, Paint> paints = {};  ///< By tag, for all that are drawn.
  std::vector<std::string> warnings = {};      ///< One for each image that cannot be decoded.

  static constexpr float mean_shade = 1.2F;
  /// Linear. Backs take no light, so they always show this share of the plain colour.
  static constexpr float back_share = 0.4F;
  /// As displayed, from 0 to 1.
  static constexpr float background[3] = {0.11F, 0.13F, 0.17F};
};

/// Loads the level's lighting, if it has any, and decodes its textures. An exposure of 0 is automatic.
[[nodiscard]] bsp::Result<Look> look_of(const Scenery& scenery, float exposure);

/// A pale colour that differs from those of the numbers near it.
[[nodiscard]] Vector colour_of_number(std::uint32_t number);

}  // namespace bsptool
