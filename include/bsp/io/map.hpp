#pragma once

#include <string_view>

#include "bsp/detail/map/api.hpp"

namespace bsp {

/// Reads the text of a .map file of Quake, Quake 2, Quake 3, Half-Life or Doom 3, by that game's conventions.
///
/// The world's solid brushes are structure. Detail brushes, windows, liquids, clip brushes, patches and the brushes of
/// other entities are detail with fitting masks; hints and triggers are left out. Brush CSG removes the parts of faces
/// that are inside other brushes. An error names the line and column. docs/maps.md has the rules and the limits.
template <Scalar S = float>
[[nodiscard]] BSP_THIN Result<QuakeMap<S>> read_map(std::string_view text, const MapOptions& options = {}) {
  return detail::MapApi<S>::read_map(text, options);
}

}  // namespace bsp
