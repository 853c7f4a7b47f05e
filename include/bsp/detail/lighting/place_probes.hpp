#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/lighting/bake_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// There is a probe in the middle of each cube that is playable there, and more in front of the surfaces that see none
/// in their cube, so narrow rooms get their own. They are in the order of their cubes.
[[nodiscard]] inline Array<GridPoint> place_probes(const BakeScene& scene, float side, const Patches& patches,
                                                   ThreadPool& pool) {
  constexpr std::size_t max_in_cube = 12;
  std::map<std::uint64_t, Array<GridPoint>> cubes;
  const auto is_wanted = [&](const GridPoint& place) {
    const std::optional<std::uint32_t> cluster = scene.geometry->cluster_at(place);
    return cluster && (!scene.wants_probe || scene.wants_probe(*cluster));
  };
  const Cube last = cube_at(scene.size, side);
  for (std::uint32_t z = 0; z <= last[2] && !patches.all.empty() && pool.poll(); ++z) {
    for (std::uint32_t y = 0; y <= last[1]; ++y) {
      for (std::uint32_t x = 0; x <= last[0]; ++x) {
        // A little off the middle, where a level that is built on a grid may have a wall.
        const GridPoint place = (Point(x + 0.4871, y + 0.5137, z + 0.5093) * side).cast<float>();
        if (is_wanted(place)) cubes[key_of({x, y, z})].push_back(place);
      }
    }
  }
  for (std::size_t i = 0; i < patches.tiles.size() && pool.poll_at(i); ++i) {
    const Tile& tile = patches.tiles[i];
    const Patch& patch = patches.all[tile.patches.begin + tile.patches.size() / 2];
    if (!Aabb<float>({}, scene.size).grown(side).contains(patch.place)) continue;
    const RayHit ahead = scene.geometry->cast_one(ray_along(patch.place, patch.normal, side));
    const bool is_open = ahead.polygon == no_id;
    if (!is_open && ((ahead.is_back && !patch.is_back) || ahead.t < side / 8)) continue;
    const GridPoint place = patch.place + patch.normal * ((is_open ? side : ahead.t) * 0.4871F);
    Array<GridPoint>& others = cubes[key_of(cube_at(place, side))];
    const auto is_seen = [&](const GridPoint& other) { return scene.geometry->is_clear(place, other); };
    if (others.size() < max_in_cube && ranges::none_of(others, is_seen) && is_wanted(place)) others.push_back(place);
  }
  Array<GridPoint> all;
  for (const auto& [key, places] : cubes) append_to(all, places);
  return all;
}

/// Appends six patches for each probe.
inline void add_probes(const BakeScene& scene, float side, Patches& patches, ThreadPool& pool) {
  const Array<GridPoint> places =
      scene.probe_places != nullptr ? *scene.probe_places : place_probes(scene, side, patches, pool);
  for (std::size_t i = 0; i < places.size() && pool.poll_at(i); ++i) {
    const GridPoint& place = places[i];
    const std::uint32_t cluster = scene.geometry->cluster_at(place).value_or(no_id);
    for (int facing = 0; facing < 6; ++facing) {
      const GridPoint normal = along_axis<float>(facing / 2, facing % 2 == 0 ? 1 : -1);
      patches.tiles.push_back({{size32(patches.all), size32(patches.all) + 1}, cluster, {normal}, Aabb<float>(place)});
      patches.all.push_back({place, normal});
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA::bake
