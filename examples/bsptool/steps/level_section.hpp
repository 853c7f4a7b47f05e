// The section of a .bspl file that holds what the level's own file said, apart from the scene.
#pragma once

#include <cstddef>
#include <vector>

#include "bsp/io.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

/// Appends the section TOOL. The scene and the warnings are left out.
void write_level_section(std::vector<std::byte>& file, const Level& level);

/// Reads TOOL, and checks it against the file's scene.
[[nodiscard]] bsp::Result<Level> read_level_section(const bsp::detail::SavedFile& file, const bsp::Scene<float>& scene);

/// Reads LEVL, which files of release 1 have in place of TOOL and a scene. It gives one instance of one mesh.
[[nodiscard]] bsp::Result<Level> read_flat_level_section(const bsp::detail::SavedFile& file);

}  // namespace bsptool
