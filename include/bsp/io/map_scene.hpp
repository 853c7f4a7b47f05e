#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "bsp/detail/map/api.hpp"
#include "bsp/scene/scene.hpp"

namespace bsp {

/// Where a mesh of a map's scene came from.
template <Scalar S = float>
struct MapMesh {
  std::uint32_t entity = 0;     ///< An index into `QuakeMap::entities`: 0 for the world.
  InstanceId instance = no_id;  ///< Its only one, or `no_id` for a mover.
  /// The mesh's corners are relative to this, the entity's origin. So it is a mover's position where it was drawn, and
  /// the point that it turns about.
  Vec3<S> origin = {0, 0, 0};
  std::vector<PolygonId> polygons = {};  ///< For each of its polygons, the id in `QuakeMap::mesh`.
};

/// What `make_scene` gives.
template <Scalar S = float>
struct MapScene {
  Scene<S> scene = {};
  std::vector<MapMesh<S>> meshes = {};  ///< By `MeshId`, in the order of their entities.
};

/// For `make_scene`.
struct MapSceneOptions {
  /// Whether a brush entity gets no instance, since the game will make a `Mover` of its mesh. By default each stands
  /// where it was drawn.
  std::function<bool(const MapEntity& entity)> is_mover = {};
};

/// A map as a scene: one mesh for the world, with its groups and its detail, and one for each door, lift and other
/// brush entity. What has no polygon gets no mesh.
/// @pre Each polygon has its entry in `map.polygons`, whose entity exists, as after `read_map`.
template <Scalar S>
[[nodiscard]] BSP_THIN MapScene<S> make_scene(const QuakeMap<S>& map, const MapSceneOptions& options = {}) {
  return detail::MapApi<S>::make_scene(map, options);
}

}  // namespace bsp
