// The files of a level that is one mesh of triangles, with a normal and a UV at each corner.
#pragma once

#include <string>

#include "bsptool/input/level.hpp"

namespace bsptool {

/// It names the materials, but has no library of them.
[[nodiscard]] std::string obj_of(const Level& level);
/// Binary.
[[nodiscard]] std::string stl_of(const Level& level);
/// It throws if it would pass 4 GiB.
[[nodiscard]] std::string glb_of(const Level& level);

}  // namespace bsptool
