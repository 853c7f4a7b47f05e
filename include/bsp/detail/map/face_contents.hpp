// What each game's texture names and flags say of one face. docs/maps.md names the sources. Names are in lower case.
#pragma once

#include <cstdint>
#include <string_view>

#include "bsp/detail/map/map_source.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Where the faces of a brush differ, the later of these usually decides.
enum class Content : std::uint8_t {
  solid,
  unknown,       ///< A tool texture that is not known.
  volume,        ///< It marks a place, for the game or a tool, and stops nothing.
  monster_clip,  ///< It stops no player.
  shadow,        ///< It only casts shadows.
  clip,
  weapon_clip,  ///< It stops shots too.
  mist,         ///< It is only drawn.
  fence,        ///< It stops all but sight and light.
  window,       ///< Likewise, and it is blended.
  water,
  slime,
  lava,
  hint,
  area_portal,
  origin,
};

[[nodiscard]] constexpr bool is_liquid(Content content) noexcept {
  return content >= Content::water && content <= Content::lava;
}

struct FaceContents {
  Content content = Content::solid;
  bool is_drawn = true;
  bool is_detail = false;
  bool stops_players = false;  ///< Whatever its content.
  MapMaterial material = {};
  std::string_view guess = {};  ///< For a message, if only a file that is not read could settle it.
};

[[nodiscard]] inline FaceContents undrawn(Content content) noexcept { return {content, false}; }
[[nodiscard]] inline FaceContents sky_contents() noexcept { return {.material = {.is_sky = true}}; }

/// "textures/common/clip" has the folder "common" and the base "clip".
struct TextureName {
  explicit TextureName(std::string_view name) noexcept {
    if (starts_with_any(name, {"textures/", "textures\\"})) name.remove_prefix(9);
    base = name.substr(name.find_last_of("/\\") + 1);
    if (base.size() < name.size()) folder = name.substr(0, name.size() - base.size() - 1);
  }

  std::string_view folder, base;
};

[[nodiscard]] inline Content liquid_named(std::string_view name) noexcept {
  return name.starts_with("lava") ? Content::lava : name.starts_with("slime") ? Content::slime : Content::water;
}

[[nodiscard]] inline FaceContents quake_contents(std::string_view name) noexcept {
  if (name == "hint" || name == "hintskip") return {Content::hint};
  if (name == "origin") return {Content::origin};
  if (name == "clip") return {Content::clip};
  if (name.starts_with('*')) return {liquid_named(name.substr(1)), !name.ends_with("skip")};
  if (name.starts_with("sky")) return sky_contents();
  if (is_among(name, {"skip", "null", "bevel"})) return undrawn(Content::solid);
  return {.material = {.is_masked = name.starts_with('{')}};
}

[[nodiscard]] inline FaceContents half_life_contents(std::string_view name) noexcept {
  if (starts_with_any(name, {"sky", "env_sky", "contentsky"})) return sky_contents();
  if (starts_with_any(name, {"!", "*"})) return {liquid_named(name.substr(1)), !name.ends_with("skip")};
  if (starts_with_any(name, {"@", "translucent"})) return {Content::mist};
  if (name.starts_with("origin")) return undrawn(Content::origin);
  if (name.starts_with("clip")) return {.content = Content::clip, .is_drawn = false, .stops_players = true};
  if (name.starts_with("contentwater")) return undrawn(Content::water);
  if (starts_with_any(name, {"hint", "splitface"})) return undrawn(Content::hint);
  if (starts_with_any(name, {"skip", "contentempty"})) return undrawn(Content::mist);
  if (name.starts_with("boundingbox")) return undrawn(Content::volume);
  if (starts_with_any(name, {"null", "bevel", "solidhint", "noclip", "contentsolid", "aaatrigger"}))
    return undrawn(Content::solid);
  return {};
}

/// Of the tool textures of Quake 3 and Doom 3, by their base names.
[[nodiscard]] inline FaceContents common_contents(std::string_view name) noexcept {
  if (starts_with_any(name, {"watercaulk", "slimecaulk", "lavacaulk"})) return undrawn(liquid_named(name));
  if (contains_any(name, {"caulk"})) return undrawn(Content::solid);
  if (starts_with_any(name, {"black", "white", "mirror", "terrain", "portal"})) return {};
  if (name.starts_with("sky")) return sky_contents();
  if (name == "origin") return undrawn(Content::origin);
  if (contains_any(name, {"hint"})) return undrawn(Content::hint);
  if (is_among(name, {"areaportal", "visportal"})) return undrawn(Content::area_portal);
  if (name.starts_with("shadow")) return undrawn(Content::shadow);
  if (contains_any(name, {"clip"})) {
    if (contains_any(name, {"monster", "bot", "moveable", "ik_", "npc"})) return undrawn(Content::monster_clip);
    const bool stops_shots = contains_any(name, {"weap", "missile", "full", "shot", "bullet", "metal"});
    return undrawn(stops_shots ? Content::weapon_clip : Content::clip);
  }
  if (name.starts_with("ladder")) return undrawn(Content::clip);
  if (starts_with_any(name, {"nodrawsolid", "slick", "cushion", "invisible", "collision"}))
    return undrawn(Content::weapon_clip);
  if (starts_with_any(name, {"nodraw", "skip", "trig", "nodrop", "donotenter", "clusterportal", "antiportal",
                             "lightgrid", "nobuild", "aas", "entitygui", "fog"}))
    return undrawn(Content::volume);
  return undrawn(Content::unknown);
}

/// For a texture whose meaning is in a shader or a .wal file.
[[nodiscard]] inline FaceContents guessed_contents(const TextureName& name) noexcept {
  const auto guessed = [](FaceContents contents, std::string_view guess) {
    contents.guess = guess;
    return contents;
  };
  if (name.folder.starts_with("skies") || name.base.starts_with("sky") || name.base.ends_with("_sky"))
    return guessed(sky_contents(), "a face is sky");
  // The word must stand alone, as lavarock and water_tank are solid.
  const std::string_view word = name.base.substr(0, name.base.find_last_not_of("0123456789_") + 1);
  if (name.folder.starts_with("liquids") || word.ends_with("water") || word.ends_with("wter") ||
      word.ends_with("lava") || word.ends_with("slime")) {
    const Content liquid = contains_any(word, {"lava"})    ? Content::lava
                           : contains_any(word, {"slime"}) ? Content::slime
                                                           : Content::water;
    return guessed({liquid}, "a face is a liquid");
  }
  if (name.folder == "glass" || word.ends_with("glass") || word == "wndow")
    return guessed({.content = Content::window, .material = {.alpha = 0.33F}}, "a face is glass");
  if (name.folder == "fogs" || word.ends_with("fog") || (name.folder == "sfx" && contains_any(word, {"fog"})))
    return guessed(undrawn(Content::volume), "a face is fog");
  if (contains_any(name.folder, {"decals"}) || (name.folder == "sfx" && starts_with_any(word, {"flame", "beam"})))
    return guessed({.content = Content::mist, .material = {.is_masked = true}}, "a face is a decal or an effect");
  return {};
}

/// Of Quake 3 and Doom 3.
[[nodiscard]] inline FaceContents shader_contents(std::string_view name) noexcept {
  const TextureName parts(name);
  return parts.folder == "common" || parts.folder == "editor" ? common_contents(parts.base) : guessed_contents(parts);
}

/// For a face that has no flags of its own.
[[nodiscard]] inline FaceContents quake_2_contents(std::string_view name) noexcept {
  const TextureName parts(name);
  if (parts.base == "clip") return undrawn(Content::clip);
  if (parts.base == "clip_mon") return undrawn(Content::monster_clip);
  if (parts.base == "hint") return undrawn(Content::hint);
  if (parts.base == "skip") return undrawn(Content::volume);
  if (parts.base == "origin") return undrawn(Content::origin);
  if (is_among(parts.base, {"trigger", "nodraw", "caulk", "null"})) return undrawn(Content::solid);
  if (parts.base.starts_with("sky")) return sky_contents();
  return parts.base.starts_with('*') ? quake_contents(parts.base) : guessed_contents(parts);
}

[[nodiscard]] inline FaceContents contents_named(MapGame game, std::string_view name) noexcept {
  return game == MapGame::quake       ? quake_contents(name)
         : game == MapGame::half_life ? half_life_contents(name)
         : game == MapGame::quake_2   ? quake_2_contents(name)
                                      : shader_contents(name);
}

namespace quake_2 {
enum Contents : std::uint32_t {
  solid = 1,
  window = 2,
  aux = 4,
  lava = 8,
  slime = 16,
  water = 32,
  mist = 64,
  projectile_clip = 1U << 14,
  area_portal = 1U << 15,
  player_clip = 1U << 16,
  monster_clip = 1U << 17,
  origin = 1U << 24,
  detail = 1U << 27,  ///< The only one that Quake 3 reads.
  translucent = 1U << 28,
};
enum SurfaceFlags : std::uint32_t {
  light = 1,
  sky = 4,
  third_opaque = 16,
  two_thirds_opaque = 32,
  no_draw = 128,
  hint = 256,
  skip = 512,
  alpha_test = 1U << 25,
};
}  // namespace quake_2

/// `named` is what the texture's name says.
[[nodiscard]] inline FaceContents quake_2_contents(const FaceFlags& flags, const FaceContents& named) noexcept {
  namespace bits = quake_2;
  const auto holds = [&](std::uint32_t contents) { return (flags.contents & contents) != 0; };
  const auto has = [&](std::uint32_t surface) { return (flags.surface & surface) != 0; };
  FaceContents face = {
      .is_drawn = (named.is_drawn || !named.guess.empty()) && !has(bits::hint | bits::skip) &&
                  (has(bits::sky) || !has(bits::no_draw)),
      .is_detail = holds(bits::detail | bits::translucent | bits::player_clip | bits::monster_clip),
      .stops_players = holds(bits::player_clip),
      .material = {has(bits::third_opaque)        ? 0.33F
                   : has(bits::two_thirds_opaque) ? 0.66F
                                                  : 1,
                   has(bits::alpha_test), has(bits::sky), has(bits::light) && flags.value > 0 ? flags.value : 0}};
  const Content seen = face.material.alpha < 1                        ? Content::window
                       : has(bits::alpha_test) || holds(bits::window) ? Content::fence
                                                                      : Content::solid;
  face.content = has(bits::hint)                                     ? Content::hint
                 : has(bits::skip)                                   ? Content::volume
                 : holds(bits::origin)                               ? Content::origin
                 : holds(bits::area_portal)                          ? Content::area_portal
                 : holds(bits::solid | bits::window)                 ? seen
                 : holds(bits::lava)                                 ? Content::lava
                 : holds(bits::slime)                                ? Content::slime
                 : holds(bits::water)                                ? Content::water
                 : holds(bits::mist | bits::aux)                     ? Content::mist
                 : holds(bits::player_clip)                          ? Content::clip
                 : holds(bits::monster_clip | bits::projectile_clip) ? Content::monster_clip
                                                                     : seen;
  return face;
}

/// `named` is from `contents_named`.
[[nodiscard]] inline FaceContents face_contents(MapGame game, FaceContents named, const FaceFlags& flags) noexcept {
  if (game == MapGame::quake_2 && ((flags.contents & ~quake_2::detail) != 0 || flags.surface != 0))
    return quake_2_contents(flags, named);
  named.is_detail = (game == MapGame::quake_2 || game == MapGame::quake_3) && (flags.contents & quake_2::detail) != 0;
  return named;
}

}  // namespace bsp::detail::inline BSP_ISA
