#pragma once

#include <string_view>

#include "bsp/detail/map/api.hpp"

namespace bsp {

/// Reads the text of a Quake .map file in the Standard, Valve 220, Quake 2, QuArK or brush primitives dialect.
///
/// The world's solid brushes are structure. Detail brushes, liquids, clip brushes and the brushes of other entities are
/// detail with fitting masks; hints and triggers are left out. Brush CSG removes the parts of faces that are inside
/// other brushes. An error names the line and column. docs/levels.md has the rules and the limits.
template <Scalar S = float>
[[nodiscard]] BSP_THIN Result<QuakeMap<S>> read_map(std::string_view text, const MapOptions& options = {}) {
  return detail::MapApi<S>::read_map(text, options);
}

}  // namespace bsp
