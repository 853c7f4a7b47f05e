// Gives the brushes and patches of a parsed file their surfaces, and their faces tags.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/map/contents.hpp"

namespace bsp::detail::inline BSP_ISA {

class MapSurfaces {
 public:
  MapSurfaces(MapSource& source, MapGame game, const MapOptions& options)
      : source_(source), game_(game), options_(options) {}

  /// Starts on a brush or a patch. It is quickest if an entity's come together.
  void begin(std::uint32_t entity, TextPlace place) {
    if (entity != entity_) {
      rules_ = EntityRules(source_.entities[entity], entity == 0, game_);
      is_omitted_ = number_of(source_.entities[entity], "_omitbrushes") != 0;
    }
    entity_ = entity;
    place_ = place;
    faces_.clear();
    is_region_ = true;
  }

  /// Returns its tag.
  std::uint32_t add_face(std::string_view name, const FaceFlags& flags) {
    const auto [entry, is_new] = known_.try_emplace(name);
    Texture& texture = entry->second;
    if (is_new) {
      const std::string lower = lower_case(name);
      texture = {contents_named(game_, lower), lower.ends_with("region")};
    }
    if (faces_.empty()) first_texture_ = name;
    is_region_ = is_region_ && texture.is_region;
    FaceContents& face = faces_.emplace_back(face_contents(game_, texture.contents, flags));
    rules_.apply(name, face);
    if (texture.last_tag == no_id || materials[texture.last_tag] != face.material) {
      const auto& [alpha, is_masked, is_sky, light] = face.material;
      const auto [tag, is_first] = tags_.try_emplace({name, alpha, is_masked, is_sky, light}, size32(textures));
      if (is_first) {
        textures.emplace_back(name);
        materials.push_back(face.material);
      }
      texture.last_tag = tag->second;
    }
    return texture.last_tag;
  }

  // These are of the brush or patch at hand, once it has its faces.
  [[nodiscard]] const EntityRules& rules() const noexcept { return rules_; }
  [[nodiscard]] Slice<const FaceContents> faces() const noexcept { return faces_; }
  [[nodiscard]] Content content() const noexcept { return content_of(game_, faces_); }

  /// With the user's say. Empty if it is left out. Its tag is 0.
  [[nodiscard]] std::optional<Surface> surface(bool is_patch = false) {
    if (is_omitted_) {
      source_.omissions.add(place_, "a brush of an entity with _omitbrushes");
      return std::nullopt;
    }
    BrushContents usual =
        is_region_ ? BrushContents{.omission = "a region brush"} : usual_contents(game_, rules_, content(), faces_);
    if (is_patch && usual.surface && usual.surface->role == Role::structure) usual.surface->role = Role::detail;
    std::optional<Surface> chosen =
        options_.classify ? options_.classify(source_.entities[entity_], first_texture_, usual.surface) : usual.surface;
    if (!chosen && !usual.surface) source_.omissions.add(place_, usual.omission);
    for (const FaceContents& face : faces_) {
      if (!face.guess.empty() && chosen == usual.surface) guesses.add(place_, face.guess);
    }
    if (chosen) chosen->tag = 0;
    return chosen;
  }

  /// With its tag.
  [[nodiscard]] std::optional<Surface> of_patch(const SourcePatch& patch) {
    begin(patch.entity, patch.place);
    const std::uint32_t tag = add_face(patch.texture, {});
    std::optional<Surface> chosen = surface(true);
    if (!chosen) return chosen;
    chosen->tag = tag;
    if (!faces_[0].is_drawn) chosen->mask &= ~mask::drawn;
    return chosen;
  }

  [[nodiscard]] MapGame game() const noexcept { return game_; }

  std::vector<std::string> textures;  ///< By tag, like the next.
  std::vector<MapMaterial> materials;
  MapNotes guesses;

 private:
  struct Texture {
    FaceContents contents = {};
    bool is_region = false;
    std::uint32_t last_tag = no_id;
  };

  MapSource& source_;
  MapGame game_;
  const MapOptions& options_;
  std::unordered_map<std::string_view, Texture> known_;
  std::map<std::tuple<std::string_view, float, bool, bool, float>, std::uint32_t> tags_;

  std::uint32_t entity_ = no_id;
  EntityRules rules_;
  bool is_omitted_ = false;
  TextPlace place_;
  Array<FaceContents> faces_;
  std::string_view first_texture_;
  bool is_region_ = false;  ///< An editor's aid that limits a compile.
};

}  // namespace bsp::detail::inline BSP_ISA
