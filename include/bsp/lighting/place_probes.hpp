#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <vector>

#include "bsp/lighting/patches.hpp"

namespace bsp::detail::bake {

/// Appends six patches for each probe, in the order of their cubes. There is a probe in the middle of each cube that is
/// playable there, and more in front of the surfaces that see none in their cube, so narrow rooms get their own.
BSP_DEFERRED
void add_probes(const Scene& scene, Patches& patches, Team& team) {
  constexpr std::size_t most_in_cube = 12;
  const float side = scene.baked.probe_spacing;
  std::map<std::uint64_t, std::vector<Place>> cubes;
  const Cube last = cube_at(scene.size, side);
  for (std::uint32_t z = 0; z <= last[2] && !patches.all.empty() && team.poll(); ++z) {
    for (std::uint32_t y = 0; y <= last[1]; ++y) {
      for (std::uint32_t x = 0; x <= last[0]; ++x) {
        // A little off the middle, where a level that is built on a grid may have a wall.
        const Place place = (Point(x + 0.4871, y + 0.5137, z + 0.5093) * side).cast<float>();
        if (scene.cluster_at(place)) cubes[key_of({x, y, z})].push_back(place);
      }
    }
  }
  for (const Tile& tile : patches.tiles) {
    const Place& start = patches.all[tile.patches.begin + tile.patches.size() / 2].place;
    const Sighting ahead = scene.occluders->cast_one({start, tile.normal, 0, side});
    const bool is_open = ahead.polygon == no_id;
    if (!is_open && (ahead.facing == no_id || ahead.t < side / 8)) continue;
    const Place place = start + tile.normal * ((is_open ? side : ahead.t) * 0.4871F);
    std::vector<Place>& others = cubes[key_of(cube_at(place, side))];
    const auto is_seen = [&](const Place& other) { return scene.occluders->is_clear(place, other); };
    if (others.size() < most_in_cube && std::ranges::none_of(others, is_seen)) others.push_back(place);
  }
  for (const auto& [key, places] : cubes) {
    for (const Place& place : places) {
      const std::uint32_t cluster = scene.cluster_at(place).value_or(no_id);
      for (int facing = 0; facing < 6; ++facing) {
        const Place normal = along_axis<float>(facing / 2, facing % 2 == 0 ? 1 : -1);
        patches.tiles.push_back({{size32(patches.all), size32(patches.all) + 1}, cluster, normal, Box<float>(place)});
        patches.all.push_back({.place = place});
      }
    }
  }
}

}  // namespace bsp::detail::bake
