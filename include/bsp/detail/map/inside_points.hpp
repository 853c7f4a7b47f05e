#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "bsp/detail/map/map_source.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The origin of an entity that tells where the level's inside is, unless it turns out to be in a wall. It notes the
/// entities whose geometry is in other files.
[[nodiscard]] inline std::optional<Point> find_inside_point(MapSource& source, std::size_t index, MapGame game) {
  const MapEntity& entity = source.entities[index];
  const SourceEntity& written = source.entity_sources[index];
  if (written.has_brushes) return std::nullopt;
  const std::string classname = classname_of(entity);
  if (classname == "misc_external_map") {
    source.omissions.add(written.place, "a misc_external_map, as no other file is read");
    return std::nullopt;
  }
  if ((game == MapGame::quake_3 && classname == "misc_model") ||
      (game == MapGame::doom_3 && classname == "func_static" && !entity.value("model").empty())) {
    source.omissions.add(written.place, "a static model, as no other file is read");
    return std::nullopt;
  }
  if (entity.value("origin").empty() || number_of(entity, "_nofill") != 0 || number_of(entity, "noflood") != 0)
    return std::nullopt;
  const std::optional<Point> origin = parse_origin(entity.value("origin"));
  if (!origin) source.omissions.add(written.origin_place, "an origin that is not three numbers with decimal points");
  // Editors give this origin to entities that have no place.
  return origin && *origin == Point() ? std::nullopt : origin;
}

}  // namespace bsp::detail::inline BSP_ISA
