// What a reader must give for any bytes at all. The fuzzers and the seeded mutation tests both check it.
#pragma once

#include <algorithm>
#include <vector>

#include "bsp/io.hpp"

namespace fuzz {

[[nodiscard]] inline bool are_finite(const std::vector<bsp::Vec3<float>>& points) {
  return std::ranges::all_of(points, [](const bsp::Vec3<float>& point) { return point.allFinite(); });
}

[[nodiscard]] inline bool is_sound(const bsp::Result<std::vector<bsp::Vec3<float>>>& points) {
  if (!points) return points.error().message.find("line") != std::string::npos;
  return !points->empty() && are_finite(*points);
}

[[nodiscard]] inline bool is_sound(const bsp::Result<bsp::QuakeMap<float>>& map) {
  if (!map) return map.error().message.starts_with("line ");
  if (validate(map->mesh) || map->polygons.size() != map->mesh.size() || !are_finite(map->inside)) return false;
  for (bsp::PolygonId id = 0; id < map->mesh.size(); ++id) {
    if (map->mesh.corners(id).size() < 3 || map->mesh.surface(id).tag >= map->textures.size()) return false;
    if (map->polygons[id].entity >= map->entities.size() || !map->polygons[id].texture_axes.allFinite()) return false;
  }
  if (map->materials.size() != map->textures.size() || !are_finite(map->normals)) return false;
  if (!map->normals.empty() && map->normals.size() != internals(map->mesh).corners.values.size()) return false;
  std::size_t in_scene = 0;
  for (const bsp::MapMesh<float>& mesh : bsp::make_scene(*map).meshes) in_scene += mesh.polygons.size();
  return in_scene == map->mesh.size();
}

}  // namespace fuzz
