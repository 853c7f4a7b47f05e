// Fills the lightmaps' texels from the nodes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Where the charts lie in the lightmaps.
struct Atlas {
  /// The texel at the first corner of a chart's first square.
  struct Corner {
    std::uint32_t lightmap = 0, x = 0, y = 0;
  };

  Array<Lightmap> lightmaps = {};  ///< With no texels.
  Array<Corner> charts = {};
  Array<LightmapRegion> regions = {};  ///< Each is filled from the patches within it.
};

/// Where a wall stands within a chart, a texel has a node for each side. Then a buried node is ignored, and the others
/// all take one value, which is little more than the darkest of them.
class TexelWriter {
 public:
  TexelWriter() = default;
  TexelWriter(const Atlas& atlas, const Patches& patches, const Nodes& nodes, Slice<const Exposure> exposures,
              ThreadPool& pool)
      : lightmaps_(atlas.lightmaps), exposures_(nodes.count, Exposure::buried) {
    for (std::size_t i = 0; i < patches.surface_count(); ++i) {
      for (const std::uint32_t node : nodes.of_patch[i]) exposures_[node] = std::max(exposures_[node], exposures[i]);
    }
    for (const Lightmap& map : lightmaps_) nodes_.emplace_back(std::size_t{map.width} * map.height, no_id);
    DisjointSets sharing(nodes.count);
    for (std::size_t i = 0; i < patches.surface_count() && pool.poll_at(i); ++i) {
      const Patch& patch = patches.all[i];
      const auto& [lightmap, x, y] = atlas.charts[patch.chart];
      for (std::size_t corner = 0; corner < 4; ++corner) {
        std::uint32_t& holder =
            nodes_[lightmap][(y + patch.v + corner / 2) * lightmaps_[lightmap].width + x + patch.u + corner % 2];
        const std::uint32_t node = nodes.of_patch[i][corner];
        if (holder == no_id || (!is_exposed(holder) && is_exposed(node))) holder = node;
        if (is_exposed(holder) == is_exposed(node)) sharing.join(holder, node);
      }
    }
    for (std::uint32_t node = 0; node < nodes.count; ++node) leaders_.push_back(sharing.find(node));
    pool.for_each_batch(atlas.regions.size(), 256, [&](IndexRange some, unsigned /*worker*/) {
      Array<Nearest> nearest;
      for (std::uint32_t i = some.begin; i < some.end; ++i) {
        dilate(atlas.regions[i], true, nearest);
        dilate(atlas.regions[i], false, nearest);
      }
    });
  }

  /// `weights` is by node.
  [[nodiscard]] Array<Lightmap> write(Slice<const Channels> by_node, Slice<const float> weights,
                                      ThreadPool& pool) const {
    Array<Channels> sums(by_node.size(), 0.0F), limits(by_node.size(), infinity<float>);
    Array<float> totals(by_node.size());
    for (std::size_t node = 0; node < by_node.size(); ++node) totals[leaders_[node]] += weights[node];
    for (std::size_t node = 0; node < by_node.size(); ++node) {
      const std::uint32_t leader = leaders_[node];
      sums[leader] = mul_add(by_node[node], weights[node] / totals[leader], sums[leader]);
      if (exposures_[node] == Exposure::in_open) limits[leader] = min(limits[leader], by_node[node] * 1.5F);
    }
    Array<Lightmap> maps = lightmaps_;
    for (std::size_t i = 0; i < maps.size() && pool.poll(); ++i) {
      maps[i].texels.reserve(nodes_[i].size());
      for (const std::uint32_t node : nodes_[i]) {
        const Rgb light = node != no_id ? rgb_of(min(sums[leaders_[node]], limits[leaders_[node]])) : Rgb();
        maps[i].texels.push_back(light.as<float>());
      }
    }
    return maps;
  }

 private:
  struct Nearest {
    std::uint32_t node, distance;
  };

  [[nodiscard]] bool is_exposed(std::uint32_t node) const noexcept { return exposures_[node] != Exposure::buried; }

  /// Gives texels the nearest node, by a chamfer distance transform. With `exposed_only`, they take an exposed node
  /// that is within a mipmap's reach, in place of a buried one or none. Otherwise those that have none take any.
  void dilate(const LightmapRegion& region, bool exposed_only, Array<Nearest>& nearest) {
    constexpr std::uint32_t straight = 2, diagonal = 3, far = no_id / 2;
    const std::size_t stride = region.width + 2;
    const auto texel = [&](std::size_t x, std::size_t y) -> std::uint32_t& {
      return nodes_[region.lightmap][(region.y + y) * lightmaps_[region.lightmap].width + region.x + x];
    };
    nearest.assign(stride * (region.height + 2), {no_id, far});
    std::size_t sources = 0;
    for (std::size_t y = 0; y < region.height; ++y) {
      for (std::size_t x = 0; x < region.width; ++x) {
        if (texel(x, y) == no_id || (exposed_only && !is_exposed(texel(x, y)))) continue;
        nearest[(y + 1) * stride + x + 1] = {texel(x, y), 0};
        ++sources;
      }
    }
    if (sources == 0 || sources == std::size_t{region.width} * region.height) return;
    for (const std::ptrdiff_t step : {1, -1}) {
      for (std::size_t i = 1; i <= region.height; ++i) {
        Nearest* own = &nearest[step > 0 ? i * stride + 1 : nearest.size() - i * stride - 2];
        for (std::size_t x = 0; x < region.width; ++x, own += step) {
          const Nearest* before = own - step * static_cast<std::ptrdiff_t>(stride);
          const auto offer = [&](const Nearest& other, std::uint32_t cost) {
            if (other.distance + cost < own->distance) *own = {other.node, other.distance + cost};
          };
          offer(own[-step], straight), offer(before[0], straight), offer(before[-1], diagonal),
              offer(before[1], diagonal);
        }
      }
    }
    for (std::size_t y = 0; y < region.height; ++y) {
      for (std::size_t x = 0; x < region.width; ++x) {
        const Nearest& found = nearest[(y + 1) * stride + x + 1];
        if (!exposed_only || found.distance <= 6 * diagonal) texel(x, y) = found.node;
      }
    }
  }

  Array<Lightmap> lightmaps_;
  Array<Exposure> exposures_;          ///< Per node.
  Array<Array<std::uint32_t>> nodes_;  ///< Per lightmap and texel.
  Array<std::uint32_t> leaders_;       ///< Per node, the first of those that it shares texels with.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
