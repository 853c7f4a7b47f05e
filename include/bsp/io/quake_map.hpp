// What `read_map` takes and gives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/text/letter_case.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp {

/// An entity of a .map file.
struct MapEntity {
  /// Keys and values in file order. A repeated key has its last value, and backslashes stay as they were written.
  std::vector<std::pair<std::string, std::string>> properties = {};
  std::size_t line = 0;  ///< Of its opening brace, from 1.

  /// Empty if there is no such key. Case matters only where two keys differ in nothing else.
  [[nodiscard]] std::string_view value(std::string_view key) const noexcept {
    std::string_view found;
    for (const auto& [name, text] : properties) {
      if (name == key) return text;
      if (detail::equals_in_any_case(name, key)) found = text;
    }
    return found;
  }
};

/// Whose conventions a .map file follows. Games on the same engine mostly share them.
enum class MapGame { quake, quake_2, quake_3, half_life, doom_3 };

/// How a brush face places its texture. A triangle of a patch has `brush_primitives`.
enum class MapDialect { standard, valve_220, quark, brush_primitives };

/// Where a polygon of a .map file came from.
template <Scalar S = float>
struct MapPolygon {
  std::uint32_t entity = 0;  ///< An index into `QuakeMap::entities`.
  MapDialect dialect = MapDialect::standard;
  /// Maps (x, y, z, 1) to texture coordinates: in texels, but in whole textures for brush primitives.
  Eigen::Matrix<S, 2, 4, Eigen::DontAlign> texture_axes =
      Eigen::Matrix<S, 2, 4, Eigen::DontAlign>{{0, 0, 0, 0}, {0, 0, 0, 0}};
};

/// What a .map file says of a texture's look.
struct MapMaterial {
  float alpha = 1;
  bool is_masked = false;  ///< Its image has holes.
  bool is_sky = false;
  float light = 0;  ///< The value of a Quake 2 surface light.

  friend bool operator==(const MapMaterial&, const MapMaterial&) = default;
};

/// What `read_map` gives.
template <Scalar S = float>
struct QuakeMap {
  Mesh<S> mesh = {};                         ///< Convex polygons that face out of their brushes.
  std::vector<MapPolygon<S>> polygons = {};  ///< By `PolygonId`.
  std::vector<std::string> textures = {};    ///< By `Surface::tag`. A name has a tag for each of its `materials`.
  std::vector<MapEntity> entities = {};      ///< The world is the first.
  std::vector<Vec3<S>> inside = {};          ///< For `place_portals`: where entities without brushes stand in the open.
  std::vector<std::string> skipped = {};     ///< For each kind of thing left out: the first place, and how many.
  MapGame game = MapGame::quake;
  std::vector<MapMaterial> materials = {};  ///< By `Surface::tag`.
  /// For each corner of each polygon in turn: a patch's smooth normal, or zero. Empty if there is no patch.
  std::vector<Vec3<float>> normals = {};
  std::vector<std::string> guesses = {};  ///< Like `skipped`, for what only a file that is not read could settle.
};

/// For `read_map`.
struct MapOptions {
  /// Decides what a brush or a patch is, given its entity, the texture of its first face, and what it would usually be.
  /// `std::nullopt` leaves the brush out. The tag is ignored, as each face has its texture's.
  std::function<std::optional<Surface>(const MapEntity& entity, std::string_view texture, std::optional<Surface> usual)>
      classify = {};
  std::optional<MapGame> game = {};  ///< By default it is found from the file.
};

}  // namespace bsp
