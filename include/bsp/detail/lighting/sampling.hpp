// Reads baked light: lightmaps at a point of a polygon, and probes.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Where a point is among a chart's texels, kept within their middles.
[[nodiscard]] inline Uv texel_place(const Chart& chart, const Point& local) noexcept {
  const Uv at = chart.flat(local);
  const auto keep = [](float number, std::uint32_t count) {
    return number > -1 ? std::min(number + 1, static_cast<float>(count - 1)) : 0;
  };
  return {keep(at.u, chart.columns()), keep(at.v, chart.rows())};
}

/// The polygon's fragment that is nearest to a point, or `no_id`.
[[nodiscard]] inline std::uint32_t fragment_at(const LightingData& data, PolygonId polygon,
                                               const Point& local) noexcept {
  std::uint32_t nearest = no_id;
  float least = infinity<float>;
  if (polygon >= data.fragments.size() || !is_finite(local)) return nearest;
  for (const std::uint32_t fragment : data.fragments[polygon]) {
    const Chart& chart = data.charts[fragment];
    const Uv at = chart.flat(local);
    const float off = static_cast<float>(local[chart.axis]) - chart.depth_at(at);
    const float miss = squared_distance_outside(data.outlines[fragment], at) + off * off;
    if (miss < least) {
      least = miss;
      nearest = fragment;
    }
  }
  return nearest;
}

/// Calls `fn(probe)` for the probes in the cubes that are within `reach` cubes of a place's.
template <std::invocable<const BakedProbe&> Fn>
void for_each_probe_around(const LightingData& data, const GridPoint& place, std::uint32_t reach, const Fn& fn) {
  const auto key = [&](const BakedProbe& probe) { return key_of(cube_at(probe.place, data.probe_spacing)); };
  Cube low = cube_at(place, data.probe_spacing);
  Cube high = low;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] -= std::min(low[axis], reach);
    high[axis] = std::min(high[axis] + reach, last_cube);
  }
  for (std::uint32_t z = low[2]; z <= high[2]; ++z) {
    for (std::uint32_t y = low[1]; y <= high[1]; ++y) {
      auto probe = std::ranges::lower_bound(data.probes, key_of({low[0], y, z}), {}, key);
      for (; probe != data.probes.end() && key(*probe) <= key_of({high[0], y, z}); ++probe) fn(*probe);
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA::bake
