// Where a leaking level's hole is. The library gives only a path that goes through it.
#pragma once

#include <optional>
#include <string>

#include "bsptool/steps/compile.hpp"

namespace bsptool {

struct Hole {
  Vector center = Vector::Zero();
  float width = 0;                     ///< Of the largest ball that passes.
  bsp::PolygonId beside = bsp::no_id;  ///< The structure that is nearest to the centre.
};

/// The likeliest place on the leak's path: a narrow one, beyond which more of the outside shows. Empty if the level is
/// sealed, or has no structure near the path.
[[nodiscard]] std::optional<Hole> find_hole(const CompiledLevel& compiled);

/// The leak's path as a Quake point file, which level editors draw: `x y z` on each line.
[[nodiscard]] std::string point_file_of(const bsp::CellGraph<float>& graph);

}  // namespace bsptool
