// What Quake's names for textures and entities say that a brush is made of.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "bsp/detail/core/config.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp::detail::inline BSP_ISA {

// All names here are in lower case.

/// Whether the entity's brushes are part of the world. Those of other entities can move, and each is a model apart.
[[nodiscard]] inline bool belongs_to_world(std::string_view classname) noexcept {
  return classname == "worldspawn" || classname == "func_group" || classname.starts_with("func_detail") ||
         classname == "func_illusionary_visblocker";
}

/// Whether the faces of other brushes stay drawn where this entity covers them.
[[nodiscard]] inline bool keeps_covered_faces(std::string_view classname) noexcept {
  return classname == "func_detail_wall" || classname == "func_detail_fence";
}

[[nodiscard]] inline bool is_undrawn_texture(std::string_view texture) noexcept {
  return texture == "skip" || texture == "null" || texture == "bevel" ||
         (texture.starts_with('*') && texture.ends_with("skip"));
}

/// A number for each kind of liquid.
[[nodiscard]] inline std::uint32_t liquid_of(std::string_view texture) noexcept {
  return texture.starts_with("*lava") ? 1 : texture.starts_with("*slime") ? 2 : 0;
}

/// A brush's surface, or why it has none.
struct BrushContents {
  std::optional<Surface> surface = {};
  std::string_view omission = {};
};

/// @pre There is at least one texture.
[[nodiscard]] inline BrushContents usual_contents(std::string_view classname,
                                                  std::span<const std::string_view> textures) {
  const auto is_hint = [](std::string_view name) { return name == "hint" || name == "hintskip"; };
  const auto is_region = [](std::string_view name) { return name.ends_with("region"); };
  if (std::ranges::any_of(textures, is_hint)) return {.omission = "a hint brush"};
  if (std::ranges::all_of(textures, is_region)) return {.omission = "a region brush"};
  if (classname.starts_with("trigger_")) return {.omission = "a trigger's brush"};
  const std::string_view texture = textures.front();
  if (texture == "origin") return {.omission = "an origin brush"};

  const auto as_detail = [](Mask bits, bool ordered = false) {
    return BrushContents{Surface{.role = Role::detail, .mask = bits, .ordered = ordered}};
  };
  if (texture == "clip") return as_detail(mask::bodies);
  if (texture.starts_with('*')) return as_detail(mask::drawn, true);
  if (classname == "worldspawn" || classname == "func_group") return {Surface{}};
  if (texture.starts_with("sky") && belongs_to_world(classname)) return {Surface{}};
  if (classname == "func_detail_illusionary" || classname == "func_illusionary") return as_detail(mask::drawn);
  if (classname == "func_illusionary_visblocker") return as_detail(mask::drawn | mask::sight);
  if (classname == "func_detail_fence") return as_detail(mask::all & ~(mask::sight | mask::light));
  return as_detail(mask::all);
}

}  // namespace bsp::detail::inline BSP_ISA
