#include "bsptool/steps/light.hpp"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <numbers>
#include <utility>

#include "bsptool/progress.hpp"
#include "bsptool/steps/default_lights.hpp"
#include "bsptool/steps/map_lights.hpp"
#include "bsptool/steps/texture.hpp"

namespace bsptool {
namespace {

/// A material's textures, and what multiplies them.
struct TexturedMaterial {
  Vector colour = Vector::Zero();
  Vector emission = Vector::Zero();
  std::shared_ptr<const Texture> image = {}, emission_image = {};
  float least_alpha = 0;  ///< Below it, the image has a hole.
};

/// Light needs no finer detail, and a small image stays in the cache.
const Texture::Mip& small_mip_of(const Texture& texture) {
  return *std::ranges::find_if(texture.mips, [](const Texture::Mip& mip) { return mip.texels.size() <= 1U << 16; });
}

Vector mean_colour_of(const Texture* texture) {
  return texture != nullptr ? Vector(sample_mip(texture->mips.back(), {0, 0}).head<3>()) : Vector(1, 1, 1);
}

bsp::TextureSample sample_textures(const Level& level, std::span<const TexturedMaterial> materials,
                                   bsp::InstanceId instance, bsp::PolygonId polygon, const bsp::Blend<float>& blend) {
  const bsp::MeshId id = level.scene.mesh_of(instance);
  const auto& mesh = internals(level.scene.mesh(id));
  const TexturedMaterial& material = materials[mesh.surfaces[polygon].tag];
  const auto texel_of = [&](const Texture::Mip& mip, std::vector<Uv> MeshAttributes::* set) {
    Uv uv(0, 0);
    for (std::size_t i = 0; i < 3 && id < level.meshes.size() && !(level.meshes[id].*set).empty(); ++i)
      uv += (level.meshes[id].*set)[mesh.corners.starts[polygon] + blend.corners[i]] * blend.weights[i];
    return mip.texels.size() >= 4096 ? sample_nearest(mip, uv) : sample_mip(mip, uv);
  };
  bsp::TextureSample sample = {material.colour, material.emission, material.least_alpha > 1};
  if (material.image) {
    const Rgba texel = texel_of(material.least_alpha > 0 ? material.image->mips[0] : small_mip_of(*material.image),
                                &MeshAttributes::uvs);
    sample.reflectance.array() *= texel.head<3>();
    sample.is_hole = texel[3] < material.least_alpha;
  }
  if (material.emission_image)
    sample.emission.array() *=
        texel_of(small_mip_of(*material.emission_image), &MeshAttributes::emission_uvs).head<3>();
  return sample;
}

/// Returns what `sample_textures` needs.
std::vector<TexturedMaterial> add_materials(const Level& level, float usual_reflectance, LightSetup& setup) {
  std::vector<TexturedMaterial> textured;
  Textures textures(level, setup.warnings);
  for (const Material& material : level.materials) {
    const auto tag = static_cast<std::uint32_t>(textured.size());
    TexturedMaterial own = {.emission = emission_of(level, material), .image = textures.get(material.image, tag)};
    if (!own.emission.isZero(0)) own.emission_image = textures.get(material.emission_image, tag);
    // Files often give pure white, which would reflect for ever.
    own.colour = own.image          ? material.tint
                 : material.diffuse ? Vector(material.diffuse->cwiseMin(0.9F))
                                    : Vector::Constant(usual_reflectance);
    // With its image missing, a fence is more likely to be open than shut.
    const bool is_cut_out = material.opacity == bsp::Opacity::masked && (own.image || material.image == bsp::no_id);
    if (is_cut_out) own.least_alpha = material.alpha_cutoff / std::max(material.alpha, 1e-9F);
    setup.materials.push_back(
        {.reflectance = own.colour.cwiseProduct(mean_colour_of(own.image.get())).cwiseMin(0.9F),
         .emission = own.emission.cwiseProduct(mean_colour_of(own.emission_image.get()).cwiseMax(1e-4F)),
         .is_sky = material.is_sky,
         .two_sided = material.two_sided,
         .textured = own.image || own.emission_image,
         .cut_out = is_cut_out});
    textured.push_back(std::move(own));
  }
  return textured;
}

}  // namespace

Vector emission_of(const Level& level, const Material& material) {
  if (material.is_sky) return Vector::Zero();
  return material.emission * (level.emits_in_nits ? std::numbers::pi_v<float> : 1);
}

bsp::Result<LightSetup> set_up_light(const CompiledLevel& compiled, const LightSettings& settings) {
  const Level& level = compiled.level;
  const bool is_map = !level.entities.empty();
  LightSetup setup = {.options = {.patch_size = settings.patch_size == 0 && is_map ? 16 : settings.patch_size,
                                  .unsent = settings.unsent,
                                  .rays = settings.rays,
                                  .execution = {.threads = settings.threads}}};
  setup.shading.textures = [&level, materials = add_materials(level, settings.reflectance, setup)](
                               bsp::InstanceId instance, bsp::PolygonId polygon, const bsp::Blend<float>& blend) {
    return sample_textures(level, materials, instance, polygon, blend);
  };
  for (const MeshAttributes& mesh : level.meshes)
    setup.shading.meshes.push_back({mesh.name, mesh.normals, mesh.lightmap_uvs});
  for (const Light& light : level.lights) {
    const bsp::LightType type = light.type == Light::Type::sun    ? bsp::LightType::sun
                                : light.type == Light::Type::spot ? bsp::LightType::spot
                                                                  : bsp::LightType::point;
    setup.options.lights.push_back(
        {type, light.position, light.direction, light.intensity, light.inner_angle, light.outer_angle, light.range});
  }
  if (is_map) {
    if (std::optional<bsp::Error> error = add_map_lights(level, setup)) return *std::move(error);
  }
  const auto emits = [](const bsp::Material<float>& material) { return !material.emission.isZero(0); };
  setup.has_default_lights = setup.options.lights.empty() && std::ranges::none_of(setup.materials, emits);
  if (setup.has_default_lights) setup.options.lights = default_lights(compiled, settings.up_axis);
  return setup;
}

bsp::Result<bsp::LevelLighting<float>> solve_light(const CompiledLevel& compiled, const LightSetup& setup) {
  Progress progress("light");
  bsp::RadiosityOptions<float> options = setup.options;
  options.execution = progress.execution(options.execution.threads);
  return bsp::solve_radiosity(compiled.built, setup.materials, options, setup.shading);
}

bsp::Result<bsp::LevelLighting<float>> light_level(const CompiledLevel& compiled, const LightSettings& settings) {
  const bsp::Result<LightSetup> setup = set_up_light(compiled, settings);
  if (!setup) return setup.error();
  return solve_light(compiled, *setup);
}

}  // namespace bsptool
