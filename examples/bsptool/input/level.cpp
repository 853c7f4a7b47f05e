#include "bsptool/input/level.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <string_view>
#include <system_error>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/input/mesh_file.hpp"
#include "bsptool/input/points.hpp"

namespace bsptool {
namespace {

bsp::Result<Level> read_quake_map(std::string_view text, const NameRules& rules) {
  const auto classify = [&](const bsp::MapEntity& entity, std::string_view texture, std::optional<bsp::Surface> usual) {
    const std::optional<Kind> kind = rules.chosen_kind(std::array{texture, entity.value("classname")});
    return kind ? surface_of(*kind) : usual;
  };
  bsp::Result<bsp::QuakeMap<float>> map = bsp::read_map(text, {.classify = classify});
  if (!map) return map.error();
  Level level = {.mesh = std::move(map->mesh),
                 .inside = std::move(map->inside),
                 .entities = std::move(map->entities),
                 .map_polygons = std::move(map->polygons),
                 .up_axis = 2,
                 .warnings = std::move(map->skipped)};
  for (std::string& texture : map->textures) level.materials.push_back({.name = std::move(texture)});
  return level;
}

}  // namespace

bsp::Result<Level> read_level(const std::filesystem::path& path, const NameRules& rules) {
  bsp::Result<std::string> bytes = read_file(path);
  if (!bytes) return bytes.error();
  bsp::Result<Level> level =
      extension_of(path) == ".map" ? read_quake_map(*bytes, rules) : read_mesh_file(path, std::move(*bytes), rules);
  if (!level) return in_file(path, level.error());
  if (level->mesh.size() == 0) return file_error(path, "the level has no polygons");
  if (const std::optional<bsp::Error> fault = validate(level->mesh)) return in_file(path, *fault);
  return level;
}

int up_axis_of(const Level& level) {
  if (level.up_axis) return *level.up_axis;
  Eigen::Array3d facing = Eigen::Array3d::Zero();
  Eigen::AlignedBox3d bounds;
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
    const std::span<const Vector> corners = level.mesh.corners(id);
    Eigen::Vector3d area = Eigen::Vector3d::Zero();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      bounds.extend(corners[i].cast<double>());
      if (i >= 2) area += (corners[i - 1] - corners[0]).cast<double>().cross((corners[i] - corners[0]).cast<double>());
    }
    facing += (area.array().abs() > 0.9 * area.norm()).select(area.array().abs(), 0);
  }
  const Eigen::Array3d score = facing / (bounds.sizes().array() + 1e-3 * bounds.sizes().norm()).sqrt();
  // Of axes that are much alike, z is the likeliest and x the least likely.
  int up = 2;
  for (const int axis : {1, 0}) {
    if (score[axis] > 1.05 * score[up]) up = axis;
  }
  return up;
}

bsp::Result<std::vector<Vector>> read_points(const std::filesystem::path& path) {
  const bsp::Result<std::string> text = read_file(path);
  if (!text) return text.error();
  bsp::Result<std::vector<Vector>> points = parse_points(*text);
  if (!points) return in_file(path, points.error());
  return points;
}

std::optional<std::filesystem::path> file_beside(const std::filesystem::path& level, const std::string& extension) {
  for (std::filesystem::path name = level.filename(); name.has_extension(); name = name.stem()) {
    std::filesystem::path path = (level.parent_path() / name).replace_extension(extension);
    if (std::error_code ignored; std::filesystem::exists(path, ignored)) return path;
  }
  return std::nullopt;
}

bsp::Result<Level> read_level_and_points(const std::filesystem::path& path) {
  bsp::Result<Level> level = read_level(path);
  const std::optional<std::filesystem::path> points_path = file_beside(path, ".points");
  if (!level || !level->inside.empty() || !points_path) return level;
  bsp::Result<std::vector<Vector>> points = read_points(*points_path);
  if (!points) return points.error();
  level->inside = std::move(*points);
  return level;
}

}  // namespace bsptool
