// The steps from a level's polygons to its cells and PVS by a tree, and the choice of whether to take them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/compile/api.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/step_progress.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/portals/api.hpp"
#include "bsp/detail/pvs/api.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Calls `fn(corners, surface)` for every placed polygon, in the world, and facing as it does in its mesh.
template <Scalar S>
void for_each_placed_polygon(const LevelData<S>& level, FunctionRef<void(Corners, const Surface&)> fn) {
  Winding corners;
  for (InstanceId id = 0; id < level.instances.size(); ++id) {
    const PlacedMesh<S>& instance = level.instances[id];
    const Mesh<S>& mesh = level.scene.mesh(instance.mesh);
    const bool is_mirrored = instance.to_world.determinant() < 0;
    for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      level.get_corners(id, polygon, corners);
      // The first corner stays first, so that a non-planar polygon is split along the same diagonal.
      if (is_mirrored && !corners.empty()) std::reverse(corners.begin() + 1, corners.end());
      fn(corners, mesh.surface(polygon));
    }
  }
}

/// A tree is quicker than a lattice where the polygons that shape it lie in few planes.
template <Scalar S>
[[nodiscard]] bool suits_a_tree(const LevelData<S>& level) {
  constexpr std::size_t most_polygons = 150'000;
  if (level.polygon_count() > most_polygons) return false;
  const double step = level.bounds.is_empty() ? 1 : level.bounds.sizes().max_component() * 0x1p-14 + 1e-300;
  Array<std::uint64_t> planes;
  for_each_placed_polygon(level, [&](Corners corners, const Surface& surface) {
    const Point area = is_unordered(surface) ? Point() : area_vector(corners);
    if (!(area.squared_norm() > 0)) return;
    const Point normal = area.normalized() * (area.dot({0.31, 0.57, 0.76}) < 0 ? -1 : 1);
    const auto bin = [](double value) {
      return static_cast<std::uint64_t>(static_cast<std::int64_t>(value + 0x1p20 + 0.37));
    };
    std::uint64_t hash = bin(normal.dot(corners[0] - level.bounds.center()) / step);
    for (const double value : normal) hash = hash << 12 ^ bin(value * 256);
    planes.push_back(hash);
  });
  std::sort(planes.begin(), planes.end());
  const auto distinct = static_cast<std::size_t>(std::unique(planes.begin(), planes.end()) - planes.begin());
  return distinct <= 3000 || (distinct <= 12'000 && 4 * distinct <= planes.size());
}

/// Gives the portals of a tree's graph their instances, and their polygons within those.
template <Scalar S>
[[nodiscard]] CellGraph<S> with_placed_doors(const LevelData<S>& level, CellGraph<S> graph) {
  const auto is_door = [](const Portal<S>& portal) { return portal.polygon != no_id; };
  if (ranges::none_of(graph.portals(), is_door)) return graph;
  GraphData<S> data = internals(graph);
  for (Portal<S>& portal : data.portals) {
    if (!is_door(portal)) continue;
    const PlacedPolygon door = level.placed(portal.polygon);
    portal.polygon = door.polygon;
    portal.instance = door.instance;
  }
  return CellGraph<S>(std::move(data));
}

/// Sets what follows from a level's tree and graph.
template <Scalar S>
void adopt_tree(LevelData<S>& level, CellGraph<S> graph) {
  const TreeData<S>& tree = *level.tree;
  level.thickness = tree.tolerances.thickness;
  level.is_open = graph.is_playable(tree.descend(to_double(tree.region.min())));
  level.gap = graph.gap();
  level.tree_graph = with_placed_doors(level, std::move(graph));
}

template <Scalar S>
class ExactMethod {
 public:
  ExactMethod(LevelData<S>& level, const CompileOptions<S>& options, StepProgress& progress)
      : level_(level), options_(options), progress_(progress) {}

  /// Builds the tree and places its portals, with progress up to `share`.
  [[nodiscard]] std::optional<Error> find_cells(const BuildRules<S>& rules, double share) {
    Mesh<S> mesh;
    for_each_placed_polygon(level_,
                            [&](Corners corners, const Surface& surface) { mesh.add_polygon(corners, surface); });
    Result<SharedTree<S>> tree = BuildApi<S>::build(mesh, rules, progress_.part(0, 0.6 * share));
    progress_.add_time_to(level_.seconds.geometry);
    if (!tree) return tree.error();
    tree_ = *tree;
    Result<CellGraph<S>> graph =
        PortalApi<S>::place(*tree_, {options_.inside, options_.smallest_gap, progress_.part(0.6 * share, share)});
    progress_.add_time_to(level_.seconds.cells);
    if (!graph) return graph.error();
    graph_ = std::move(*graph);
    return std::nullopt;
  }

  /// @pre The cells are found, as for the next.
  [[nodiscard]] Slice<const Vec3<S>> leak() const noexcept { return graph_.leak(); }
  /// Whether the level is sealed, and the tree's tolerance suits it.
  [[nodiscard]] bool is_good() const noexcept { return leak().empty() && tree_->warnings.empty(); }

  /// Computes the PVS, and gives all to the level. Returns false if it is cancelled.
  [[nodiscard]] bool finish(double from) {
    Result<Pvs> pvs = PvsApi<S>::compute(internals(graph_), {options_.quality, progress_.part(from, 0.95)});
    progress_.add_time_to(level_.seconds.pvs);
    if (!pvs) return false;
    level_.pvs = std::move(*pvs);
    level_.tree = tree_;
    for (const Array<std::string>* warnings : {&tree_->warnings, &internals(graph_).warnings})
      level_.warnings.append(warnings->begin(), warnings->end());
    adopt_tree(level_, std::move(graph_));
    return true;
  }

 private:
  LevelData<S>& level_;
  const CompileOptions<S>& options_;
  StepProgress& progress_;
  SharedTree<S> tree_;
  CellGraph<S> graph_;
};

}  // namespace bsp::detail::inline BSP_ISA
