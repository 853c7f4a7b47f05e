// What a level holds.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>

#include "bsp/detail/core/paged_array.hpp"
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
struct MoverMesh;
template <Scalar S>
class LatticeGraph;
namespace lattice {
struct MeshOccluders;
}  // namespace lattice

/// An instance, ready for queries.
template <Scalar S>
struct PlacedMesh : Placement {
  Box<S> bounds = {};
  MeshId mesh = 0;            ///< `no_id` if it is removed.
  bool is_flattened = false;  ///< Whether the level's BVH has its triangles in the world's coordinates.
};

/// One BVH over the triangles of the meshes that are flattened, and the instances of the others.
template <Scalar S>
struct LevelBvh {
  TriangleBvh<S> world = {};
  /// One that an edit has taken out has no root.
  PagedArray<BvhInstance<S>> instances = {};
  PagedArray<std::shared_ptr<const TriangleBvh<S>>> meshes = {};  ///< Null for one that none of `instances` has had.
  /// The first edit moves the flattened triangles here, so that later levels share them. They are then an instance with
  /// the id `no_id`.
  std::shared_ptr<const TriangleBvh<S>> flattened = {};
  std::size_t removed_pairs = 0;  ///< From its leaves, since it was built.
  std::size_t edit_count = 0;     ///< Of `world`'s leaves, since it was built.
  S size = 0;                     ///< The level's longest side.

  [[nodiscard]] const TriangleBvh<S>& of_flattened() const noexcept { return flattened ? *flattened : world; }
};

/// What the lattice has found out about the BVH's triangles. A table is null until the lattice needs it.
struct OccluderTables {
  PagedArray<std::shared_ptr<const lattice::MeshOccluders>> meshes = {};
  std::shared_ptr<const lattice::MeshOccluders> flattened = {};
};

/// Of `CompileOptions`, what `recompile` keeps to.
template <Scalar S>
struct CompileSettings {
  Array<Vec3<S>> inside = {};
  S smallest_gap = 0;
  CellMethod method = CellMethod::automatic;
  PvsQuality quality = PvsQuality::full;  ///< Of the PVS as it was last computed whole.
};

/// Wall-clock seconds of a compile. They are not saved.
struct CompileTimes {
  double geometry = 0;  ///< The tree, or the BVHs; and the tables for culling.
  double cells = 0;
  double pvs = 0;
};

/// A copy shares nearly all with the original.
template <Scalar S>
struct LevelData {
  Scene<S> scene = {};
  CompileSettings<S> settings = {};
  PagedArray<PlacedMesh<S>> instances = {};
  /// Where each instance's polygons start when those of all are numbered in one run; and then their count.
  Array<PolygonId> first_polygons = {};
  Bounds bounds = {};    ///< Of all instances.
  double magnitude = 0;  ///< Their largest coordinate.
  double thickness = 0;  ///< A point nearer than this to a polygon's plane lies on it.

  // Of the exact method. The tree has all instances' polygons, and answers the queries.
  SharedTree<S> tree = {};
  CellGraph<S> tree_graph = {};

  // Of the lattice.
  LevelBvh<S> bvh = {};
  OccluderTables occluders = {};
  LatticeCells lattice = {};
  std::shared_ptr<LatticeGraph<S>> lattice_graph = {};

  S gap = 0;
  Pvs pvs = {};
  bool is_open = false;  ///< Whether playable space reaches the border of the cells.
  std::shared_ptr<const LevelZones> zones = {};
  PagedArray<std::shared_ptr<MoverMesh<S>>> mover_meshes = {};
  Array<std::string> warnings = {};
  CompileTimes seconds = {};

  [[nodiscard]] const Surface& surface(InstanceId id, PolygonId polygon) const noexcept {
    return scene.mesh(instances[id].mesh).surface(polygon);
  }

  [[nodiscard]] BSP_INLINE const Placement& placement_of(const BvhInstance<S>& instance) const noexcept {
    if (instance.id == no_id) return identity_placement;
    return instances[instance.id];
  }

  /// A filter for queries. It refers to this object.
  [[nodiscard]] auto structure() const noexcept {
    return [this](InstanceId id, PolygonId polygon) { return surface(id, polygon).role == Role::structure; };
  }

  /// How far from a surface its cells may be. In a tree, one beside a wall may be too thin to be playable.
  [[nodiscard]] double surface_margin() const noexcept { return tree ? 8 * std::max<double>(gap, thickness) : gap / 2; }

  /// The longest side of its box.
  [[nodiscard]] S size() const noexcept {
    return bounds.is_empty() ? 0 : static_cast<S>(bounds.sizes().max_component());
  }

  /// Those of all instances.
  [[nodiscard]] std::size_t polygon_count() const noexcept { return first_polygons.back(); }

  /// Replaces `out` with a polygon's corners in the world, in the mesh's order even if it is mirrored.
  void get_corners(InstanceId id, PolygonId polygon, Array<Point>& out) const {
    const PlacedMesh<S>& instance = instances[id];
    out.clear();
    for (const Vec3<S>& corner : scene.mesh(instance.mesh).corners(polygon)) out.push_back(instance.world(corner));
  }

  /// The same, counter-clockwise as seen from the polygon's front.
  void get_facing_corners(const PlacedPolygon& placed, Array<Point>& out) const {
    get_corners(placed.instance, placed.polygon, out);
    if (instances[placed.instance].to_world.determinant() < 0) std::reverse(out.begin(), out.end());
  }

  /// The graph with each door's polygon numbered as in the tree.
  [[nodiscard]] CellGraph<S> graph_of_tree() const {
    GraphData<S> data = internals(tree_graph);
    for (Portal<S>& portal : data.portals) {
      if (portal.instance != no_id) portal.polygon += first_polygons[std::exchange(portal.instance, no_id)];
    }
    return CellGraph<S>(std::move(data));
  }

  /// Which polygon has a number in the run of all, as in the tree.
  [[nodiscard]] PlacedPolygon placed(PolygonId flat) const noexcept {
    const PolygonId* found = std::upper_bound(first_polygons.begin(), first_polygons.end() - 1, flat) - 1;
    return {static_cast<InstanceId>(found - first_polygons.begin()), flat - *found};
  }
};

/// A level never changes, so its copies share their data.
template <Scalar S>
using SharedLevel = std::shared_ptr<const LevelData<S>>;

}  // namespace bsp::detail::inline BSP_ISA
