#pragma once

#include "bsptool/steps/compile.hpp"

namespace viewer {

/// Generated rooms with painted walls, crates and glowing lanterns, compiled and lit with texels of the given size.
[[nodiscard]] bsp::Result<bsptool::CompiledLevel> make_demo(float patch_size, unsigned threads);

}  // namespace viewer
