#include "bsptool/steps/look.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

#include "bsptool/steps/light.hpp"

namespace bsptool {
namespace {

Paint paint_of(const Level& level, std::uint32_t tag, Textures& textures, const Look& look) {
  // For what is glass by its name or by transmission, and has no alpha of its own.
  constexpr float usual_glass_alpha = 0.45F;
  const Vector sky(0.5F, 0.9F, 2);
  const Material material = tag < level.materials.size() ? level.materials[tag] : Material();
  if (material.is_sky) return {.plain = sky, .emission = sky, .is_shaded = false};
  Paint paint = {.plain = material.diffuse.value_or(colour_of_number(tag)), .glass_alpha = usual_glass_alpha};
  paint.two_sided = material.two_sided;
  if (material.image < level.images.size()) {
    paint.plain = material.tint;
    paint.texture = textures.get(material.image, tag);
  }
  if (look.lighting && tag < look.lighting->data().materials.size()) {
    // The lighting has the textures' means.
    const auto& lit = look.lighting->data().materials[tag];
    paint.emission_texture = textures.get(material.emission_image, tag);
    paint.reflectance = (paint.texture ? material.tint : lit.reflectance.as<float>()) * look.exposure;
    paint.emission = (paint.emission_texture ? emission_of(level, material) : lit.emission.as<float>()) * look.exposure;
  }
  paint.alpha = std::clamp(material.alpha, 0.0F, 1.0F);
  if (material.opacity == bsp::Opacity::masked) paint.alpha_cutoff = material.alpha_cutoff;
  const bool has_alpha = paint.alpha < 1 || (paint.texture && paint.texture->has_alpha);
  if (material.opacity == bsp::Opacity::blended && has_alpha) paint.glass_alpha = paint.alpha;
  return paint;
}

Vector in_texels(const bsp::Lightmap& map, const Uv& uv, std::uint32_t lightmap) {
  return {uv.x() * static_cast<float>(map.width), uv.y() * static_cast<float>(map.height),
          static_cast<float>(lightmap)};
}

ModelLight light_of_tree(const Model& model, const bsp::Lighting<float>& lighting) {
  ModelLight light = {std::vector<Vector>(model.positions.size(), Vector::Zero())};
  for (std::uint32_t id = 0; id < std::min(model.fragments.size(), lighting.fragment_count()); ++id) {
    const bsp::DrawRange& range = model.fragments[id].range;
    for (std::uint32_t i = range.first; i < range.first + range.count; ++i) {
      const auto [lightmap, u, v] = lighting.uv(id, model.positions[i]);
      light.fronts[i] = in_texels(lighting.lightmaps()[lightmap], {u, v}, lightmap);
    }
  }
  return light;
}

void place_light(const Scenery& scenery, const bsp::LevelLighting<float>& lighting, Look& look) {
  for (const auto& [lightmap, scale, offset] : lighting.placements()) {
    const bsp::Lightmap& map = lighting.lightmaps()[lightmap];
    look.placement_lights.push_back({in_texels(map, scale, 0), in_texels(map, offset, lightmap)});
  }
  const bool has_twins =
      std::ranges::any_of(lighting.uvs(), [](const auto& uvs) { return &uvs.side(true) != &uvs.side(false); });
  for (std::uint32_t index = 0; index < scenery.models().size(); ++index) {
    ModelLight& light = look.model_lights.emplace_back();
    for (int side = 0; side < (has_twins ? 2 : 1); ++side) {
      std::vector<Vector>& places = side == 0 ? light.fronts : light.backs;
      for (const Uv& uv :
           scenery.by_vertex(index, [&](bsp::MeshId id) { return std::span(lighting.uvs()[id].side(side == 0)); }))
        places.emplace_back(uv.x(), uv.y(), 0);
      const Model& model = scenery.models()[index];
      places.resize(model.positions.size(), Vector::Zero());
      // A tree's one model holds all instances.
      for (std::uint32_t id = 0; id < model.fragments.size() && scenery.tree() != nullptr; ++id) {
        const auto& [scale, offset] = look.placement_lights[scenery.instance_of(0, id)];
        for (Vector& place :
             std::span(places).subspan(model.fragments[id].range.first, model.fragments[id].range.count))
          place = place.cwiseProduct(scale) + offset;
      }
    }
  }
  if (scenery.tree() != nullptr) look.placement_lights.assign(1, {});
}

}  // namespace

bsp::Result<Look> look_of(const Scenery& scenery, float exposure) {
  const CompiledLevel& compiled = scenery.compiled();
  Look look = {.fade = scenery.bounds().isEmpty() ? 0 : 4 / scenery.bounds().sizes().maxCoeff()};
  if (!compiled.lighting.empty()) {
    bsp::Result<BakedLight> lighting = load_light(compiled);
    if (!lighting) return lighting.error();
    if (lighting->of_level) {
      place_light(scenery, *lighting->of_level, look);
    } else {
      look.model_lights = {light_of_tree(scenery.models()[0], lighting->of_tree)};
      look.placement_lights.resize(1);
    }
    look.lighting = *std::move(lighting);
    look.exposure = exposure > 0 ? exposure : exposure_of(compiled, *look.lighting);
  }
  const int up = up_axis_of(compiled.level);
  look.shading[up] = 0.63F;
  look.shading[(up + 1) % 3] = 0.45F;
  look.shading[(up + 2) % 3] = 0.24F;
  Textures textures(compiled.level, look.warnings);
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
