// Resamples a level's lighting onto the fragments of its tree, for a program that loads a `Lighting` from its file.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/api.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/tree_lighting/make_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// The point of a convex, counter-clockwise outline that is nearest to another.
[[nodiscard]] inline Uv nearest_within(Slice<const Uv> outline, const Uv& point) noexcept {
  if (squared_distance_outside(outline, point) == 0) return point;
  Uv nearest = outline[0], from = outline.back();
  for (const Uv& to : outline) {
    const Uv edge = to - from;
    const Uv on_edge = from + edge * std::clamp(dot(point - from, edge) / (dot(edge, edge) + 1e-30F), 0.0F, 1.0F);
    if (dot(on_edge - point, on_edge - point) < dot(nearest - point, nearest - point)) nearest = on_edge;
    from = to;
  }
  return nearest;
}

/// Fills a fragment's texels. One that is much brighter than a neighbour beyond a wall takes that one's light.
template <Scalar S>
void resample_fragment(const LevelData<S>& level, const LevelLightingData& source, const TreeData<S>& tree,
                       std::uint32_t fragment, TreeScene& scene) {
  const Chart& chart = scene.baked.charts[fragment];
  const PlacedPolygon placed = level.placed(scene.fragments[fragment].polygon);
  Array<GridPoint> places;
  Array<Rgb> light;
  for (std::uint32_t i = 0; i < chart.columns() * chart.rows(); ++i) {
    const std::uint32_t row = i / chart.columns();
    const Uv at = {static_cast<float>(i % chart.columns()) - 1, static_cast<float>(row) - 1};
    places.push_back(chart.place(nearest_within(scene.baked.outlines[fragment], at)));
    const LevelHit<S> hit = {{0, source.grid.world<S>(places[i]), {0, 0, 0}, placed.polygon, true}, placed.instance};
    light.push_back(Vector3(LevelLightingApi<S>::irradiance(level, source, hit)).template cast<float>());
  }
  Lightmap& map = scene.baked.lightmaps[chart.lightmap];
  for (std::uint32_t y = 0; y < chart.rows(); ++y) {
    for (std::uint32_t x = 0; x < chart.columns(); ++x) {
      const std::uint32_t own = y * chart.columns() + x;
      std::uint32_t darkest = own;
      for (std::uint32_t i = 0; i < 9; ++i) {
        const std::uint32_t column = x + i % 3 - 1, row = y + i / 3 - 1;
        if (column < chart.columns() && row < chart.rows() &&
            light[row * chart.columns() + column].sum() < light[darkest].sum())
          darkest = row * chart.columns() + column;
      }
      const Ray<float> ray =
          ray_along(places[own] + scene.fragments[fragment].normal * scene.lift, places[darkest] - places[own], 1);
      const bool leaks = 2 * light[darkest].sum() < light[own].sum() &&
                         QueryApi<S>::raycast(tree, no_id, in_world<S>(source.grid, ray), {mask::light, 0});
      map.texels[std::size_t{chart.y + y} * map.width + chart.x + x] =
          light[leaks ? darkest : own].template as<float>();
    }
  }
}

/// `level` needs only its scene and instances. The tree's polygons are those of all instances in turn.
template <Scalar S>
[[nodiscard]] Result<LightingData> lighting_of_tree(const LevelData<S>& level, const LevelLightingData& source,
                                                    const TreeData<S>& tree) {
  if (tree.polygon_count() != level.polygon_count() || source.instances.size() != level.instances.size())
    return Error{ErrorCode::mismatch, "it is of another level"};
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  const Bounds box(source.grid.origin, source.grid.origin + to_double(source.region) * source.grid.spacing);
  const LitRegion region = LitRegion::cropped_to(box);
  TreeScene scene;
  scene.baked = {{source.fingerprint,
                  source.grid,
                  source.unsent,
                  source.bounces,
                  source.probe_spacing,
                  source.materials,
                  {},
                  source.probes}};
  scene.baked.fingerprint = tree.fingerprint;
  scene.set_grid<S>(source.grid, box, region.thickness_for_light(tree.tolerances.thickness), {});
  scene.is_sky.resize(tree.polygon_count());
  add_fragments(tree, region, scene, pool);
  double texels = 0, allowed = 64.0 * tree.fragment_count() + 1e6;
  for (const Lightmap& map : source.lightmaps) allowed += 64.0 * static_cast<double>(map.texels.size());
  Array<bool> is_lit;
  for (std::size_t i = 0; i < scene.fragments.size(); ++i) {
    is_lit.push_back(!scene.corners[i].empty());
    texels += 1.0 * scene.baked.charts[i].columns() * scene.baked.charts[i].rows();
  }
  if (texels > std::min(allowed, 0x1p29)) return Error{ErrorCode::too_large, "a tree's lightmaps would be too large"};
  pack_charts(scene, is_lit);
  for (Lightmap& map : scene.baked.lightmaps)
    map.texels.assign(std::size_t{map.width} * map.height, Vec3<float>(0, 0, 0));
  for (std::uint32_t fragment = 0; fragment < is_lit.size(); ++fragment) {
    if (is_lit[fragment]) resample_fragment(level, source, tree, fragment, scene);
  }
  return std::move(scene.baked);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
