// Tells from a .map file which game it is for. docs/maps.md lists the signs.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>

#include "bsp/detail/map/face_contents.hpp"

namespace bsp::detail::inline BSP_ISA {

/// By the comment that TrenchBroom starts a file with: "// Game: Quake 2".
[[nodiscard]] inline std::optional<MapGame> game_named_in(std::string_view first_line) {
  std::string line = lower_case(first_line.substr(0, 200));
  std::erase_if(line, [](char c) { return is_blank(c) || c == '-'; });
  if (!line.starts_with("//game:")) return std::nullopt;
  const std::string_view name = std::string_view(line).substr(7);
  if (is_among(name, {"quake", "hexen2"})) return MapGame::quake;
  if (starts_with_any(name, {"quake2", "heretic2", "daikatana", "kingpin", "digitalpaintball"}))
    return MapGame::quake_2;
  if (name.starts_with("quake3")) return MapGame::quake_3;
  if (name.starts_with("halflife")) return MapGame::half_life;
  return std::nullopt;
}

/// What a file has that only some games' files do.
struct GameSigns {
  bool of_quake_2 = false;
  bool of_quake_3 = false;
  bool of_half_life = false;
  bool has_flags = false;
  bool has_folders = false;
  bool has_wad = false;

  void add_texture(std::string_view name) {
    const TextureName parts(name);
    has_folders = has_folders || !parts.folder.empty();
    of_quake_2 = of_quake_2 || (parts.folder.size() == 4 && name[0] == 'e' && is_digit(name[1]) && name[2] == 'u');
    of_quake_3 = of_quake_3 || (parts.folder == "common" && common_contents(parts.base).content != Content::unknown);
    of_half_life = of_half_life || name.starts_with('!') || name == "aaatrigger";
  }

  void add_entity(const MapEntity& entity) {
    const std::string name = classname_of(entity);
    of_quake_2 = of_quake_2 || is_among(name, {"func_areaportal", "target_changelevel"});
    of_quake_3 = of_quake_3 || is_among(name, {"target_position", "target_location"});
    std::string_view light = entity.value("_light");
    static_cast<void>(take_word(light));
    of_half_life = of_half_life || !trimmed(light).empty() || !entity.value("rendermode").empty() ||
                   is_among(name, {"info_texlights", "light_surface", "multi_manager", "ambient_generic"});
    if (name != "worldspawn") return;
    has_wad = !entity.value("wad").empty();
    of_half_life = of_half_life || !entity.value("maxrange").empty() ||
                   contains_any(lower_case(entity.value("wad")), {"halflife.wad", "hlt.wad", "cstrike"});
  }
};

[[nodiscard]] inline MapGame find_game(const MapSource& source) {
  if (source.has_doom_3_syntax) return MapGame::doom_3;
  if (const std::optional<MapGame> named = game_named_in(source.first_line)) return *named;
  GameSigns signs = {.of_quake_3 = !source.patches.empty()};
  std::unordered_set<std::string_view> seen;
  bool has_primitives = false;
  for (const SourceFace& face : source.faces) {
    if (seen.insert(face.texture).second) signs.add_texture(lower_case(face.texture));
    signs.has_flags = signs.has_flags || face.flags.contents != 0 || face.flags.surface != 0;
    has_primitives = has_primitives || face.dialect == MapDialect::brush_primitives;
  }
  for (const MapEntity& entity : source.entities) signs.add_entity(entity);
  if (signs.of_half_life && !signs.has_flags && !signs.of_quake_3) return MapGame::half_life;
  if (signs.has_wad && !signs.has_folders) return MapGame::quake;
  if (signs.of_quake_2 && source.patches.empty()) return MapGame::quake_2;
  if (signs.of_quake_3 || (has_primitives && signs.has_folders)) return MapGame::quake_3;
  return signs.has_flags || (signs.has_folders && !signs.has_wad) ? MapGame::quake_2 : MapGame::quake;
}

}  // namespace bsp::detail::inline BSP_ISA
