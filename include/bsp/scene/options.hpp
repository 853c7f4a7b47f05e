#pragma once

#include <vector>

#include "bsp/geometry/shapes.hpp"
#include "bsp/visibility/options.hpp"

namespace bsp {

/// How `compile` finds the cells.
enum class CellMethod {
  automatic,  ///< `exact` where that is quick and seals the level, and else `lattice`.
  exact,      ///< A BSP tree in which all structure shapes cells. For sealed levels of large, flat polygons.
  lattice,    ///< Polygons only cut the edges of a fine lattice. For furnished, bumpy or open scenes of any size.
};

/// For `compile`.
template <Scalar S = float>
struct CompileOptions {
  /// Points in playable space. With none, all space is playable, and the PVS is slower to make and looser.
  std::vector<Vec3<S>> inside = {};
  /// Sight always passes through an opening this wide. A wider gap closes more cracks. 0 finds one from the scene.
  S smallest_gap = 0;
  CellMethod method = CellMethod::automatic;
  PvsQuality quality = PvsQuality::full;
  Execution execution = {};
};

/// For `recompile`.
template <Scalar S = float>
struct RecompileOptions {
  /// If there are any, they replace the level's inside points. A new one that is in no cell takes a whole compile.
  std::vector<Vec3<S>> inside = {};
  /// `fast` only adds to the PVS, and notes what it could not decide. `full` decides that, for earlier edits too.
  PvsQuality quality = PvsQuality::full;
  Execution execution = {};
};

}  // namespace bsp
