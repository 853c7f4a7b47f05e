// Whether a level leaks or is open to the sky, and where its hole is. The library gives only a path to the outside.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bsptool/steps/compile.hpp"

namespace bsptool {

struct Hole {
  Vector center = Vector::Zero();
  float width = 0;                     ///< Of the largest ball that passes.
  bsp::PolygonId beside = bsp::no_id;  ///< The structure that is nearest to the centre, numbered as by `flatten`.
};

struct Leak {
  /// Playable space reaches the outside, but as an outdoor scene does. There is then no path and no hole.
  bool is_open_sky = false;
  std::vector<Vector> path = {};  ///< From an inside point to the outside. Empty if the level does not leak.
  /// The likeliest place on the path: a narrow one, beyond which more of the outside shows. Empty if no structure is
  /// near the path, and for a large lattice level, where the search would be slow.
  std::optional<Hole> hole = {};
};

[[nodiscard]] Leak find_leak(const CompiledLevel& compiled);

/// A Quake point file, which level editors draw: `x y z` on each line.
[[nodiscard]] std::string point_file_of(std::span<const Vector> path);

}  // namespace bsptool
