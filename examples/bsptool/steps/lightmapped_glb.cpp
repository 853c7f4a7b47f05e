// The extension belongs to a material, so each instance has its own copies of its materials, and of the mesh that names
// them. Those copies share their vertices.
#include "bsptool/steps/lightmapped_glb.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "bsptool/steps/gltf_scene.hpp"
#include "bsptool/steps/texture.hpp"

namespace bsptool {
namespace {

/// Marks a primitive with the number of its lightmap's UV set, until its material has that.
constexpr const char* set_key = "lightmap set";

/// The irradiance that is white in the images. A few texels beside lamps are brighter, and are clipped.
float white_of(std::span<const bsp::Lightmap> maps) {
  std::vector<float> levels;
  for (const bsp::Lightmap& map : maps) {
    for (std::size_t i = 0; i < map.texels.size(); i += map.texels.size() / 100'000 * 2 + 1) {
      if (map.texels[i].maxCoeff() > 0) levels.push_back(map.texels[i].maxCoeff());
    }
  }
  if (levels.empty()) return 1;
  std::ranges::sort(levels);
  return std::min(levels.back() * 1.05F, 2 * levels[levels.size() * 995 / 1000]);
}

Picture picture_of(const bsp::Lightmap& map, float white) {
  Picture picture = {static_cast<int>(map.width), static_cast<int>(map.height)};
  for (const Vector& texel : map.texels) {
    const Vector share = texel / std::max(white, texel.maxCoeff());
    picture.pixels.push_back({srgb_byte(share.x()), srgb_byte(share.y()), srgb_byte(share.z())});
  }
  return picture;
}

/// Adds the lightmap's UVs after the sets that the triangles have, unless they are the user's own. Returns the set.
int add_lightmap_uvs(const std::vector<Uv>& uvs, bool are_own, TriangleList& triangles) {
  const auto name_of = [](int set) { return "TEXCOORD_" + std::to_string(set); };
  const auto has = [&](int set) {
    return std::ranges::any_of(
        triangles, [&](const VertexAttribute& one) { return one.name == name_of(set) && one.morph_target < 0; });
  };
  if (are_own && has(1)) return 1;
  int set = 1;
  while (has(set)) ++set;
  // Sets are numbered with no gap.
  if (!has(0)) triangles.push_back({name_of(0), GltfArray::of(uvs)});
  triangles.push_back({name_of(set), GltfArray::of(uvs)});
  return set;
}

class LightmapAssigner {
 public:
  LightmapAssigner(GlbWriter& writer, const bsp::LevelLighting<float>& lighting, float factor)
      : writer_(writer),
        lighting_(lighting),
        meshes_(writer.json.value("meshes", Json::array())),
        materials_(writer.json.value("materials", Json::array())) {
    const float white = white_of(lighting.lightmaps());
    intensity_ = white * factor;
    for (const bsp::Lightmap& map : lighting.lightmaps())
      textures_.push_back(writer.add_lightmap(picture_of(map, white), "lightmap" + std::to_string(textures_.size())));
    for (const Json& mesh : meshes_) {
      for (const Json& primitive : mesh.value("primitives", Json::array())) {
        if (!primitive.contains(set_key) && primitive.contains("material"))
          taken_materials_.insert(primitive["material"].get<std::size_t>());
      }
    }
  }

  /// The first instance to use a mesh or a material keeps its index.
  void assign(bsp::InstanceId instance, std::size_t node) {
    const auto& [lightmap, scale, offset] = lighting_.placements()[instance];
    const Json transform = {{"scale", {scale.x(), scale.y()}}, {"offset", {offset.x(), offset.y()}}};
    const auto index = writer_.json["nodes"][node]["mesh"].get<std::size_t>();
    Json mesh = meshes_[index];
    std::map<std::pair<std::size_t, int>, std::size_t> own;
    for (Json& primitive : mesh["primitives"]) {
      if (!primitive.contains(set_key)) continue;
      const std::size_t usual = primitive.value("material", materials_.size());
      const auto [entry, is_new] = own.try_emplace({usual, primitive[set_key].get<int>()});
      if (is_new) {
        // glTF's default material is a metal, which no diffuse light shows on.
        Json material =
            usual < materials_.size()
                ? materials_[usual]
                : Json{{"pbrMetallicRoughness", {{"metallicFactor", 0}, {"baseColorFactor", {0.5, 0.5, 0.5, 1}}}}};
        material["extensions"]["MOZ_lightmap"] = {{"index", textures_[lightmap]},
                                                  {"texCoord", primitive[set_key]},
                                                  {"intensity", intensity_},
                                                  {"extensions", {{"KHR_texture_transform", transform}}}};
        entry->second = store("materials", usual < materials_.size() && taken_materials_.insert(usual).second, usual,
                              std::move(material));
        writer_.use_extension("MOZ_lightmap");
        writer_.use_extension("KHR_texture_transform");
      }
      primitive["material"] = entry->second;
      primitive.erase(set_key);
    }
    writer_.json["nodes"][node]["mesh"] = store("meshes", taken_meshes_.insert(index).second, index, std::move(mesh));
  }

 private:
  std::size_t store(const char* list, bool is_first, std::size_t index, Json value) {
    if (!is_first) return writer_.append(list, std::move(value));
    writer_.json[list][index] = std::move(value);
    return index;
  }

  GlbWriter& writer_;
  const bsp::LevelLighting<float>& lighting_;
  const Json meshes_, materials_;  ///< As they were.
  std::set<std::size_t> taken_meshes_, taken_materials_;
  std::vector<std::size_t> textures_;  ///< By lightmap.
  float intensity_ = 1;
};

}  // namespace

bsp::Result<LightmappedGlb> lightmapped_glb(const Level& level, const LightSetup& setup,
                                            const bsp::LevelLighting<float>& lighting, float factor, float exposure) {
  GlbWriter writer;
  const auto write_primitive = [&](bsp::MeshId id, Json& primitive, TriangleList& triangles,
                                   const std::vector<std::uint32_t>& corners) {
    const auto& mesh = internals(level.scene.mesh(id));
    const auto polygon =
        std::ranges::upper_bound(mesh.corners.starts, corners.front()) - mesh.corners.starts.begin() - 1;
    const bsp::Surface& surface = mesh.surfaces[static_cast<std::size_t>(polygon)];
    if ((surface.mask & (bsp::mask::drawn | bsp::mask::light)) != 0 && !setup.materials[surface.tag].is_sky) {
      const std::vector<Uv>& all = lighting.uvs()[id].corners;
      std::vector<Uv> uvs(corners.size());
      std::ranges::transform(corners, uvs.begin(), [&](std::uint32_t corner) { return all[corner]; });
      primitive[set_key] =
          add_lightmap_uvs(uvs, id < level.meshes.size() && level.meshes[id].lightmap_uvs == all, triangles);
    }
    writer.set_triangles(primitive, triangles);
  };
  bsp::Result<GltfScene> scene = level.gltf ? copy_gltf_scene(level, *level.gltf, writer, write_primitive)
                                            : make_gltf_scene(level, setup.materials, writer, write_primitive);
  if (!scene) return scene.error();
  LightmapAssigner assigner(writer, lighting, factor);
  for (bsp::InstanceId id = 0; id < scene->nodes.size(); ++id) {
    if (scene->nodes[id] != bsp::no_id) assigner.assign(id, scene->nodes[id]);
  }
  Json& extras = writer.json["scenes"][writer.json.value("scene", std::size_t{0})]["extras"];
  if (extras.is_null() || extras.is_object()) extras["exposure"] = exposure;
  return LightmappedGlb{std::move(writer).finish(), std::move(scene->warnings)};
}

}  // namespace bsptool
