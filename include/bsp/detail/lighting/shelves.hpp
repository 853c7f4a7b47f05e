// Packs rectangles into lightmaps, in rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <tuple>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/lighting/lightmap.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// No lightmap is larger, unless one rectangle is.
inline constexpr std::uint32_t max_lightmap_side = 4096;

/// Gives each region that has a size its place, and returns the lightmaps, with no texels. They are about square, and
/// their widths are multiples of 4. So are all places and heights, if the regions' sizes are.
[[nodiscard]] inline Array<Lightmap> pack_shelves(Slice<LightmapRegion> regions, std::uint32_t max_side) {
  Array<std::uint32_t> order;
  double area = 0;
  std::uint32_t widest = 1;
  for (std::uint32_t i = 0; i < regions.size(); ++i) {
    if (regions[i].width == 0) continue;
    order.push_back(i);
    area += static_cast<double>(regions[i].width) * regions[i].height;
    widest = std::max(widest, regions[i].width);
  }
  const auto side = static_cast<std::uint32_t>(std::min<double>(std::sqrt(1.05 * area), max_side));
  const std::uint32_t width = (std::max(widest, side) + 3) / 4 * 4;
  ranges::sort(order, [&](std::uint32_t i) { return std::tuple(~regions[i].height, ~regions[i].width, i); });
  Array<Lightmap> maps = {{width, 0}};
  std::uint32_t x = 0, y = 0;
  for (const std::uint32_t i : order) {
    LightmapRegion& region = regions[i];
    if (x + region.width > width) {
      x = 0;
      y = maps.back().height;
    }
    if (y > 0 && y + region.height > max_side) {
      maps.push_back({width, 0});
      x = y = 0;
    }
    region = {size32(maps) - 1, x, y, region.width, region.height};
    x += region.width;
    maps.back().height = std::max(maps.back().height, y + region.height);
  }
  return maps;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
