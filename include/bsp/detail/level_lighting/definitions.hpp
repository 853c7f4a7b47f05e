// The radiosity of a level.
#pragma once

#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/relighter.hpp"
#include "bsp/detail/lighting/solver_definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

template <Scalar S>
[[nodiscard]] Result<Solver<LevelLightingData>> start_solver(const LevelData<S>& level,
                                                             Slice<const Material<S>> materials,
                                                             const RadiosityOptions<S>& options,
                                                             const Shading<S>& shading, ThreadPool& pool,
                                                             double until) {
  if (std::optional<Error> error = check_input(materials, options)) return *std::move(error);
  LevelScene scene;
  const LevelQueriesOf<S> queries(level, shading, scene.grid);
  scene.queries = &queries;
  scene.pvs = &internals(level.pvs);
  scene.ulp = ulp<S>;
  if (std::optional<Error> error = read_meshes(level, materials, shading, scene, pool)) return *std::move(error);
  if (!pool.poll()) return cancellation();

  Array<MeshId> meshes(level.scene.mesh_count());
  std::iota(meshes.begin(), meshes.end(), 0U);
  LevelLightingData data;
  LitRegion region(level.bounds, level.bounds.is_empty() ? 0 : level.bounds.sizes().max_component());
  const auto set_grid = [&](double automatic) -> std::optional<Error> {
    // The level's own thickness grows with a vast ground, but its rays are as precise as ever near the origin.
    const double thickness = level.tree                ? level.thickness
                             : region.box().is_empty() ? 0
                                                       : 4 * ulp<S> * region.box().largest_coordinate();
    const Result<double> spacing = choose_patch_size(region, thickness, options.patch_size, automatic);
    if (!spacing) return spacing.error();
    scene.grid = TexelGrid::around(region.box(), *spacing);
    data.record.thickness = region.thickness_for_light(thickness);
    scene.set_grid<S>(scene.grid, region.box(), data.record.thickness, options.lights);
    return std::nullopt;
  };
  // The charts need a first estimate of the texel's size, and the survey of them gives the last.
  const double count = automatic_patch_count(scene);
  if (std::optional<Error> error = set_grid(std::sqrt(narrow_to_bulk<S>(scene, options.lights, region) / count)))
    return *std::move(error);
  data.record.settings = settings_of(materials, options);
  data.record.scene_hash = level.lattice.scene_hash;
  data.fingerprint = level.pvs.fingerprint();
  data.materials = baked_materials(materials);
  data.warnings = make_charts(scene, meshes, shading.meshes, pool);
  if (!pool.poll()) return cancellation();
  region.narrow_to_playable(Survey::run(scene, meshes, level.gap, pool));
  if (!pool.poll()) return cancellation();
  TexelDensity density(scene, region.box());
  if (std::optional<Error> error = set_grid(options.patch_size == 0 ? density.side_for(count) : 0))
    return *std::move(error);
  density.set_side(scene.grid.spacing);
  const Budget asked = {options.rays, options.probe_spacing / scene.grid.spacing, options.max_bytes};
  return bake_level(scene, meshes, density, asked, std::move(data), pool, until);
}

}  // namespace bake

template <Scalar S>
Result<LevelLighting<S>> LevelRadiosityApi<S>::solve(const LevelData<S>& level, Slice<const Material<S>> materials,
                                                     const RadiosityOptions<S>& options, const Shading<S>& shading) {
  return bake::solve_whole<LevelLighting<S>, LevelLightingData>(options, [&](ThreadPool& pool, double until) {
    return bake::start_solver(level, materials, options, shading, pool, until);
  });
}

template <Scalar S>
Result<LevelLighting<S>> LevelRadiosityApi<S>::relight(const LevelData<S>& before, const LevelLightingData& lighting,
                                                       const LevelData<S>& level, Slice<const Material<S>> materials,
                                                       const RadiosityOptions<S>& options, const Shading<S>& shading) {
  if (lighting.fingerprint != before.pvs.fingerprint() || lighting.record.scene_hash != before.lattice.scene_hash ||
      lighting.instances.size() != before.instances.size() || lighting.meshes.size() != before.scene.mesh_count())
    return Error{ErrorCode::mismatch, "relight was given a lighting that is not that of the level before"};
  if (std::optional<Error> error = bake::check_input(materials, options)) return *std::move(error);
  bake::BakeSettings settings = bake::settings_of(materials, options);
  if (!differ_only_locally(lighting.record.settings, settings) || before.polygon_count() == 0)
    return solve(level, materials, options, shading);
  ThreadPool pool(options.execution);
  Result<LevelLightingData> data =
      bake::Relighter<S>(before, lighting, level, shading, pool).run(materials, options, std::move(settings));
  if (pool.cancelled() || (data && !pool.report(1))) return cancellation_of("relight");
  if (!data) return data.error();
  return LevelLighting<S>(std::move(*data));
}

template <Scalar S>
Result<RadiositySolver<S, LevelLighting<S>>> LevelRadiosityApi<S>::start(const LevelData<S>& level,
                                                                         Slice<const Material<S>> materials,
                                                                         const RadiosityOptions<S>& options,
                                                                         const Shading<S>& shading) {
  return bake::start_only<LevelLighting<S>, LevelLightingData>(options, [&](ThreadPool& pool, double until) {
    return bake::start_solver(level, materials, options, shading, pool, until);
  });
}

}  // namespace bsp::detail::inline BSP_ISA
