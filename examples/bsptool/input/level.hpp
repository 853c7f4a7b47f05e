// Level files in, whatever their format. Link `bsptool_input`. Every error starts with the file's name.
//
//     const bsptool::Level level = bsptool::read_level_and_points("castle.obj").value();
//     const auto tree = bsp::build_tree(level.mesh).value();
//     const auto graph = bsp::place_portals(tree, {.inside = level.inside}).value();
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/geometry.hpp"
#include "bsp/io.hpp"
#include "bsptool/input/names.hpp"

namespace bsptool {

using Vector = bsp::Vec3<float>;

/// Colours are linear RGB.
struct Material {
  std::string name = {};
  std::optional<Vector> diffuse = {};  ///< Empty if the file gives none, or gives a texture.
  Vector emission = Vector::Zero();
};

/// A light of a glTF file, in world coordinates. Those of a .map file are among its entities.
struct Light {
  enum class Type { point, spot, sun };

  Type type = Type::point;
  Vector position = Vector::Zero();
  Vector direction = Vector::Zero();  ///< The direction that the light travels in, of unit length.
  Vector intensity = Vector::Zero();  ///< By colour: in candela, or in lux for a sun.
  float inner_angle = 0;              ///< A spot fades between these angles from its direction, in radians.
  float outer_angle = 0;
};

struct Level {
  bsp::Mesh<float> mesh = {};
  std::vector<Vector> inside = {};                        ///< Spawn nodes, or where a .map file's entities stand.
  std::vector<Material> materials = {};                   ///< By `Surface::tag`.
  std::vector<Light> lights = {};                         ///< Only glTF files have them.
  std::vector<bsp::MapEntity> entities = {};              ///< Only .map files have them.
  std::vector<bsp::MapPolygon<float>> map_polygons = {};  ///< Likewise: each polygon's entity and texture axes.
  std::optional<int> up_axis = {};                        ///< 0, 1 or 2, if the format says which.
  std::vector<std::string> warnings = {};                 ///< What was skipped.
};

/// Reads an OBJ, glTF, GLB, PLY, STL, FBX or Quake .map file. One thread at a time may call it.
[[nodiscard]] bsp::Result<Level> read_level(const std::filesystem::path& path, const NameRules& rules = {});

/// The level's `up_axis`, or else a guess: the axis that most floor faces, and along which the level is low.
[[nodiscard]] int up_axis_of(const Level& level);

/// Reads a .points file: `x y z` on each line.
[[nodiscard]] bsp::Result<std::vector<Vector>> read_points(const std::filesystem::path& path);

/// The file NAME + `extension` beside NAME.obj or NAME.anything.obj, if there is one.
[[nodiscard]] std::optional<std::filesystem::path> file_beside(const std::filesystem::path& level,
                                                               const std::string& extension);

/// `read_level`; if that gives no inside points, they are those of the .points file beside the level, if any.
[[nodiscard]] bsp::Result<Level> read_level_and_points(const std::filesystem::path& path);

}  // namespace bsptool
