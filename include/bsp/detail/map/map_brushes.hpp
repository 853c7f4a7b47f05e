#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

#include "bsp/detail/map/brush.hpp"
#include "bsp/detail/map/contents.hpp"
#include "bsp/detail/map/parser.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Gives the brushes of a parsed file their shapes and surfaces.
class MapBrushes {
 public:
  MapBrushes(MapSource& source, const MapOptions& options) : source_(source), options_(options) {
    std::unordered_map<std::string_view, std::uint32_t> known;
    for (const SourceFace& face : source.faces) {
      const auto [entry, is_new] = known.try_emplace(face.texture, size32(textures));
      if (is_new) {
        textures.emplace_back(face.texture);
        lower_textures_.push_back(lower_case(face.texture));
      }
      tags.push_back(entry->second);
    }
    std::string classname;
    bool is_omitted = false;
    std::uint32_t entity = no_id;
    for (const SourceBrush& brush : source.brushes) {
      if (std::exchange(entity, brush.entity) != brush.entity) {
        classname = entity == 0 ? "worldspawn" : lower_case(trimmed(source.entities[entity].value("classname")));
        is_omitted = is_set(source.entities[entity], "_omitbrushes");
      }
      if (is_omitted) {
        source.omissions.add(brush.place, "a brush of an entity with _omitbrushes");
      } else {
        add(brush, classname);
      }
    }
  }

  [[nodiscard]] static bool is_set(const MapEntity& entity, std::string_view key) {
    return parse_number(trimmed(entity.value(key))).value_or(0) != 0;
  }

  BrushSet set;
  Array<const SourceBrush*> sources;  ///< Per brush of the set.
  Array<std::string> textures;
  Array<std::uint32_t> tags;  ///< Per face of the source.

 private:
  void add(const SourceBrush& written, std::string_view classname) {
    names_.clear();
    sides_.clear();
    for (std::uint32_t face = written.faces.begin; face < written.faces.end; ++face) {
      names_.emplace_back(lower_textures_[tags[face]]);
      sides_.push_back({source_.faces[face].plane, face, !is_undrawn_texture(names_.back())});
    }
    MapEntity& entity = source_.entities[written.entity];
    if (names_.front() == "origin" && !belongs_to_world(classname)) return set_origin(entity);

    const BrushContents usual = usual_contents(classname, names_);
    const std::string_view texture = source_.faces[written.faces.begin].texture;
    std::optional<Surface> surface =
        options_.classify ? options_.classify(entity, texture, usual.surface) : usual.surface;
    if (!surface) {
      if (!usual.surface) source_.omissions.add(written.place, usual.omission);
      return;
    }
    surface->tag = 0;
    const bool is_structure = surface->role == Role::structure;
    const bool is_solid = surface->role == Role::detail && surface->mask == mask::all && !surface->ordered;
    const BrushSet::Shape shape = set.add({.surface = *surface,
                                           .model = is_structure || belongs_to_world(classname) ? 0 : written.entity,
                                           .substance = liquid_of(names_.front()),
                                           .is_opaque = is_structure || (is_solid && !keeps_covered_faces(classname))},
                                          sides_);
    if (shape == BrushSet::Shape::solid) sources.push_back(&written);
    if (shape == BrushSet::Shape::empty) source_.omissions.add(written.place, "a brush that has no volume");
    if (shape == BrushSet::Shape::unbounded)
      source_.omissions.add(written.place, "a brush that its faces do not close");
  }

  /// The centre of the brush in `sides_` becomes the entity's origin.
  void set_origin(MapEntity& entity) const {
    BrushSet alone;
    if (alone.add({}, sides_) != BrushSet::Shape::solid) return;
    std::string text;
    for (const double value : Point(alone.brushes().front().bounds.center())) {
      if (!text.empty()) text += ' ';
      text += format_number(value);
    }
    std::erase_if(entity.properties, [](const auto& property) { return property.first == "origin"; });
    entity.properties.emplace_back("origin", text);
  }

  MapSource& source_;
  const MapOptions& options_;
  Array<std::string> lower_textures_;
  Array<std::string_view> names_;
  Array<BrushSide> sides_;
};

[[nodiscard]] inline std::optional<Point> parse_origin(std::string_view text) {
  Point origin;
  for (double& coordinate : origin) {
    const std::optional<double> value = parse_number(take_word(text));
    if (!value || std::abs(*value) > max_map_number) return std::nullopt;
    coordinate = *value;
  }
  return take_word(text).empty() ? std::optional(origin) : std::nullopt;
}

/// The origin of an entity that tells where the level's inside is, unless it turns out to be in a wall.
[[nodiscard]] inline std::optional<Point> find_inside_point(MapSource& source, std::size_t index) {
  const MapEntity& entity = source.entities[index];
  const SourceEntity& written = source.entity_sources[index];
  if (entity.value("classname") == "misc_external_map") {
    source.omissions.add(written.place, "a misc_external_map, as no other file is read");
    return std::nullopt;
  }
  if (written.has_brushes || entity.value("origin").empty() || MapBrushes::is_set(entity, "_nofill")) {
    return std::nullopt;
  }
  const std::optional<Point> origin = parse_origin(entity.value("origin"));
  if (!origin) source.omissions.add(written.origin_place, "an origin that is not three numbers with decimal points");
  // Editors give this origin to entities that have no place.
  return origin && *origin == Point() ? std::nullopt : origin;
}

[[nodiscard]] inline Error too_many_overlaps(TextPlace place) {
  return {ErrorCode::too_large, place.describe("too many brushes overlap here")};
}

}  // namespace bsp::detail::inline BSP_ISA
