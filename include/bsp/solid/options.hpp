#pragma once

#include <cstddef>

#include "bsp/core/execution.hpp"
#include "bsp/core/ids.hpp"

namespace bsp {

/// The options of `make_solid`.
struct SolidOptions {
  /// Corners move to multiples of this, so that faces which should be flush are. Give all solids the same, and prefer a
  /// power of two. 0 is a grid of 2^-80, which moves no ordinary coordinate.
  double grid = 0;
  /// The mesh is a surface that can be cut and encloses nothing. It need not be closed.
  bool is_sheet = false;
  /// Your number for the mesh, which `PolygonSource` and `SolidHit` give back.
  MeshId mesh = 0;
  /// The limit on the edges of all faces, in the mesh and in the solid. A whole triangle has three.
  std::size_t max_edges = std::size_t{1} << 25;
  Execution execution = {};
};

/// The options of `unite`, `subtract` and `intersect`.
struct BooleanOptions {
  /// The limit on the edges of all faces of the result.
  std::size_t max_edges = std::size_t{1} << 25;
  Execution execution = {};
};

}  // namespace bsp
