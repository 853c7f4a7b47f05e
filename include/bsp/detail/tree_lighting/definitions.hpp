// The radiosity of a tree.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/solver_definitions.hpp"
#include "bsp/detail/tree_lighting/make_scene.hpp"
#include "bsp/detail/tree_lighting/node_maker.hpp"
#include "bsp/detail/tree_lighting/tree_geometry.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

/// The whole scene, unless playable space, or the bulk of the polygons and lights, is much smaller. With a `patch_size`
/// of the caller's, all playable space is lit.
template <Scalar S>
[[nodiscard]] LitRegion lit_region_of(const TreeData<S>& tree, const Pvs& pvs, Slice<const Material<S>> materials,
                                      const RadiosityOptions<S>& options) {
  LitRegion region(to_double(tree.scene), tree.tolerances.size);
  Bounds playable;
  for (CellId cell = 0; cell < tree.cell_nodes.size(); ++cell) {
    if (pvs.is_playable(cell)) playable.extend(to_double(tree.node_bounds[tree.cell_nodes[cell]]));
  }
  region.narrow_to_playable(playable);
  const auto read = [&](std::uint32_t part, Winding& corners) {
    copy_corners(tree.part_corners(part), corners);
    return tree.parts[part].polygon;
  };
  const auto is_emitter = [&](PolygonId polygon) { return emits(materials, tree.surface(polygon).tag); };
  if (options.patch_size == 0) region.narrow_to_bulk<S>(size32(tree.parts), read, is_emitter, options.lights);
  return region;
}

template <Scalar S>
[[nodiscard]] double automatic_patch_size(const TreeData<S>& tree, const LitRegion& region) {
  double area = 0;
  Winding corners;
  for (std::uint32_t part = 0; part < tree.parts.size(); ++part) {
    copy_corners(tree.part_corners(part), corners);
    region.trim(corners);
    if (!corners.empty() && takes_light(tree.parts[part].mask)) area += area_of(corners);
  }
  return std::sqrt(area / std::clamp(24 * static_cast<double>(tree.polygon_count()), 6e3, 25e4));
}

[[nodiscard]] inline BakeSize size_of(const TreeScene& scene) {
  BakeSize size;
  for (std::size_t i = 0; i < scene.fragments.size(); ++i) {
    if (scene.corners[i].empty()) continue;
    size.squares += area_of(scene.corners[i]) + 1;
    size.patches += area_of(scene.corners[i]) + perimeter_of(scene.corners[i]) / 2 + 1;
    size.texels += static_cast<double>(scene.baked.charts[i].columns()) * scene.baked.charts[i].rows();
  }
  return size;
}

/// Packs the charts of the fragments that have patches.
[[nodiscard]] inline Atlas make_atlas(TreeScene& scene, const Patches& patches) {
  Array<bool> is_lit(scene.fragments.size());
  for (const Patch& patch : patches.all) is_lit[patch.chart] = true;
  pack_charts(scene, is_lit);
  Atlas atlas = {scene.baked.lightmaps};
  for (const Chart& chart : scene.baked.charts) {
    atlas.charts.push_back({chart.lightmap, chart.x + 1, chart.y + 1});
    if (chart.width > 0) atlas.regions.push_back({chart.lightmap, chart.x, chart.y, chart.columns(), chart.rows()});
  }
  return atlas;
}

template <Scalar S>
[[nodiscard]] Result<Solver<LightingData>> start_solver(const TreeData<S>& tree, const Pvs& pvs,
                                                        Slice<const Material<S>> materials,
                                                        const RadiosityOptions<S>& options, ThreadPool& pool,
                                                        double until) {
  if (tree.fingerprint != pvs.fingerprint()) {
    return Error{ErrorCode::mismatch, "solve_radiosity was given a PVS that was not made from its tree"};
  }
  for (const StoredPart<S>& part : tree.parts) {
    const std::uint32_t tag = tree.surface(part.polygon).tag;
    if (takes_light(part.mask) && tag >= materials.size())
      return missing_material("", part.polygon, tag, materials.size());
  }
  if (std::optional<Error> error = check_input(materials, options)) return *std::move(error);
  const LitRegion region = lit_region_of(tree, pvs, materials, options);
  const Result<double> spacing =
      choose_patch_size(region, tree.tolerances.thickness, options.patch_size, automatic_patch_size(tree, region));
  if (!spacing) return spacing.error();

  TreeScene scene;
  scene.pvs = &internals(pvs);
  scene.baked.fingerprint = tree.fingerprint;
  scene.baked.grid = TexelGrid::around(region.box(), *spacing);
  scene.baked.materials = baked_materials(materials);
  scene.set_grid<S>(scene.baked.grid, region.box(), region.thickness_for_light(tree.tolerances.thickness),
                    options.lights);
  for (PolygonId polygon = 0; polygon < tree.polygon_count(); ++polygon)
    scene.is_sky.push_back(tree.surface(polygon).tag < materials.size() && materials[tree.surface(polygon).tag].is_sky);
  add_fragments(tree, region, scene, pool);
  if (!pool.poll()) return cancellation();
  const Result<Budget> budget =
      plan_budget({options.rays, options.probe_spacing / *spacing, options.max_bytes}, size_of(scene), scene.size);
  if (!budget) return budget.error();

  TreeGeometry<S> geometry(tree, scene);
  const auto find_near = [&](const Aabb<float>& box, Buckets<Point>& corners) { geometry.find_near(box, corners); };
  scene.geometry = &geometry;
  scene.find_near = find_near;
  TreePatches patches = make_patches(scene, pool);
  if (!pool.poll()) return cancellation();
  Nodes nodes = NodeMaker::make(scene, patches, pool);
  geometry.set_patches(patches, pool);
  if (!pool.poll()) return cancellation();
  const Atlas atlas = make_atlas(scene, patches);
  Result<Solution> solution = Solution::start(scene, patches, std::move(nodes), atlas, *budget, pool, until);
  if (!solution) return solution.error();
  return Solver<LightingData>{std::move(scene.baked), std::move(*solution)};
}

}  // namespace bake

template <Scalar S>
Result<Lighting<S>> RadiosityApi<S>::solve(const TreeData<S>& tree, const Pvs& pvs, Slice<const Material<S>> materials,
                                           const RadiosityOptions<S>& options) {
  return bake::solve_whole<Lighting<S>, LightingData>(options, [&](ThreadPool& pool, double until) {
    return bake::start_solver(tree, pvs, materials, options, pool, until);
  });
}

template <Scalar S>
Result<RadiositySolver<S, Lighting<S>>> RadiosityApi<S>::start(const TreeData<S>& tree, const Pvs& pvs,
                                                               Slice<const Material<S>> materials,
                                                               const RadiosityOptions<S>& options) {
  return bake::start_only<Lighting<S>, LightingData>(options, [&](ThreadPool& pool, double until) {
    return bake::start_solver(tree, pvs, materials, options, pool, until);
  });
}

}  // namespace bsp::detail::inline BSP_ISA
