// What a level holds.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "bsp/detail/level/lattice_cells.hpp"
#include "bsp/detail/math/placement.hpp"
#include "bsp/detail/tree/tree_data.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/scene/options.hpp"
#include "bsp/scene/scene.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::inline BSP_ISA {

struct LevelZones;
template <Scalar S>
struct MoverMeshes;

/// An instance, ready for queries.
template <Scalar S>
struct PlacedMesh : Placement {
  Box<S> bounds = {};
  MeshId mesh = 0;
  PolygonId first_polygon = 0;  ///< Where its polygons start when those of all instances are numbered in one run.
};

struct PlacedPolygon {
  InstanceId instance = no_id;
  PolygonId polygon = no_id;

  friend auto operator<=>(const PlacedPolygon&, const PlacedPolygon&) = default;
};

/// One BVH over the triangles of the meshes that are flattened, and the instances of the others.
template <Scalar S>
struct LevelBvh {
  TriangleBvh<S> world = {};
  Array<BvhInstance<S>> instances = {};
  Array<std::shared_ptr<const TriangleBvh<S>>> meshes = {};  ///< Null for one that is flattened or not placed.
  S size = 0;                                                ///< The level's longest side.
};

/// Wall-clock seconds of a compile. They are not saved.
struct CompileTimes {
  double geometry = 0;  ///< The tree, or the BVHs; and the tables for culling.
  double cells = 0;
  double pvs = 0;
};

/// The exact method's level has a tree of all instances' polygons, which answers its queries. The lattice's has the
/// two members after that.
template <Scalar S>
struct LevelData {
  Scene<S> scene = {};
  Array<PlacedMesh<S>> instances = {};
  Bounds bounds = {};    ///< Of all instances.
  double magnitude = 0;  ///< Their largest coordinate.
  double thickness = 0;  ///< A point nearer than this to a polygon's plane lies on it.

  SharedTree<S> tree = {};
  LevelBvh<S> bvh = {};
  LatticeCells lattice = {};

  CellGraph<S> graph = {};
  Pvs pvs = {};
  bool is_open = false;  ///< Whether playable space reaches the border of the cells.
  std::shared_ptr<const LevelZones> zones = {};
  std::shared_ptr<MoverMeshes<S>> mover_meshes = {};
  Array<std::string> warnings = {};
  CompileTimes seconds = {};

  [[nodiscard]] const Surface& surface(InstanceId id, PolygonId polygon) const noexcept {
    return scene.mesh(instances[id].mesh).surface(polygon);
  }

  /// A filter for queries. It refers to this object.
  [[nodiscard]] auto structure() const noexcept {
    return [this](InstanceId id, PolygonId polygon) { return surface(id, polygon).role == Role::structure; };
  }

  /// Those of all instances.
  [[nodiscard]] std::size_t polygon_count() const noexcept {
    return instances.empty() ? 0 : instances.back().first_polygon + scene.mesh(instances.back().mesh).size();
  }

  /// Replaces `out` with a polygon's corners in the world, in the mesh's order even if it is mirrored.
  void get_corners(InstanceId id, PolygonId polygon, Array<Point>& out) const {
    const PlacedMesh<S>& instance = instances[id];
    out.clear();
    for (const Vec3<S>& corner : scene.mesh(instance.mesh).corners(polygon)) out.push_back(instance.world(corner));
  }

  /// The graph with each door's polygon numbered as in the tree.
  [[nodiscard]] CellGraph<S> graph_of_tree() const {
    GraphData<S> data = internals(graph);
    for (Portal<S>& portal : data.portals) {
      if (portal.instance != no_id) portal.polygon += instances[std::exchange(portal.instance, no_id)].first_polygon;
    }
    return CellGraph<S>(std::move(data));
  }

  /// Which polygon has a number in the run of all, as in the tree.
  [[nodiscard]] PlacedPolygon placed(PolygonId flat) const noexcept {
    const auto starts_after = [](PolygonId id, const PlacedMesh<S>& instance) { return id < instance.first_polygon; };
    const PlacedMesh<S>* found = std::upper_bound(instances.begin(), instances.end(), flat, starts_after) - 1;
    return {static_cast<InstanceId>(found - instances.begin()), flat - found->first_polygon};
  }
};

/// A level never changes, so its copies share their data.
template <Scalar S>
using SharedLevel = std::shared_ptr<const LevelData<S>>;

}  // namespace bsp::detail::inline BSP_ISA
