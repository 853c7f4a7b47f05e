#include "bsptool/steps/look.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "bsp/detail/text/text.hpp"
#include "bsp/io.hpp"
#include "bsptool/steps/light.hpp"

namespace bsptool {
namespace {

bool is_sky(const Level& level, std::uint32_t tag) {
  return !level.entities.empty() && tag < level.materials.size() &&
         bsp::detail::lower_case(level.materials[tag].name).starts_with("sky");
}

/// By image. Null for one that cannot be decoded.
using Textures = std::map<std::uint32_t, std::shared_ptr<const Texture>>;

std::shared_ptr<const Texture> texture_of(const Level& level, const Material& material, Textures& textures,
                                          Look& look) {
  const auto [entry, is_new] = textures.try_emplace(material.image);
  // The reader has warned of an image with no bytes.
  if (!is_new || level.images[material.image].empty()) return entry->second;
  if (bsp::Result<Texture> texture = decode_texture(level.images[material.image])) {
    entry->second = std::make_shared<const Texture>(*std::move(texture));
  } else {
    look.warnings.push_back("image " + std::to_string(material.image) + ", of material " +
                            bsp::detail::excerpt_of(material.name) +
                            ", is shown as a plain colour: " + texture.error().message);
  }
  return entry->second;
}

Paint paint_of(const Level& level, std::uint32_t tag, Textures& textures, Look& look) {
  // For what is glass by its name or by transmission, and has no alpha of its own.
  constexpr float usual_glass_alpha = 0.45F;
  const Vector sky(0.5F, 0.9F, 2);
  if (is_sky(level, tag)) return {.plain = sky, .emission = sky, .is_shaded = false};
  const Material material = tag < level.materials.size() ? level.materials[tag] : Material();
  Paint paint = {.plain = material.diffuse.value_or(colour_of_number(tag)), .glass_alpha = usual_glass_alpha};
  if (look.lighting) {
    if (tag < internals(*look.lighting).materials.size()) {
      const auto& lit = internals(*look.lighting).materials[tag];
      paint.reflectance = lit.reflectance.as<float>() * look.exposure;
      paint.emission = lit.emission.as<float>() * look.exposure;
    }
    return paint;
  }
  if (material.image < level.images.size()) {
    paint.plain = material.tint;
    paint.texture = texture_of(level, material, textures, look);
  }
  paint.alpha = std::clamp(material.alpha, 0.0F, 1.0F);
  if (material.opacity == bsp::Opacity::masked) paint.alpha_cutoff = material.alpha_cutoff;
  const bool has_alpha = paint.alpha < 1 || (paint.texture && paint.texture->has_alpha);
  if (material.opacity == bsp::Opacity::blended && has_alpha) paint.glass_alpha = paint.alpha;
  return paint;
}

}  // namespace

bsp::Result<Look> look_of(const Scenery& scenery, float exposure) {
  const CompiledLevel& compiled = scenery.compiled();
  Look look = {.fade = scenery.bounds().isEmpty() ? 0 : 4 / scenery.bounds().sizes().maxCoeff()};
  if (!compiled.lighting.empty()) {
    bsp::Result<bsp::Lighting<float>> lighting = bsp::load<bsp::Lighting<float>>(compiled.lighting);
    if (!lighting) return lighting.error();
    if (lighting->fingerprint() != scenery.tree()->fingerprint()) {
      return bsp::Error{bsp::ErrorCode::invalid_argument, "the lighting is that of another level"};
    }
    look.lighting = *std::move(lighting);
    look.exposure = exposure > 0 ? exposure : exposure_of(compiled, *look.lighting);
  }
  const int up = up_axis_of(compiled.level);
  look.shading[up] = 0.63F;
  look.shading[(up + 1) % 3] = 0.45F;
  look.shading[(up + 2) % 3] = 0.24F;
  Textures textures;
  for (const Model& model : scenery.models()) {
    for (const Fragment& fragment : model.fragments) {
      const std::uint32_t tag = fragment.range.tag;
      if (fragment.is_drawn && !look.paints.contains(tag))
        look.paints[tag] = paint_of(compiled.level, tag, textures, look);
    }
  }
  return look;
}

Vector colour_of_number(std::uint32_t number) {
  constexpr double turn = 2 * std::numbers::pi;
  const auto channel = [&](double third) {
    return static_cast<float>(0.5 + 0.2 * std::cos(turn * (0.08 + number * std::numbers::phi - third / 3)));
  };
  return {channel(0), channel(1), channel(2)};
}

}  // namespace bsptool
