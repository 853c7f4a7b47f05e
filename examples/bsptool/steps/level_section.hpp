// The section of a .bspl file that holds what the level's own file said.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsptool/input/level.hpp"

namespace bsp::detail {

template <>
struct Fields<bsptool::Light> : AsInMemory<48> {};
template <>
struct Fields<MapPolygon<float>> : AsInMemory<40> {};

/// Textures are not saved.
template <>
struct Fields<bsptool::Material> {
  static void each(auto& io, auto& material) { io(material.name, material.diffuse, material.emission); }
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

/// All but the scene, its names and textures, and the warnings.
template <>
struct Fields<bsptool::Level> {
  static void each(auto& io, auto& level) {
    io(level.inside, level.materials, level.lights, level.entities, level.map_polygons, level.up_axis);
  }
};

/// The scene is saved flattened, and so loads as one instance.
template <>
struct Sections<bsptool::Level> {
  static void write(std::vector<std::byte>& file, const bsptool::Level& level) {
    const Mesh<float> mesh = bsptool::flatten(level.scene);
    const Buckets<Vec3<float>>& corners = internals(mesh).corners;
    const std::vector<Surface> surfaces(internals(mesh).surfaces.begin(), internals(mesh).surfaces.end());
    write_section(file, name, sizeof(float), corners, surfaces, level);
  }

  static Result<bsptool::Level> read(const SavedFile& file) {
    Buckets<Vec3<float>> corners;
    std::vector<Surface> surfaces;
    bsptool::Level level;
    if (std::optional<Error> error = read_section(file, name, sizeof(float), corners, surfaces, level))
      return std::move(*error);
    if (!is_well_formed(corners) || corners.size() != surfaces.size()) {
      return in_section(name, {ErrorCode::invalid_file, "the polygons and their corners do not fit together"});
    }
    Mesh<float> mesh;
    for (PolygonId id = 0; id < surfaces.size(); ++id) mesh.add_polygon(corners[id], surfaces[id]);
    if (std::optional<Error> error = validate(mesh)) return in_section(name, *error);
    if (const char* fault = fault_of(level, mesh)) return in_section(name, {ErrorCode::invalid_file, fault});
    level.scene = bsptool::scene_of(std::move(mesh));
    return level;
  }

 private:
  static constexpr std::string_view name = "LEVL";

  /// Null if the level is one that a reader could have given.
  static const char* fault_of(const bsptool::Level& level, const Mesh<float>& mesh) {
    if (mesh.size() == 0) return "the level has no polygons";
    for (PolygonId id = 0; id < mesh.size(); ++id) {
      if (mesh.surface(id).tag >= level.materials.size()) return "a polygon's material does not exist";
    }
    if (!level.map_polygons.empty() && level.map_polygons.size() != mesh.size()) {
      return "only some polygons have an entity";
    }
    for (const MapPolygon<float>& polygon : level.map_polygons) {
      if (polygon.entity >= level.entities.size()) return "a polygon's entity does not exist";
      if (polygon.dialect < MapDialect::standard || polygon.dialect > MapDialect::brush_primitives) {
        return "a polygon's dialect does not exist";
      }
    }
    for (const bsptool::Light& light : level.lights) {
      using Type = bsptool::Light::Type;
      if (light.type < Type::point || light.type > Type::sun) return "a light's type does not exist";
    }
    if (!std::ranges::all_of(level.inside, [](const Vec3<float>& point) { return point.allFinite(); })) {
      return "an inside point is not finite";
    }
    if (level.up_axis && (*level.up_axis < 0 || *level.up_axis > 2)) return "the up axis does not exist";
    return nullptr;
  }
};

}  // namespace bsp::detail
