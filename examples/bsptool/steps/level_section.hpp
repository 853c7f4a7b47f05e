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

template <>
struct Fields<bsptool::Material> {
  static void each(auto& io, auto& material) {
    auto& [name, diffuse, emission] = material;
    io(name, diffuse, emission);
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

/// All but the mesh and the warnings.
template <>
struct Fields<bsptool::Level> {
  static void each(auto& io, auto& level) {
    auto& [mesh, inside, materials, lights, entities, map_polygons, up_axis, warnings] = level;
    io(inside, materials, lights, entities, map_polygons, up_axis);
  }
};

template <>
struct Sections<bsptool::Level> {
  static void write(std::vector<std::byte>& file, const bsptool::Level& level) {
    Buckets<Vec3<float>> corners;
    std::vector<Surface> surfaces;
    for (PolygonId id = 0; id < level.mesh.size(); ++id) {
      corners.push_back(level.mesh.corners(id));
      surfaces.push_back(level.mesh.surface(id));
    }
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
    for (PolygonId id = 0; id < surfaces.size(); ++id) level.mesh.add_polygon(corners[id], surfaces[id]);
    if (std::optional<Error> error = validate(level.mesh)) return in_section(name, *error);
    if (const char* fault = fault_of(level)) return in_section(name, {ErrorCode::invalid_file, fault});
    return level;
  }

 private:
  static constexpr std::string_view name = "LEVL";

  /// Null if the level is one that a reader could have given.
  static const char* fault_of(const bsptool::Level& level) {
    if (level.mesh.size() == 0) return "the level has no polygons";
    for (PolygonId id = 0; id < level.mesh.size(); ++id) {
      if (level.mesh.surface(id).tag >= level.materials.size()) return "a polygon's material does not exist";
    }
    if (!level.map_polygons.empty() && level.map_polygons.size() != level.mesh.size()) {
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
