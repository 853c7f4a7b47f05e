#pragma once

#include <optional>
#include <span>
#include <string>

#include "bsptool/input/level.hpp"

namespace bsptool {

/// Gives the drawn materials of a .map file their images, and its meshes UVs. Each source is a WAD file, or a folder of
/// images and WAD files, and the first that has a texture gives it. One warning counts those that none has. An error
/// starts with a source's name.
/// @pre It has its `map`.
[[nodiscard]] std::optional<bsp::Error> add_map_textures(Level& level, std::span<const std::string> sources);

}  // namespace bsptool
