// What `read_gltf` takes and gives. Colours are linear RGB.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/lighting/options.hpp"
#include "bsp/scene/scene.hpp"

namespace bsp {

/// Whether a material can be seen through.
enum class Opacity {
  opaque,
  masked,   ///< It has holes: `alphaMode` is MASK.
  blended,  ///< `alphaMode` is BLEND, or it has transmission.
};

/// A material of a glTF file.
struct GltfMaterial {
  std::string name = {};
  Vec3<float> base_color = {1, 1, 1};  ///< Multiplies the texture, if there is one.
  float alpha = 1;                     ///< Likewise.
  float alpha_cutoff = 0.5F;           ///< A masked material has a hole where its alpha is below this.
  Opacity opacity = Opacity::opaque;
  Vec3<float> emission = {0, 0, 0};  ///< In nits, with its emissive strength applied. `Material` takes pi times this.
  bool two_sided = false;            ///< The file's `doubleSided`.
  std::uint32_t image = no_id;       ///< The base colour texture, as an index into `Gltf::images`.
  std::uint32_t emission_image = no_id;  ///< Likewise. It multiplies `emission`.
};

/// Where a mesh of the scene came from. All its polygons are triangles.
struct GltfMesh {
  std::string name = {};
  std::uint32_t source = 0;  ///< An index into the file's `meshes`.
  /// Triangle `t` of the file's primitive `p` is polygon `primitive_starts[p] + t`, with its corners in the same order.
  /// A primitive that was left out has none. The last entry is the number of polygons.
  std::vector<PolygonId> primitive_starts = {};
  /// Three for each polygon: where its corners lie in the base colour texture, from the top left, with
  /// KHR_texture_transform applied. Empty without `GltfOptions::textures`, and if no polygon has a texture.
  std::vector<Vec2<float>> uvs = {};
  std::vector<Vec2<float>> emission_uvs = {};  ///< Likewise, for the emissive texture.
  std::vector<Vec2<float>> lightmap_uvs = {};  ///< Likewise: TEXCOORD_1, as it is.
  /// Likewise. They are zero where a primitive has none, and a mesh that is skinned or morphed has none.
  std::vector<Vec3<float>> normals = {};
};

/// Where an instance of the scene came from.
struct GltfInstance {
  std::string name = {};   ///< That of its node, or else of the nearest node above it that has one.
  std::uint32_t node = 0;  ///< An index into the file's `nodes`. A node's GPU instances follow each other in order.
};

/// What `read_gltf` gives.
template <Scalar S = float>
struct Gltf {
  Scene<S> scene = {};                       ///< Instances are in the order of a depth-first walk of the nodes.
  std::vector<Vec3<S>> inside = {};          ///< For `compile`: the spawn points.
  std::vector<GltfMesh> meshes = {};         ///< By `MeshId`.
  std::vector<GltfInstance> instances = {};  ///< By `InstanceId`.
  std::vector<GltfMaterial> materials = {};  ///< By `Surface::tag`: the file's, then one for primitives that have none.
  std::vector<Light<S>> lights = {};         ///< In candela, or in lux for a sun.
  /// One for each of the file's `images`. With `GltfOptions::textures`, a base colour or emissive texture has its
  /// bytes, still encoded as PNG, JPEG, WebP or KTX2. The others are empty.
  std::vector<std::vector<std::byte>> images = {};
  std::vector<std::string> warnings = {};  ///< What was skipped, and the names that gave polygons a kind.
};

/// For `read_gltf`. In both functions, `nodes` has the names of a node and of those above it, outermost first.
/// Unnamed nodes are not listed.
struct GltfOptions {
  /// Also reads each mesh's UVs and normals, and `Gltf::images`, which only drawing and lighting need.
  bool textures = false;
  /// Decides what a primitive of a node is, given what it would usually be. `std::nullopt` leaves it out. The tag is
  /// ignored, as each primitive has its material's.
  std::function<std::optional<Surface>(std::span<const std::string_view> nodes, const GltfMaterial& material,
                                       std::optional<Surface> usual)>
      classify = {};
  /// Decides whether a node is a spawn point, whose mesh is then left out.
  std::function<bool(std::span<const std::string_view> nodes, bool usual)> is_spawn = {};
};

}  // namespace bsp
