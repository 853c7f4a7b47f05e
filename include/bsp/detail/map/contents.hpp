// What a brush or a patch is, by its faces and its entity. Names are in lower case.
#pragma once

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/map/face_contents.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Whether the entity's brushes are part of the world. Those of other entities can move, and each is a model apart.
[[nodiscard]] inline bool belongs_to_world(std::string_view classname) noexcept {
  return is_among(classname, {"worldspawn", "func_group", "func_illusionary_visblocker", "func_areaportal"}) ||
         classname.starts_with("func_detail");
}

/// What an entity makes of its brushes and patches.
struct EntityRules {
  EntityRules() = default;
  EntityRules(const MapEntity& entity, bool is_first, MapGame game)
      : classname(is_first ? "worldspawn" : classname_of(entity)),
        is_of_world(belongs_to_world(classname)),
        keeps_covered_faces(is_among(classname, {"func_detail_wall", "func_detail_fence"})) {
    if (is_among(classname, {"worldspawn", "func_group"})) solid.role = Role::structure;
    if (is_among(classname, {"func_detail_illusionary", "func_illusionary"})) solid.mask = mask::drawn;
    if (classname == "func_illusionary_visblocker") solid.mask = mask::drawn | mask::sight;
    if (classname == "func_detail_fence") solid.mask = see_through;
    if (classname == "func_areaportal") content = Content::area_portal;
    if (classname.starts_with("trigger_")) omission = "a trigger's brush";
    if (game == MapGame::half_life) read_half_life_keys(entity);
    if (game == MapGame::doom_3 && starts_with_any(classname, {"func_aas_", "func_liquid", "func_forcefield"}))
      omission = "a brush of an entity that is neither seen nor solid";
    if (game == MapGame::doom_3 && entity.value("solid") == "0" && !is_of_world) solid.mask = mask::drawn;
  }

  /// Changes a face to how the entity draws it.
  void apply(std::string_view texture, FaceContents& face) const noexcept {
    face.is_drawn = face.is_drawn && alpha > 0;
    if (content && face.content != Content::origin) face.content = *content;
    if (cuts_out && texture.starts_with('{')) {
      face.material.is_masked = true;
      face.content = std::max(face.content, Content::fence);
    } else if (alpha > 0 && alpha < 1) {
      face.material.alpha = alpha;
      if (face.content == Content::solid) face.content = Content::window;
    }
  }

  static constexpr Mask see_through = mask::all & ~(mask::sight | mask::light);

  std::string classname;
  bool is_of_world = false;
  bool keeps_covered_faces = false;           ///< The faces of other brushes stay drawn where it covers them.
  Surface solid = {Role::detail, mask::all};  ///< Of its plain brushes.
  std::optional<Content> content;             ///< That of all its brushes.
  std::string_view omission;
  float alpha = 1;
  bool cuts_out = false;

 private:
  void read_half_life_keys(const MapEntity& entity) {
    if (is_of_world) return;
    if (is_among(classname, {"func_ladder", "func_monsterclip", "func_mortar_field", "func_friction", "env_bubbles",
                             "func_buyzone", "func_bomb_target", "func_hostage_rescue", "func_escapezone",
                             "func_vip_safetyzone", "game_zone_player", "info_hullshape"}) ||
        classname.ends_with("controls"))
      omission = "a brush of a ladder, or of another entity that is neither seen nor solid";
    const double contents = number_of(entity, "skin");
    if (classname == "func_water" || (contents <= -3 && contents >= -5))
      content = contents == -5 ? Content::lava : contents == -4 ? Content::slime : Content::water;
    // The modes are normal, colour, texture, glow, solid and additive.
    const double mode = number_of(entity, "rendermode");
    const auto amount = static_cast<float>(std::clamp(number_of(entity, "renderamt") / 255, 0.0, 1.0));
    cuts_out = mode == 4;
    alpha = mode == 0 ? 1 : cuts_out ? (amount > 0 ? 1.0F : 0.0F) : mode == 5 ? amount / 2 : amount;
    if (number_of(entity, "zhlt_invisible") != 0) alpha = 0;
  }
};

/// @pre There is a face.
[[nodiscard]] inline Content content_of(MapGame game, Slice<const FaceContents> faces) noexcept {
  const auto any_is = [&](Content content) { return ranges::count(faces, content, &FaceContents::content) > 0; };
  if (any_is(Content::hint)) return Content::hint;
  if (game == MapGame::quake) return faces[0].content;
  if (game == MapGame::quake_2) {
    const auto first = ranges::find_if(faces, [](const auto& face) { return face.content != Content::volume; });
    if (first == faces.end()) return Content::volume;
    if (first->content != Content::solid) return first->content;
    const auto any_says = [&](Content content) {
      return ranges::any_of(faces, [&](const auto& face) { return face.content == content && face.guess.empty(); });
    };
    return any_says(Content::window) ? Content::window : any_says(Content::fence) ? Content::fence : Content::solid;
  }
  const Content last = ranges::max_element(faces, &FaceContents::content)->content;
  if (last == Content::solid || last >= Content::mist) return last;
  // One can look in through the faces that are not drawn.
  if (ranges::any_of(faces, &FaceContents::is_drawn)) return Content::fence;
  return any_is(Content::solid) && game != MapGame::half_life ? Content::weapon_clip : last;
}

/// A brush's surface, or why it has none.
struct BrushContents {
  std::optional<Surface> surface = {};
  std::string_view omission = {};
};

[[nodiscard]] inline BrushContents usual_contents(MapGame game, const EntityRules& entity, Content content,
                                                  Slice<const FaceContents> faces) {
  const bool is_clip = ranges::any_of(faces, &FaceContents::stops_players);
  const auto as_detail = [&](Mask bits, bool ordered = false) {
    return BrushContents{
        Surface{.role = Role::detail, .mask = is_clip ? bits | mask::bodies : bits, .ordered = ordered}};
  };
  const bool is_drawn = ranges::any_of(faces, &FaceContents::is_drawn);
  if (content == Content::hint) return {.omission = "a hint brush"};
  if (!entity.omission.empty()) return {.omission = entity.omission};
  if (content == Content::origin) return {.omission = "an origin brush"};
  if (content == Content::unknown) return {.omission = "a brush of a tool texture that is not known"};
  if (content == Content::monster_clip) return {.omission = "a clip brush that stops no player"};
  // It may be all that gives a mover a size.
  if (content == Content::volume && !entity.is_of_world) return as_detail(0);
  if (content == Content::volume || (content == Content::mist && !is_drawn && !is_clip))
    return {.omission = "a brush that is neither seen nor solid"};
  if (content == Content::area_portal) return {Surface{.role = Role::portal}};
  if (content == Content::shadow) return as_detail(mask::light);
  if (content == Content::clip) return as_detail(mask::bodies);
  if (content == Content::weapon_clip) return as_detail(mask::bodies | mask::rays);
  if (is_liquid(content)) return as_detail(mask::drawn, true);
  if (content == Content::mist) return as_detail(mask::drawn, faces[0].material.alpha < 1);
  if (content != Content::solid || (game != MapGame::quake && !is_drawn && !entity.is_of_world))
    return as_detail(entity.solid.mask & EntityRules::see_through, content == Content::window);
  // Quake 2 reads the flag from the first face, and Quake 3 from all.
  if (game == MapGame::quake_2 ? faces[0].is_detail : ranges::any_of(faces, &FaceContents::is_detail))
    return as_detail(entity.solid.mask);
  return {faces[0].material.is_sky && entity.is_of_world && game == MapGame::quake ? Surface() : entity.solid};
}

}  // namespace bsp::detail::inline BSP_ISA
