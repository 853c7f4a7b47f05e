#include "bsptool/steps/level_section.hpp"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/save/saved_file.hpp"
#include "bsptool/input/map_file.hpp"

namespace bsptool {
namespace {

/// A material as LEVL has it.
struct UntexturedMaterial : Material {};
/// Likewise.
struct LightWithoutRange : Light {};

}  // namespace
}  // namespace bsptool

namespace bsp::detail {

template <>
struct Fields<bsptool::Light> : AsInMemory<52> {};
template <>
struct Fields<MapPolygon<float>> : AsInMemory<40> {};

template <>
struct Fields<bsptool::Material> {
  static void each(auto& io, auto& material) {
    auto& [name, diffuse, emission, image, tint, opacity, alpha, alpha_cutoff, emission_image, two_sided, is_sky] =
        material;
    io(name, diffuse, emission, image, tint, opacity, alpha, alpha_cutoff, emission_image, two_sided, is_sky);
  }
};

template <>
struct Fields<bsptool::UntexturedMaterial> {
  static void each(auto& io, auto& material) { io(material.name, material.diffuse, material.emission); }
};

template <>
struct Fields<bsptool::LightWithoutRange> {
  static void each(auto& io, auto& light) {
    io(light.type, light.position, light.direction, light.intensity, light.inner_angle, light.outer_angle);
  }
};

template <>
struct Fields<bsptool::MeshAttributes> {
  static void each(auto& io, auto& mesh) {
    auto& [name, uvs, emission_uvs, lightmap_uvs, normals] = mesh;
    io(name, uvs, emission_uvs, lightmap_uvs, normals);
  }
};

template <>
struct Fields<MapEntity> {
  static void each(FieldWriter& out, const MapEntity& entity) {
    out(entity.properties, static_cast<std::uint32_t>(entity.line));
  }
  static void each(FieldReader& in, MapEntity& entity) {
    std::uint32_t line = 0;
    in(entity.properties, line);
    entity.line = line;
  }
};

template <>
struct Fields<bsptool::Level> {
  static void each(auto& io, auto& level) {
    io(level.inside, level.materials, level.lights, level.entities, level.map_polygons, level.up_axis,
       level.instance_names, level.meshes, level.images, level.emits_in_nits, level.game);
  }
};

}  // namespace bsp::detail

namespace bsptool {
namespace {

/// Null if the materials, UVs and names fit the scene.
const char* fault_of_meshes(const Level& level) {
  const bsp::Scene<float>& scene = level.scene;
  if (scene.instance_count() == 0 || scene.mesh(0).size() == 0) return "the level has no polygons";
  if (!level.meshes.empty() && level.meshes.size() != scene.mesh_count()) return "only some meshes have attributes";
  for (bsp::MeshId id = 0; id < scene.mesh_count(); ++id) {
    const auto& mesh = internals(scene.mesh(id));
    const auto has_material = [&](const bsp::Surface& surface) { return surface.tag < level.materials.size(); };
    if (!std::ranges::all_of(mesh.surfaces, has_material)) return "a polygon's material does not exist";
    if (level.meshes.empty()) continue;
    const MeshAttributes& own = level.meshes[id];
    for (const std::size_t size :
         {own.uvs.size(), own.emission_uvs.size(), own.lightmap_uvs.size(), own.normals.size()}) {
      if (size != 0 && size != mesh.corners.values.size()) return "only some corners of a mesh have UVs or normals";
    }
  }
  for (const Material& material : level.materials) {
    for (const std::uint32_t image : {material.image, material.emission_image}) {
      if (image != bsp::no_id && image >= level.images.size()) return "a material's image does not exist";
    }
    if (static_cast<unsigned>(material.opacity) > 2) return "a material's opacity does not exist";
  }
  if (!level.instance_names.empty() && level.instance_names.size() != scene.instance_count())
    return "only some instances have a name";
  return nullptr;
}

/// Null if the level is one that a reader could have given.
const char* fault_of(const Level& level) {
  if (const char* fault = fault_of_meshes(level)) return fault;
  std::size_t polygon_count = 0;
  for (bsp::InstanceId id = 0; id < level.scene.instance_count(); ++id)
    polygon_count += level.scene.mesh(level.scene.mesh_of(id)).size();
  if (!level.map_polygons.empty() && level.map_polygons.size() != polygon_count)
    return "only some polygons have an entity";
  if (level.game && static_cast<std::size_t>(*level.game) >= game_names.size()) return "the game does not exist";
  for (const bsp::MapPolygon<float>& polygon : level.map_polygons) {
    if (polygon.entity >= level.entities.size()) return "a polygon's entity does not exist";
    if (polygon.dialect < bsp::MapDialect::standard || polygon.dialect > bsp::MapDialect::brush_primitives)
      return "a polygon's dialect does not exist";
  }
  for (const Light& light : level.lights) {
    if (light.type < Light::Type::point || light.type > Light::Type::sun) return "a light's type does not exist";
  }
  if (!std::ranges::all_of(level.inside, [](const Vector& point) { return point.allFinite(); }))
    return "an inside point is not finite";
  if (level.up_axis && (*level.up_axis < 0 || *level.up_axis > 2)) return "the up axis does not exist";
  return nullptr;
}

bsp::Error section_error(const char* section, const char* fault) {
  return bsp::detail::in_section(section, {bsp::ErrorCode::invalid_file, fault});
}

}  // namespace

void write_level_section(std::vector<std::byte>& file, const Level& level) {
  bsp::detail::write_section(file, "TOOL", sizeof(float), level);
}

bsp::Result<Level> read_level_section(const bsp::detail::SavedFile& file, const bsp::Scene<float>& scene) {
  Level level = {.scene = scene};
  if (std::optional<bsp::Error> error = read_section(file, "TOOL", sizeof(float), level)) return std::move(*error);
  if (const char* fault = fault_of(level)) return section_error("TOOL", fault);
  return level;
}

bsp::Result<Level> read_flat_level_section(const bsp::detail::SavedFile& file) {
  bsp::detail::Buckets<Vector> corners;
  std::vector<bsp::Surface> surfaces;
  std::vector<UntexturedMaterial> materials;
  std::vector<LightWithoutRange> lights;
  Level level;
  if (std::optional<bsp::Error> error =
          read_section(file, "LEVL", sizeof(float), corners, surfaces, level.inside, materials, lights, level.entities,
                       level.map_polygons, level.up_axis))
    return std::move(*error);
  if (!is_well_formed(corners) || corners.size() != surfaces.size())
    return section_error("LEVL", "the polygons and their corners do not fit together");
  bsp::Mesh<float> mesh;
  for (bsp::PolygonId id = 0; id < surfaces.size(); ++id) mesh.add_polygon(corners[id], surfaces[id]);
  if (std::optional<bsp::Error> error = validate(mesh)) return bsp::detail::in_section("LEVL", *error);
  level.scene = scene_of(std::move(mesh));
  level.materials.assign(materials.begin(), materials.end());
  level.lights.assign(lights.begin(), lights.end());
  if (const char* fault = fault_of(level)) return section_error("LEVL", fault);
  if (level.entities.empty()) return level;
  // Every .map file was taken for Quake's, and the section has only the materials' names.
  level.game = bsp::MapGame::quake;
  for (Material& material : level.materials)
    material.is_sky = bsp::detail::lower_case(material.name).starts_with("sky");
  add_surface_lights(level);
  return level;
}

}  // namespace bsptool
