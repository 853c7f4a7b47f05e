// The steps from a level's meshes to its solver.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/bake_record.hpp"
#include "bsp/detail/level_lighting/density.hpp"
#include "bsp/detail/level_lighting/level_nodes.hpp"
#include "bsp/detail/level_lighting/patch_maker.hpp"
#include "bsp/detail/lighting/lit_region.hpp"
#include "bsp/detail/lighting/solution.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Leaves out the outliers among the lit triangles. Returns the area of what is left.
template <Scalar S>
[[nodiscard]] double narrow_to_bulk(const LevelScene& scene, Slice<const Light<S>> lights, LitRegion& region) {
  Array<std::uint32_t> starts = {0};
  for (const LitInstance& instance : scene.instances)
    starts.push_back(starts.back() + size32(scene.meshes[instance.mesh].triangles.values));
  InstanceId id = 0;
  const MeshTriangle* triangle = nullptr;
  const auto read = [&](std::uint32_t index, Winding& corners) {
    if (index < starts[id] || index >= starts[id + 1])
      id = static_cast<InstanceId>(std::upper_bound(starts.begin(), starts.end(), index) - starts.begin() - 1);
    triangle = &scene.mesh_of(id).triangles.values[index - starts[id]];
    corners.clear();
    for (const Uv weights : {Uv{0, 0}, Uv{1, 0}, Uv{0, 1}})
      corners.push_back(scene.instances[id].world(triangle->point_at(weights)));
    return index;
  };
  const auto last_emits = [&](std::uint32_t /*index*/) {
    return emits<float>(scene.materials, scene.queries->surface(id, triangle->polygon).tag);
  };
  region.narrow_to_bulk(starts.back(), read, last_emits, lights);
  double area = 0;
  Winding corners;
  for (std::uint32_t index = 0; index < starts.back(); ++index) {
    read(index, corners);
    region.trim(corners);
    area += corners.empty() ? 0 : area_of(corners);
  }
  return area;
}

/// Gives some meshes their final UVs, and their instances their sizes. `data` has room for all.
inline void lay_out_meshes(LevelScene& scene, Slice<const MeshId> meshes, const TexelDensity& density,
                           LevelLightingData& data, ThreadPool& pool) {
  pool.for_each_batch(meshes.size(), 1, [&](IndexRange one, unsigned /*worker*/) {
    const MeshId id = meshes[one.begin];
    LitMesh& mesh = scene.meshes[id];
    record_layout(scene, mesh, mesh.charts.empty() ? MeshLayout() : density.lay_out(mesh), data.record.meshes[id],
                  data.record.instances);
    data.meshes[id] = uvs_of(mesh);
  });
}

[[nodiscard]] inline Subdivision subdivision_for(const LevelScene& scene, const LevelAtlas& atlas) {
  Subdivision subdivision = {{{}, to_double(scene.size)}};
  const double most = 2 * std::pow(scene.size.max_component(), 2);
  double area = 0;
  for (const PlacedChart& chart : atlas.placed) {
    if (subdivision.applies_to(chart))
      area += std::min(std::pow(chart.square_side, 2) * chart.squares[0] * chart.squares[1], most);
  }
  subdivision.finest = std::max(subdivision.finest, std::sqrt(area / std::max(atlas.size.squares / 4, 1e4)));
  return subdivision;
}

/// `others` is as for `LevelGeometry`.
[[nodiscard]] inline Result<Solution> start_solution(LevelScene& scene, const LevelAtlas& atlas,
                                                     const Subdivision& subdivision, const Budget& budget,
                                                     const BakedSurfaces* others, ThreadPool& pool, double until) {
  Result<LevelPatches> patches = make_patches(scene, atlas, subdivision, pool);
  if (!pool.poll()) return cancellation();
  if (!patches) return patches.error();
  const LevelGeometry geometry(scene, atlas, *patches, others);
  Nodes nodes = LevelNodeMaker(scene, atlas, *patches, geometry, subdivision).make(pool);
  if (!pool.poll()) return cancellation();
  scene.geometry = &geometry;
  Result<Solution> solution = Solution::start(scene, *patches, std::move(nodes), atlas, budget, pool, until);
  scene.geometry = nullptr;
  return solution;
}

/// The scene has its charts, its final grid and its lights. `meshes` are all of the level's. `data` has its warnings so
/// far.
[[nodiscard]] inline Result<Solver<LevelLightingData>> bake_level(LevelScene& scene, Slice<const MeshId> meshes,
                                                                  const TexelDensity& density, const Budget& asked,
                                                                  LevelLightingData data, ThreadPool& pool,
                                                                  double until) {
  const double squares = density.square_count();
  if (Result<Budget> least = plan_budget(asked, {squares, squares, squares}, scene.size); !least) return least.error();
  data.meshes.resize(meshes.size());
  data.record.meshes.resize(meshes.size());
  data.record.instances.resize(scene.instances.size());
  lay_out_meshes(scene, meshes, density, data, pool);
  if (!pool.poll()) return cancellation();
  const LevelAtlas atlas = make_atlas(scene, data.record, nullptr);
  const Result<Budget> budget = plan_budget(asked, atlas.size, scene.size);
  if (!budget) return budget.error();
  density.add_warnings(scene, data.warnings);
  data.grid = scene.grid;
  data.region = scene.size;
  data.instances = atlas.placements;
  for (LitMesh& mesh : scene.meshes) {
    mesh.corners.values = {};
    mesh.uvs = {};
  }

  const Subdivision subdivision = subdivision_for(scene, atlas);
  data.record.rays = budget->rays;
  data.record.finest_subdivision = subdivision.finest;
  Result<Solution> solution = start_solution(scene, atlas, subdivision, *budget, nullptr, pool, until);
  if (!solution) return solution.error();
  return Solver<LevelLightingData>{std::move(data), std::move(*solution)};
}

}  // namespace bsp::detail::inline BSP_ISA::bake
