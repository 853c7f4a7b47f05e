#include "bsptool/input/map_file.hpp"

#include <algorithm>
#include <numbers>
#include <string>
#include <utility>

namespace bsptool {
namespace {

Material material_of(const std::string& name, const bsp::MapMaterial& source) {
  // Quake 2's compiler gives a surface an intensity of 0.4 times its value for each unit of area.
  return {.name = name,
          .emission = Vector::Constant(source.light * 0.4F * std::numbers::pi_v<float> / 255),
          .opacity = source.alpha < 1 ? bsp::Opacity::blended : bsp::Opacity::opaque,
          .alpha = source.alpha,
          .is_sky = source.is_sky};
}

/// Each polygon's are moved by whole repeats to near 0, where a float is precise.
void add_uvs(const MapFile& file, bsp::PolygonId id, std::vector<Uv>& uvs) {
  const bsp::MapPolygon<float>& polygon = file.map.polygons[id];
  const bool is_in_texels = polygon.dialect != bsp::MapDialect::brush_primitives;
  const Uv size = is_in_texels ? file.texture_sizes[file.map.mesh.surface(id).tag] : Uv(1, 1);
  const auto uv_of = [&](const Vector& corner) -> Eigen::Array2d {
    return (polygon.texture_axes.cast<double>() * corner.cast<double>().homogeneous()).array() /
           size.array().cast<double>();
  };
  const Eigen::Array2d start = uv_of(file.map.mesh.corners(id)[0]).floor();
  for (const Vector& corner : file.map.mesh.corners(id)) uvs.emplace_back((uv_of(corner) - start).cast<float>());
}

}  // namespace

bsp::Result<Level> read_map_level(std::string_view text, const NameRules& rules, const ReadOptions& options) {
  const auto classify = [&](const bsp::MapEntity& entity, std::string_view texture, std::optional<bsp::Surface> usual) {
    const std::optional<Kind> kind = rules.chosen_kind(std::array{texture, entity.value("classname")});
    return kind ? surface_of(*kind) : usual;
  };
  bsp::Result<bsp::QuakeMap<float>> map = bsp::read_map(text, {.classify = classify, .game = options.game});
  if (!map) return map.error();
  if (const std::optional<bsp::Error> fault = validate(map->mesh)) return *fault;
  Level level = {
      .inside = map->inside, .entities = map->entities, .up_axis = 2, .warnings = map->skipped, .game = map->game};
  level.warnings.insert(level.warnings.end(), map->guesses.begin(), map->guesses.end());
  for (std::size_t tag = 0; tag < map->textures.size(); ++tag)
    level.materials.push_back(material_of(map->textures[tag], map->materials[tag]));
  add_surface_lights(level);
  if (!options.textures) map->normals.clear();
  level.map = {*std::move(map)};
  make_map_scene(level);
  return level;
}

void make_map_scene(Level& level) {
  const MapFile& file = level.map.value();
  const bsp::QuakeMap<float>& map = file.map;
  bsp::MapScene<float> parts = bsp::make_scene(map);
  level.scene = std::move(parts.scene);
  level.map_polygons.clear();
  level.instance_names.clear();
  level.meshes.clear();
  const auto& starts = internals(map.mesh).corners.starts;
  for (const bsp::MapMesh<float>& mesh : parts.meshes) {
    const bsp::MapEntity& entity = map.entities[mesh.entity];
    const std::string_view own_name = entity.value(map.game == bsp::MapGame::doom_3 ? "name" : "targetname");
    MeshAttributes attributes = {std::string(entity.value("classname"))};
    if (!own_name.empty()) attributes.name.append(" ").append(own_name);
    for (const bsp::PolygonId id : mesh.polygons) {
      level.map_polygons.push_back(map.polygons[id]);
      if (!file.texture_sizes.empty()) add_uvs(file, id, attributes.uvs);
      for (std::uint32_t corner = starts[id]; corner < starts[id + 1] && !map.normals.empty(); ++corner)
        attributes.normals.push_back(map.normals[corner]);
    }
    const auto glows = [&](bsp::PolygonId id) {
      return level.materials[map.mesh.surface(id).tag].emission_image != bsp::no_id;
    };
    if (std::ranges::any_of(mesh.polygons, glows)) attributes.emission_uvs = attributes.uvs;
    level.instance_names.push_back(attributes.name);
    level.meshes.push_back(std::move(attributes));
  }
}

}  // namespace bsptool
