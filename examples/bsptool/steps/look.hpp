// How a level's surfaces look, the same in `render` and in the viewer.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "bsptool/steps/baked_light.hpp"
#include "bsptool/steps/scenery.hpp"

namespace bsptool {

/// A material. Colours are linear, and go through `display_colour`.
struct Paint {
  Vector plain = Vector::Zero();  ///< With no lighting. It is shaded, and fades with distance by `Look::fade`.
  /// With lighting, a lit side shows the emission plus the reflectance times the irradiance. Both include the exposure.
  Vector reflectance = Vector::Zero();
  Vector emission = Vector::Zero();
  std::shared_ptr<const Texture> texture =
      {};  ///< If there is one, it multiplies `plain`, `reflectance` and both alphas.
  std::shared_ptr<const Texture> emission_texture = {};
  float alpha = 1;
  float alpha_cutoff = 0;  ///< There is a hole where the alpha is below this.
  float glass_alpha = 1;   ///< How much a fragment that is glass covers of what is behind it.
  bool is_shaded = true;
  bool two_sided = false;
};

/// Where a model's vertices lie in the lightmaps: two coordinates and a lightmap's number, each times a placement's
/// scale, plus its offset. The coordinates are then in texels.
struct ModelLight {
  std::vector<Vector> fronts = {};
  std::vector<Vector> backs = {};  ///< Empty if they are the same.

  [[nodiscard]] const std::vector<Vector>& side(bool front) const { return front || backs.empty() ? fronts : backs; }
};

struct PlacementLight {
  Vector scale = Vector::Ones();
  Vector offset = Vector::Zero();
};

struct Look {
  std::optional<BakedLight> lighting = {};
  std::vector<ModelLight> model_lights = {};  ///< By model, if it is lit; and the next by placement.
  std::vector<PlacementLight> placement_lights = {};
  float exposure = 1;
  float fade = 0;  ///< At a depth d, plain colours are divided by 1 + `fade` * d.
  /// Each way that a wall can face has its own shade: `mean_shade` plus its normal's dot product with this.
  Vector shading = Vector::Zero();
  std::map<std::uint32_t, Paint> paints = {};  ///< By tag, for all that are drawn.
  std::vector<std::string> warnings = {};      ///< One for each image that cannot be decoded.

  static constexpr float mean_shade = 1.2F;
  /// As displayed, from 0 to 1.
  static constexpr float background[3] = {0.11F, 0.13F, 0.17F};

  /// Linear. A back that is not `two_sided` takes no light, and shows this share of the plain colour.
  [[nodiscard]] float back_share() const { return lighting ? 0.04F : 0.4F; }
};

/// Loads the level's lighting, if it has any, and decodes its textures. An exposure of 0 is automatic.
[[nodiscard]] bsp::Result<Look> look_of(const Scenery& scenery, float exposure);

/// A pale colour that differs from those of the numbers near it.
[[nodiscard]] Vector colour_of_number(std::uint32_t number);

}  // namespace bsptool
