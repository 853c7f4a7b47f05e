// A level's cells, portals and PVS.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "bsp/portals.hpp"
#include "bsp/scene.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

/// Wall-clock seconds of the steps before `bsp::compile`, which keeps its own.
struct Times {
  double read = 0;
  double outside = 0;  ///< Removing the far sides of a .map file's walls.
};

/// A level as one tree: what `bsp::load` gives a game that asks its file for a `Tree`, a `CellGraph` and a `Pvs`.
struct FlatLevel {
  bsp::Mesh<float>
      mesh;  ///< The scene, flattened. The tree's polygons are these; in a lattice level's, all are detail.
  bsp::Tree<float> tree;
  bsp::CellGraph<float> graph;
  bsp::Pvs pvs;
};

class CompiledLevel {
 public:
  CompiledLevel(Level source, const bsp::Level<float>& result) : level(std::move(source)), built(result) {}

  /// Made by the first call, which no other thread may overlap. That is quick for an exact level, but takes seconds
  /// for a large lattice level, and throws if it is too large for a tree.
  [[nodiscard]] const FlatLevel& flat() const;

  /// Those of all instances.
  [[nodiscard]] std::size_t polygon_count() const { return internals(built).polygon_count(); }

  Level level;
  bsp::Level<float> built;  ///< Of `level.scene`, whose meshes it shares.
  Times times;
  /// What `bsp::save` gives for its `bsp::LevelLighting`, or in an older file for the `bsp::Lighting` of `flat().tree`.
  /// Empty if it is not lit.
  std::vector<std::byte> lighting;

 private:
  mutable std::shared_ptr<const FlatLevel> flat_;
};

/// A filter for queries.
[[nodiscard]] inline auto structure_of(const bsp::Level<float>& level) { return internals(level).structure(); }

struct CompileSettings {
  float smallest_gap = 0;
  bsp::CellMethod method = bsp::CellMethod::automatic;
  bsp::PvsQuality quality = bsp::PvsQuality::full;
  unsigned threads = 0;
};

/// Shows its progress. A .map file loses the faces that cannot be seen from inside, and unless it leaks, `automatic`
/// is `exact` for it.
[[nodiscard]] bsp::Result<CompiledLevel> compile(Level level, const CompileSettings& settings);

}  // namespace bsptool
