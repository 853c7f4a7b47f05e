#pragma once

#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/build/builder.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Result<SharedTree<S>> BuildApi<S>::build(const Mesh<S>& mesh, const BuildRules<S>& rules, const Execution& execution) {
  if (std::optional<Error> error = check_limits(mesh)) return std::move(*error);
  Aabb<S> scene = rules.given_scene.is_empty() ? scene_box(mesh) : rules.given_scene;
  if (scene.is_empty()) scene = Aabb<S>(Vector3<S>()).grown(S(0.5));
  S thickness = rules.thickness(scene.template as<S>());
  const auto read = [&](PolygonId polygon, Winding& corners) {
    copy_corners(mesh.corners(polygon), corners);
    return polygon;
  };
  const SceneScale scale(size32(mesh), read, tolerances_of(scene, thickness).thickness);
  if (!scale.bulk().is_empty()) thickness = rules.thickness(scale.bulk().template as<S>());
  if (!is_finite(thickness) || thickness < 0 || thickness > max_coordinate) {
    return Error{ErrorCode::invalid_argument, "the epsilon policy's thickness is not a number from 0 to 1e15"};
  }
  ThreadPool pool(execution);
  return TreeBuilder<S>(mesh, scene, thickness, rules, pool).build(scale);
}

template <Scalar S>
Result<SharedTree<S>> BuildApi<S>::with_tables(const TreeData<S>& tree, QueryTables tables,
                                               const Execution& execution) {
  TreeData<S> data = tree;
  if (!tables.bvh) data.bvh = {}, data.tight_bounds = {};
  if (!tables.walk) data.walk = {};
  data.tables = {tree.tables.bvh && tables.bvh, tree.tables.walk && tables.walk};
  ThreadPool pool(execution);
  if (data.tables != tables) add_tables(data, soup_of(tree), tables, pool);
  if (!pool.report(1)) return cancellation_of("with_tables");
  return share(std::move(data));
}

template <Scalar S>
void BuildApi<S>::add_missing_tables(TreeData<S>& tree, QueryTables tables) {
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  if (tree.tables != tables) add_tables(tree, soup_of(tree), tables, pool);
}

template <Scalar S>
SharedTree<S> BuildApi<S>::relayout(const TreeData<S>& tree, const TreeFormat<S>& format) {
  Winding corners;
  copy_corners(tree.corners.run({0, tree.first_corners.back()}), corners);
  Array<Unplaced> pieces;
  for (std::uint32_t node = 0; node < tree.nodes.size(); ++node) {
    for (std::uint32_t id = tree.first_fragments[node]; id < tree.first_fragments[node + 1]; ++id) {
      const IndexRange range = tree.corner_range(id);
      pieces.push_back({Corners(corners).subspan(range.begin, range.size()), tree.fragment_parts[id], node});
    }
  }
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  TreeData<S> data = tree;
  FragmentPlacer<S>::place(data, soup_of(tree), pieces, format, pool);
  if (data.tables.bvh) data.tight_bounds = fit_node_contents(data, pool);
  return share(std::move(data));
}

}  // namespace bsp::detail::inline BSP_ISA
