#include "bsptool/input/level.hpp"

#include <limits>
#include <string_view>
#include <system_error>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/input/map_file.hpp"
#include "bsptool/input/mesh_file.hpp"
#include "bsptool/input/points.hpp"

namespace bsptool {
namespace {

bsp::Result<Level> read_source(const std::filesystem::path& path, const NameRules& rules, const ReadOptions& options) {
  const std::string extension = extension_of(path);
  if (extension == ".gltf" || extension == ".glb") return read_gltf_level(path, rules, options);
  bsp::Result<std::string> bytes = read_file(path);
  if (!bytes) return bytes.error();
  if (extension == ".map") {
    bsp::Result<Level> level = read_map_level(*bytes, rules, options);
    if (!level) return in_file(path, level.error());
    return level;
  }
  const auto read = extension == ".obj"   ? read_obj
                    : extension == ".ply" ? read_ply
                    : extension == ".stl" ? read_stl
                    : extension == ".fbx" ? read_fbx
                                          : nullptr;
  if (read == nullptr) {
    return file_error(path, "not a level: the name must end in .obj, .gltf, .glb, .ply, .stl, .fbx, .map or .bspl");
  }
  SourceFile file = {path, std::move(*bytes), rules, options};
  Level level;
  if (const std::optional<bsp::Error> error = read(file, level)) return in_file(path, *error);
  return level;
}

/// A finite transform may still carry a finite corner out of the range of `float`.
std::optional<bsp::InstanceId> find_unbounded_instance(const bsp::Scene<float>& scene) {
  std::vector<std::optional<Vector>> reaches(scene.mesh_count());
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    const Eigen::Matrix<double, 3, 4> matrix = scene.transform(instance).matrix().cast<double>();
    if (matrix.isIdentity(0)) continue;
    std::optional<Vector>& reach = reaches[scene.mesh_of(instance)];
    if (!reach) {
      reach = Vector::Zero();
      for (const Vector& corner : internals(scene.mesh(scene.mesh_of(instance))).corners.values) {
        reach = reach->cwiseMax(corner.cwiseAbs()).eval();
      }
    }
    const Eigen::Vector3d farthest = matrix.leftCols<3>().cwiseAbs() * reach->cast<double>() + matrix.col(3).cwiseAbs();
    if (farthest.maxCoeff() > std::numeric_limits<float>::max()) return instance;
  }
  return std::nullopt;
}

}  // namespace

bsp::Result<Level> read_level(const std::filesystem::path& path, const NameRules& rules, const ReadOptions& options) {
  bsp::Result<Level> level = read_source(path, rules, options);
  if (!level) return level;
  if (level->scene.instance_count() == 0 || level->scene.mesh(0).size() == 0) {
    std::string cause = "the level has no polygons";
    for (const std::string& warning : level->warnings) cause += "; " + warning;
    return file_error(path, cause);
  }
  if (const std::optional<bsp::InstanceId> instance = find_unbounded_instance(level->scene)) {
    return file_error(path, "node " + bsp::detail::excerpt_of(level->instance_names[*instance]) +
                                ": a placed vertex is NaN or infinite");
  }
  return level;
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

bsp::Result<Level> read_level_and_points(const std::filesystem::path& path, const ReadOptions& options) {
  bsp::Result<Level> level = read_level(path, {}, options);
  const std::optional<std::filesystem::path> points_path = file_beside(path, ".points");
  if (!level || !level->inside.empty() || !points_path) return level;
  bsp::Result<std::vector<Vector>> points = read_points(*points_path);
  if (!points) return points.error();
  level->inside = std::move(*points);
  return level;
}

}  // namespace bsptool
