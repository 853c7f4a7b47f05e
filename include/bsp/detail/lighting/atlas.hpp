// Lays charts out in lightmaps, and fills their texels from the nodes.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/lighting/gather.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Shelf-packs the charts of the fragments that have patches, and sizes the lightmaps.
inline void pack_charts(const Patches& patches, LightingData& data) {
  constexpr std::uint32_t max_side = 4096;
  Array<std::uint32_t> lit;
  for (std::uint32_t i = 0; i < patches.surface_count(); ++i) {
    if (lit.empty() || lit.back() != patches.all[i].fragment) lit.push_back(patches.all[i].fragment);
  }
  Array<Chart> placed(data.charts.size());
  double area = 0;
  std::uint32_t widest = Chart().columns();
  for (const std::uint32_t fragment : lit) {
    area += static_cast<double>(data.charts[fragment].columns()) * data.charts[fragment].rows();
    widest = std::max(widest, data.charts[fragment].columns());
  }
  const std::uint32_t width =
      std::max(widest, std::min(std::bit_ceil(static_cast<std::uint32_t>(std::sqrt(area))), max_side));
  std::sort(lit.begin(), lit.end(), [&](std::uint32_t a, std::uint32_t b) {
    return std::pair(data.charts[b].height, a) < std::pair(data.charts[a].height, b);
  });
  // The black chart comes first.
  data.lightmaps = {{width, Chart().rows()}};
  std::uint32_t x = Chart().columns();
  std::uint32_t y = 0;
  for (const std::uint32_t fragment : lit) {
    Chart& chart = placed[fragment] = data.charts[fragment];
    if (x + chart.columns() > width) {
      x = 0;
      y = data.lightmaps.back().height;
    }
    if (y > 0 && y + chart.rows() > max_side) {
      data.lightmaps.push_back({width, 0});
      x = y = 0;
    }
    chart.lightmap = size32(data.lightmaps) - 1;
    chart.x = x;
    chart.y = y;
    x += chart.columns();
    data.lightmaps.back().height = std::max(data.lightmaps.back().height, y + chart.rows());
  }
  data.charts = std::move(placed);
}

/// Per node, whether it is inside a solid: nearly all of its rays hit back faces, or a third of its region's do.
[[nodiscard]] inline Array<bool> buried_nodes(const Patches& patches, const Nodes& nodes,
                                              std::span<const GatherResult> results) {
  Array<float> by_region(patches.surface_count());
  Array<float> by_node(nodes.count);
  for (std::size_t i = 0; i < patches.surface_count(); ++i) {
    const float back_hits = static_cast<float>(results[i].back_hits) / static_cast<float>(results[i].rays);
    by_region[nodes.regions[i]] += (back_hits - 0.33F) * patches.all[i].area;
    for (const std::uint32_t node : nodes.of_patch[i]) by_node[node] += (back_hits - 0.9F) * patches.all[i].area;
  }
  Array<bool> buried(nodes.count);
  for (std::size_t i = 0; i < patches.surface_count(); ++i) {
    for (const std::uint32_t node : nodes.of_patch[i])
      buried[node] = by_node[node] > 0 || by_region[nodes.regions[i]] > 0;
  }
  return buried;
}

/// Where a wall stands within a fragment, as detail may, a texel has a node for each side. Then a node inside a solid
/// is ignored, and the others all take the darkest of them, in the fragments nearby too.
class TexelWriter {
 public:
  TexelWriter() = default;
  TexelWriter(const LightingData& data, const Patches& patches, const Nodes& nodes, const Array<bool>& buried,
              ThreadPool& pool) {
    for (const Lightmap& map : data.lightmaps) nodes_.emplace_back(std::size_t{map.width} * map.height, no_id);
    DisjointSets sharing(nodes.count);
    for (std::size_t i = 0; i < patches.surface_count() && pool.poll_at(i); ++i) {
      const Patch& patch = patches.all[i];
      const Chart& chart = data.charts[patch.fragment];
      for (std::size_t corner = 0; corner < 4; ++corner) {
        const std::size_t row = chart.y + 1 + patch.v + corner / 2;
        const std::size_t column = chart.x + 1 + patch.u + corner % 2;
        std::uint32_t& holder = nodes_[chart.lightmap][row * data.lightmaps[chart.lightmap].width + column];
        const std::uint32_t node = nodes.of_patch[i][corner];
        if (holder == no_id || buried[holder]) {
          holder = node;
        } else if (!buried[node]) {
          sharing.join(holder, node);
        }
      }
    }
    for (std::uint32_t node = 0; node < nodes.count; ++node) leaders_.push_back(sharing.find(node));
  }

  void write(Array<Rgb> by_node, LightingData& data, ThreadPool& pool) const {
    for (std::size_t node = 0; node < by_node.size(); ++node) {
      by_node[leaders_[node]] = min(by_node[leaders_[node]], by_node[node]);
    }
    for (std::size_t node = 0; node < by_node.size(); ++node) by_node[node] = by_node[leaders_[node]];
    for (Lightmap& map : data.lightmaps) {
      if (!pool.poll()) return;
      map.texels.assign(std::size_t{map.width} * map.height, Vec3<float>(0, 0, 0));
    }
    for (std::size_t i = 0; i < data.charts.size() && pool.poll_at(i); ++i) {
      const Chart& chart = data.charts[i];
      Lightmap& map = data.lightmaps[chart.lightmap];
      for (std::size_t y = chart.y; y < chart.y + chart.rows() && chart.width > 0; ++y) {
        for (std::size_t x = chart.x; x < chart.x + chart.columns(); ++x) {
          const std::uint32_t node = nodes_[chart.lightmap][y * map.width + x];
          map.texels[y * map.width + x] =
              (node != no_id ? by_node[node] : darkest_around(chart, x, y, map.width, by_node)).as<float>();
        }
      }
    }
  }

 private:
  /// For a texel that only rounding or a coarser filter reaches.
  [[nodiscard]] Rgb darkest_around(const Chart& chart, std::size_t x, std::size_t y, std::size_t width,
                                   std::span<const Rgb> by_node) const {
    Aabb<float> range;
    for (std::size_t row = y > chart.y ? y - 1 : y; row <= y + 1 && row < chart.y + chart.rows(); ++row) {
      for (std::size_t column = x > chart.x ? x - 1 : x; column <= x + 1 && column < chart.x + chart.columns();
           ++column) {
        const std::uint32_t node = nodes_[chart.lightmap][row * width + column];
        if (node != no_id) range.extend(by_node[node]);
      }
    }
    return range.is_empty() ? Rgb() : range.min();
  }

  Array<Array<std::uint32_t>> nodes_;  ///< Per lightmap and texel.
  Array<std::uint32_t> leaders_;       ///< Per node, the first of those that it shares texels with.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
