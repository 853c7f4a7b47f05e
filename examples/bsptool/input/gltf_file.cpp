#include <utility>

#include "bsp/gltf.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

Material material_of(bsp::GltfMaterial source) {
  Material material = {.name = std::move(source.name),
                       .emission = source.emission,
                       .image = source.image,
                       .opacity = source.opacity,
                       .alpha = source.alpha,
                       .alpha_cutoff = source.alpha_cutoff,
                       .emission_image = source.emission_image,
                       .two_sided = source.two_sided};
  if (source.image == bsp::no_id) {
    material.diffuse = source.base_color;
  } else {
    material.tint = source.base_color;
  }
  return material;
}

Light light_of(const bsp::Light<float>& source) {
  Light light = {.type = source.type == bsp::LightType::spot  ? Light::Type::spot
                         : source.type == bsp::LightType::sun ? Light::Type::sun
                                                              : Light::Type::point,
                 .position = source.position,
                 .direction = source.direction,
                 .intensity = source.intensity,
                 .range = source.range};
  if (light.type == Light::Type::spot) {
    light.inner_angle = source.inner_angle;
    light.outer_angle = source.outer_angle;
  }
  return light;
}

}  // namespace

bsp::Result<Level> read_gltf_level(const std::filesystem::path& path, const NameRules& rules,
                                   const ReadOptions& options) {
  using Names = std::span<const std::string_view>;
  const auto classify = [&](Names nodes, const bsp::GltfMaterial& material, std::optional<bsp::Surface> usual) {
    return rules.classify(nodes, material.name, material.opacity, usual);
  };
  const auto is_spawn = [&](Names nodes, bool usual) { return rules.is_spawn(nodes, usual); };
  bsp::Result<bsp::Gltf<float>> gltf =
      bsp::read_gltf(path, {.textures = options.textures, .classify = classify, .is_spawn = is_spawn});
  if (!gltf) return gltf.error();

  Level level = {.scene = std::move(gltf->scene),
                 .inside = std::move(gltf->inside),
                 .up_axis = 1,
                 .warnings = std::move(gltf->warnings),
                 .images = std::move(gltf->images),
                 .emits_in_nits = true};
  GltfSource source = {path};
  for (bsp::GltfMaterial& material : gltf->materials) level.materials.push_back(material_of(std::move(material)));
  // The last is not the file's, so it gives no colour.
  level.materials.back() = {};
  for (const bsp::Light<float>& light : gltf->lights) level.lights.push_back(light_of(light));
  for (bsp::GltfInstance& instance : gltf->instances) {
    level.instance_names.push_back(std::move(instance.name));
    source.nodes.push_back(instance.node);
  }
  for (bsp::GltfMesh& mesh : gltf->meshes) {
    level.meshes.push_back({std::move(mesh.name), std::move(mesh.uvs), std::move(mesh.emission_uvs),
                            std::move(mesh.lightmap_uvs), std::move(mesh.normals)});
    source.meshes.push_back({.source = mesh.source, .primitive_starts = std::move(mesh.primitive_starts)});
  }
  level.gltf = std::move(source);
  return level;
}

}  // namespace bsptool
