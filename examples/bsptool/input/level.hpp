// Level files in, whatever their format. Link `bsptool_input`. Every error starts with the file's name.
//
//     const bsptool::Level level = bsptool::read_level_and_points("castle.obj").value();
//     const auto tree = bsp::build_tree(bsptool::flatten(level.scene)).value();
//     const auto graph = bsp::place_portals(tree, {.inside = level.inside}).value();
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "bsp/core.hpp"
#include "bsp/geometry.hpp"
#include "bsp/io.hpp"
#include "bsp/scene.hpp"
#include "bsptool/input/names.hpp"

namespace bsptool {

using Vector = bsp::Vec3<float>;

/// Colours are linear RGB.
struct Material {
  std::string name = {};
  std::optional<Vector> diffuse = {};  ///< Empty if the file gives none, or gives a texture.
  Vector emission = Vector::Zero();
  std::uint32_t image = bsp::no_id;  ///< The base colour texture, as an index into `Level::images`.
  Vector tint = Vector::Ones();      ///< Multiplies the texture.
  bsp::Opacity opacity = bsp::Opacity::opaque;
  float alpha = 1;                            ///< Multiplies the texture's.
  float alpha_cutoff = 0.5F;                  ///< A masked material has a hole where its alpha is below this.
  std::uint32_t emission_image = bsp::no_id;  ///< It multiplies `emission`.
  bool two_sided = false;
  bool is_sky = false;  ///< Its emission is then the light of the whole sky.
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
  float range = std::numeric_limits<float>::infinity();
};

using Uv = bsp::Vec2<float>;

/// Each list has a value for each corner of each polygon in turn. It is empty without `ReadOptions::textures`, and if
/// the mesh has none. UVs are from an image's top left.
struct MeshAttributes {
  std::string name = {};
  std::vector<Uv> uvs = {};  ///< In its material's image.
  std::vector<Uv> emission_uvs = {};
  std::vector<Uv> lightmap_uvs = {};
  std::vector<Vector> normals = {};  ///< Zero where a polygon has none.
};

/// What ties a level to the glTF file that it was read from. It is not saved.
struct GltfSource {
  std::filesystem::path path = {};
  std::vector<bsp::GltfMesh> meshes = {};  ///< By `MeshId`, with no attributes.
  std::vector<std::uint32_t> nodes = {};   ///< By `InstanceId`.
};

/// What the scene of a .map file is made from, until the level is compiled. It is not saved.
struct MapFile {
  bsp::QuakeMap<float> map = {};
  std::vector<Uv> texture_sizes = {};  ///< By tag, in texels. Empty without textures.
};

struct Level {
  bsp::Scene<float> scene = {};                           ///< That of a .map file is from `bsp::make_scene`.
  std::vector<Vector> inside = {};                        ///< Spawn nodes, or where a .map file's entities stand.
  std::vector<Material> materials = {};                   ///< By `Surface::tag`.
  std::vector<Light> lights = {};                         ///< Only glTF files have them.
  std::vector<bsp::MapEntity> entities = {};              ///< Only .map files have them.
  std::vector<bsp::MapPolygon<float>> map_polygons = {};  ///< Likewise: for the polygons of each instance in turn.
  std::optional<int> up_axis = {};                        ///< 0, 1 or 2, if the format says which.
  std::vector<std::string> warnings = {};        ///< What was skipped, and the names that gave polygons a kind.
  std::vector<std::string> instance_names = {};  ///< By `InstanceId`, or empty.
  std::vector<MeshAttributes> meshes = {};       ///< By `MeshId`, or empty.
  /// Each is an encoded file, such as a PNG. It is empty without `ReadOptions::textures`, and if it cannot be read.
  std::vector<std::vector<std::byte>> images = {};
  bool emits_in_nits = false;             ///< As in glTF. Otherwise a material's emission is a power per area.
  std::optional<bsp::MapGame> game = {};  ///< That of a .map file.
  std::optional<GltfSource> gltf = {};
  std::optional<MapFile> map = {};
};

struct ReadOptions {
  bool textures = false;                  ///< Also reads the meshes' attributes, and `Level::images`.
  unsigned threads = 1;                   ///< With any other number, a large OBJ file is read on two threads.
  std::optional<bsp::MapGame> game = {};  ///< That of a .map file. By default it is found from the file.
};

/// Reads an OBJ, glTF, GLB, PLY, STL, FBX or .map file.
[[nodiscard]] bsp::Result<Level> read_level(const std::filesystem::path& path, const NameRules& rules = {},
                                            const ReadOptions& options = {});

/// Every instance's polygons in turn, in world coordinates. A mirrored polygon keeps its front and its first corner,
/// so the rest of its corners are in reverse order.
[[nodiscard]] bsp::Mesh<float> flatten(const bsp::Scene<float>& scene);

/// One instance of the mesh, where it is.
[[nodiscard]] bsp::Scene<float> scene_of(bsp::Mesh<float> mesh);

/// The level's `up_axis`, or else a guess: the axis that most floor faces, and along which the level is low.
[[nodiscard]] int up_axis_of(const Level& level);

/// Reads a .points file: `x y z` on each line.
[[nodiscard]] bsp::Result<std::vector<Vector>> read_points(const std::filesystem::path& path);

/// The file NAME + `extension` beside NAME.obj or NAME.anything.obj, if there is one.
[[nodiscard]] std::optional<std::filesystem::path> file_beside(const std::filesystem::path& level,
                                                               const std::string& extension);

/// `read_level`; if that gives no inside points, they are those of the .points file beside the level, if any.
[[nodiscard]] bsp::Result<Level> read_level_and_points(const std::filesystem::path& path,
                                                       const ReadOptions& options = {});

}  // namespace bsptool
