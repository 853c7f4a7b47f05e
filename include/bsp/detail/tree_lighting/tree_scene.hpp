// A tree's fragments, and their charts in the texel grid.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <utility>

#include "bsp/detail/lighting/bake_scene.hpp"
#include "bsp/detail/lighting/shelves.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// What the bake needs of a fragment.
struct LitFragment {
  GridPoint normal = {0, 0, 1};
  PolygonId polygon = no_id;
  std::uint32_t tag = 0;
  bool casts = false;
};

struct TreeScene : BakeScene {
  LightingData baked = {};            ///< Without lightmaps and probes.
  Array<LitFragment> fragments = {};  ///< Per fragment.
  Buckets<Point> corners = {};        ///< Per fragment; none if it takes no light.
  Array<bool> is_sky = {};            ///< Per polygon.
  /// Sets the corners of the parts that cast shadows and may touch a box.
  FunctionRef<void(const Aabb<float>&, Buckets<Point>&)> find_near = {};
};

/// Appends a polygon as it lies in a chart, from `corner`.
inline void append_outline(const Chart& chart, const GridPoint& normal, Corners corners, const Uv& corner,
                           Buckets<Uv>& outlines) {
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const Uv at = chart.flat(corners[normal[chart.axis] < 0 ? corners.size() - 1 - i : i]);
    outlines.values.push_back({at.u - corner.u, at.v - corner.v});
  }
  outlines.close_bucket();
}

/// Gives each fragment its chart, but no place in a lightmap.
inline void make_charts(TreeScene& scene, ThreadPool& pool) {
  scene.baked.charts.reserve(scene.fragments.size());
  for (std::size_t fragment = 0; fragment < scene.fragments.size() && pool.poll_at(fragment); ++fragment) {
    const Corners corners = scene.corners[fragment];
    const GridPoint& normal = scene.fragments[fragment].normal;
    Chart chart = {.axis = facing_of(normal) / 2};
    if (!corners.empty()) {
      const Bounds box = box_of(corners);
      const auto span = [&](std::uint32_t axis) {
        const auto first = static_cast<std::uint32_t>(box.min()[axis] + scene.tolerance);
        const auto last = static_cast<std::uint32_t>(std::max(box.max()[axis] - scene.tolerance, 0.0));
        return std::pair(first, std::max(first, last) - first + 1);
      };
      std::tie(chart.u, chart.width) = span(chart.u_axis());
      std::tie(chart.v, chart.height) = span(chart.v_axis());
      chart.depth_per_u = -normal[chart.u_axis()] / normal[chart.axis];
      chart.depth_per_v = -normal[chart.v_axis()] / normal[chart.axis];
      const Point middle = mean_of(corners);
      chart.depth = static_cast<float>(middle[chart.axis]) - chart.depth_at(chart.flat(middle));
    }
    scene.baked.charts.push_back(chart);
    append_outline(chart, normal, corners, {}, scene.baked.outlines);
  }
}

/// Places the charts of the fragments that are lit, sizes the lightmaps, and lists each polygon's lit fragments.
inline void pack_charts(TreeScene& scene, const Array<bool>& is_lit) {
  LightingData& data = scene.baked;
  Array<LightmapRegion> regions;
  for (std::size_t i = 0; i < data.charts.size(); ++i)
    regions.push_back({0, 0, 0, is_lit[i] ? data.charts[i].columns() : 0, data.charts[i].rows()});
  regions.push_back({0, 0, 0, Chart().columns(), Chart().rows()});  // The black one.
  data.lightmaps = pack_shelves(regions, max_lightmap_side);
  for (std::size_t i = 0; i < data.charts.size(); ++i) {
    Chart& chart = data.charts[i];
    const LightmapRegion& region = is_lit[i] ? regions[i] : regions.back();
    if (!is_lit[i]) chart = {};
    std::tie(chart.lightmap, chart.x, chart.y) = std::tie(region.lightmap, region.x, region.y);
  }
  data.fragments = Buckets<std::uint32_t>::collect(data.tags.size(), [&](const auto& emit) {
    for (std::uint32_t i = 0; i < scene.fragments.size(); ++i) {
      if (is_lit[i]) emit(scene.fragments[i].polygon, i);
    }
  });
}

}  // namespace bsp::detail::inline BSP_ISA::bake
