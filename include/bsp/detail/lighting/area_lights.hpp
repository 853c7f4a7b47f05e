// Random rays seldom hit a small, bright surface. So the part of a patch's initial radiosity above a few times the
// scene's mean is sampled directly: a tile with such emission becomes an area light.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/bit_set.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/light_tree.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct AreaLights {
  struct Source {
    std::uint32_t patch = 0;
    Rgb radiosity = {};
    bool casts = false;
  };

  struct SourcePoint {
    GridPoint place, face;
    PolygonId polygon;
  };

  LightTree tree = {};
  Array<Source> sources = {};      ///< In the tree's order.
  Array<SourcePoint> points = {};  ///< The same number for each source, spread over it.
  std::uint32_t points_each = 0;
  Array<double> running_power = {0};  ///< Before each source, and after the last.
  Array<std::uint32_t> starts = {};   ///< The first source of each of the tree's leaves, and then the end.
  BitSet is_source = {};              ///< By patch, like the next.
  Array<std::uint32_t> source_of = {};

  [[nodiscard]] Slice<const double> power_of(const LightTree::Group& group) const noexcept {
    return {&running_power[starts[group.emitters.begin]], &running_power[starts[group.emitters.end]] + 1};
  }
};

/// Moves the directly sampled emission out of `radiosity`. For a patch that casts no shadow, that is all of it.
[[nodiscard]] inline AreaLights extract_area_lights(const BakeScene& scene, const Patches& patches,
                                                    Slice<Channels> radiosity, ThreadPool& pool) {
  const float threshold = 3 * mean_light(patches, radiosity).sum();
  Buckets<AreaLights::Source> by_emitter;
  Array<Emitter> emitters;
  for (const Tile& tile : patches.tiles) {
    if (tile.patches.begin >= patches.surface_count()) break;
    float power = 0;
    for (std::uint32_t i = tile.patches.begin; i < tile.patches.end; ++i) {
      const float limit = patches.all[i].casts ? threshold : 0;
      const float brightness = rgb_of(radiosity[i]).sum();
      if (!((brightness - limit) * patches.all[i].area > 1e-30F)) continue;
      by_emitter.values.push_back({i, rgb_of(radiosity[i]) * (1 - limit / brightness), patches.all[i].casts});
      radiosity[i] = radiosity[i] * (limit / brightness);
      power += (brightness - limit) * patches.all[i].area;
    }
    if (power == 0) continue;
    by_emitter.close_bucket();
    emitters.push_back({tile.bounds, tile.normals, power, tile.cluster});
  }
  AreaLights lights = {.tree = {emitters, *scene.pvs},
                       .is_source = BitSet(patches.surface_count()),
                       .source_of = Array<std::uint32_t>(patches.surface_count())};
  for (const std::uint32_t emitter : lights.tree.order()) {
    lights.starts.push_back(size32(lights.sources));
    for (const AreaLights::Source& source : by_emitter[emitter]) {
      lights.is_source.insert(source.patch);
      lights.source_of[source.patch] = size32(lights.sources);
      lights.sources.push_back(source);
      lights.running_power.push_back(lights.running_power.back() +
                                     double{source.radiosity.sum()} * patches.all[source.patch].area);
    }
  }
  lights.starts.push_back(size32(lights.sources));
  const std::uint32_t each = lights.points_each =
      std::bit_floor(std::clamp(400'000 / (size32(lights.sources) + 1), 4U, 256U));
  lights.points.resize_for_overwrite(lights.sources.size() * each);
  pool.for_each_batch(lights.sources.size(), 256, [&](IndexRange some, unsigned /*worker*/) {
    Array<SurfacePoint> points(each);
    for (std::size_t i = some.begin; i < some.end; ++i) {
      scene.geometry->get_points(lights.sources[i].patch, Slice(sobol_points).first(each), points.data());
      for (std::size_t k = 0; k < each; ++k)
        lights.points[i * each + k] = {points[k].place, points[k].face, points[k].polygon};
    }
  });
  return lights;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
