// Reads and checks baked light, whether it is a tree's or a level's.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/lighting/probe_light.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Bilinear, and clamped to the edge. `at` is in texels, from the first one's centre.
[[nodiscard]] inline Rgb sample_lightmap(const Lightmap& map, const Uv& at) noexcept {
  if (map.texels.empty()) return {};
  const std::size_t x = index_at(at.u, map.width - 1), y = index_at(at.v, map.height - 1);
  const auto within = [](float part) { return part > 0 ? part : 0; };
  const auto weights = corner_weights({within(at.u - static_cast<float>(x)), within(at.v - static_cast<float>(y))});
  Rgb sum = {};
  for (std::size_t i = 0; i < 4; ++i) {
    const std::size_t row = std::min<std::size_t>(y + i / 2, map.height - 1);
    sum += Rgb(map.texels[row * map.width + std::min<std::size_t>(x + i % 2, map.width - 1)]) * weights[i];
  }
  return sum;
}

/// At a place in a mesh's UVs.
[[nodiscard]] inline Rgb sample_placed(Slice<const Lightmap> maps, const LightmapPlacement& placement, double u,
                                       double v) noexcept {
  const auto& [lightmap, scale, offset] = placement;
  const Lightmap& map = maps[lightmap];
  return sample_lightmap(map, {static_cast<float>((u * scale.x() + offset.x()) * map.width - 0.5),
                               static_cast<float>((v * scale.y() + offset.y()) * map.height - 0.5)});
}

/// Calls `fn(probe)` for the probes in the cubes that are within `reach` cubes of a place's.
template <Callable<const BakedProbe&> Fn>
void for_each_probe_around(const BakedLight& data, const GridPoint& place, std::uint32_t reach, const Fn& fn) {
  const auto key = [&](const BakedProbe& probe) { return key_of(cube_at(probe.place, data.probe_spacing)); };
  Cube low = cube_at(place, data.probe_spacing);
  Cube high = low;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] -= std::min(low[axis], reach);
    high[axis] = std::min(high[axis] + reach, last_cube);
  }
  for (std::uint32_t z = low[2]; z <= high[2]; ++z) {
    for (std::uint32_t y = low[1]; y <= high[1]; ++y) {
      auto probe = ranges::lower_bound(data.probes, key_of({low[0], y, z}), key);
      for (; probe != data.probes.end() && key(*probe) <= key_of({high[0], y, z}); ++probe) fn(*probe);
    }
  }
}

/// Blends the probes near a point, but for those to which the ray `is_blocked`.
template <Scalar S>
[[nodiscard]] AmbientCube<S> blend_probes(const BakedLight& data, const Vec3<S>& point,
                                          NonDeduced<FunctionRef<bool(const Ray<S>&)>> is_blocked) {
  const GridPoint place = data.grid.local(point).template cast<float>();
  std::array<Vector3<S>, 6> sides;
  S total = 0;
  for (std::uint32_t reach = 1; reach <= 3 && total == 0; ++reach) {
    for_each_probe_around(data, place, reach, [&](const BakedProbe& probe) {
      // It falls to 0 before the edge of the cubes searched, so the light does not jump there.
      const GridPoint nearness =
          GridPoint::all(1) - (probe.place - place).abs() / (data.probe_spacing * static_cast<float>(reach));
      if (!(nearness.x() > 0 && nearness.y() > 0 && nearness.z() > 0)) return;
      const Ray<S> ray = {point, (Vector3(data.grid.world<S>(probe.place)) - point).template as<S>(), 0, 1};
      if (is_blocked(ray)) return;
      for (std::size_t side = 0; side < 6; ++side) sides[side] += probe.sides[side].cast<S>() * nearness.product();
      total += nearness.product();
    });
  }
  AmbientCube<S> light;
  for (std::size_t side = 0; side < 6; ++side)
    light.sides[side] = (sides[side] / (total > 0 ? total : 1)).template as<S>();
  return light;
}

/// The first error in the grid, the lightmaps or the probes, or nothing.
[[nodiscard]] inline std::string fault_of_light(const BakedLight& data) {
  const auto is_light = [](const Rgb& light) { return is_finite(light) && light.min_component() >= 0; };
  if (!is_finite(data.grid.origin) || !(data.grid.spacing > 0 && data.grid.spacing < 1e30) ||
      !(data.probe_spacing >= 1 && data.probe_spacing < 1e30F)) {
    return "the grid or the probes' spacing is out of range";
  }
  for (const Lightmap& map : data.lightmaps) {
    if (std::uint64_t{map.width} * map.height != map.texels.size()) return "a lightmap's size is wrong";
    if (!ranges::all_of(map.texels, is_light)) return "a texel is negative or not finite";
  }
  const auto key = [&](const BakedProbe& probe) { return key_of(cube_at(probe.place, data.probe_spacing)); };
  return std::is_sorted(data.probes.begin(), data.probes.end(), ranges::ByKey{key}) ? ""
                                                                                    : "the probes are out of order";
}

[[nodiscard]] inline std::optional<Error> error_of_fault(const std::string& fault) {
  if (fault.empty()) return std::nullopt;
  return Error{ErrorCode::invalid_argument, "lighting: " + fault};
}

}  // namespace bsp::detail::inline BSP_ISA::bake
