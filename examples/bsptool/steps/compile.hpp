// A level's tree, portals and PVS. The long steps are instantiated once, in compile.cpp.
#pragma once

#include <cstddef>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

/// Wall-clock seconds.
struct Times {
  double read = 0;
  double outside = 0;  ///< Removing the far sides of a .map file's walls.
  double tree = 0;
  double portals = 0;
  double pvs = 0;
};

struct CompiledLevel {
  Level level;
  bsp::Mesh<float> mesh;  ///< The level's scene, flattened. The tree's polygons are these.
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph;
  bsp::Pvs pvs;
  Times times = {};
  /// What `bsp::save` gives for the level's `bsp::Lighting`, and `bsp::load` takes. Empty if the level is not lit.
  std::vector<std::byte> lighting = {};
};

struct CompileSettings {
  float smallest_gap = 0;
  bsp::PvsQuality quality = bsp::PvsQuality::full;
  unsigned threads = 0;
};

/// Shows the progress of each step. A .map file loses the faces that cannot be seen from inside.
[[nodiscard]] bsp::Result<CompiledLevel> compile(Level level, const CompileSettings& settings);

}  // namespace bsptool
