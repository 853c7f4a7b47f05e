// A .map file as a level.
#pragma once

#include <array>
#include <string_view>

#include "bsptool/input/level.hpp"

namespace bsptool {

/// By `bsp::MapGame`.
inline constexpr std::array game_names = {"quake", "quake2", "quake3", "halflife", "doom3"};

/// Errors do not yet name the file.
[[nodiscard]] bsp::Result<Level> read_map_level(std::string_view text, const NameRules& rules,
                                                const ReadOptions& options);

/// Makes the scene, and what goes with its meshes, instances and polygons, of `level.map`.
/// @pre It has one.
void make_map_scene(Level& level);

/// Gives materials the emission that the entities say their textures have.
void add_surface_lights(Level& level);

}  // namespace bsptool
