#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/detail/map/brush.hpp"
#include "bsp/detail/map/map_surfaces.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Gives the brushes of a parsed file their shapes.
class MapBrushes {
 public:
  MapBrushes(MapSource& source, MapSurfaces& surfaces)
      : tags(source.faces.size()), source_(source), surfaces_(surfaces) {
    for (const SourceBrush& brush : source.brushes) add(brush);
  }

  BrushSet set;
  Array<const SourceBrush*> sources;  ///< Per brush of the set.
  Array<std::uint32_t> tags;          ///< Per face of the source. `no_id` for one that gives no polygon.

 private:
  void add(const SourceBrush& written) {
    MapEntity& entity = source_.entities[written.entity];
    const Point origin = origin_of(written);
    surfaces_.begin(written.entity, written.place);
    sides_.clear();
    for (std::uint32_t index = written.faces.begin; index < written.faces.end; ++index) {
      const SourceFace& face = source_.faces[index];
      tags[index] = surfaces_.add_face(face.texture, face.flags);
      sides_.push_back({face.plane.moved(face.plane.normal.dot(origin)), index, surfaces_.faces().back().is_drawn});
    }
    const EntityRules& rules = surfaces_.rules();
    const Content content = surfaces_.content();
    if (content == Content::origin && !rules.is_of_world) return set_origin(entity);
    const std::optional<Surface> surface = surfaces_.surface();
    if (!surface) return;

    const bool is_structure = surface->role == Role::structure;
    const bool is_solid = surface->role == Role::detail && surface->mask == mask::all && !surface->ordered;
    // A shader may let one see through any brush, so only those that the compilers take for opaque remove faces.
    const bool has_shaders = surfaces_.game() == MapGame::quake_3 || surfaces_.game() == MapGame::doom_3;
    const bool stands_alone = (has_shaders && !is_liquid(content)) || content == Content::area_portal;
    const BrushSet::Shape shape =
        set.add({.surface = *surface,
                 .model = is_structure || rules.is_of_world ? 0 : written.entity,
                 .substance = stands_alone         ? 256 + size32(sources)
                              : is_liquid(content) ? static_cast<std::uint32_t>(content)
                                                   : 0,
                 .is_opaque = is_structure || (is_solid && !rules.keeps_covered_faces && !stands_alone)},
                sides_);
    if (shape == BrushSet::Shape::empty) return source_.omissions.add(written.place, "a brush that has no volume");
    if (shape == BrushSet::Shape::unbounded)
      return source_.omissions.add(written.place, "a brush that its faces do not close");
    sources.push_back(&written);
    if (content == Content::area_portal && surface->role == Role::portal) keep_one_face(written);
  }

  /// What its planes are relative to.
  [[nodiscard]] Point origin_of(const SourceBrush& brush) const {
    if (!brush.is_local || brush.entity == 0) return {};
    return parse_origin(source_.entities[brush.entity].value("origin")).value_or(Point());
  }

  /// An area portal is the largest face of the last brush that is marked as one.
  void keep_one_face(const SourceBrush& written) {
    std::uint32_t kept = no_id;
    double largest = 0;
    const IndexRange sides = set.brushes().back().sides;
    for (std::uint32_t side = sides.begin; side < sides.end; ++side) {
      const std::uint32_t face = set.sides()[side].face;
      const double area = area_of(set.polygon(side));
      if (surfaces_.faces()[face - written.faces.begin].content != Content::area_portal || area <= largest) continue;
      kept = face;
      largest = area;
    }
    for (std::uint32_t face = written.faces.begin; face < written.faces.end; ++face) {
      if (face != kept) tags[face] = no_id;
    }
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
    std::erase_if(entity.properties, [](const auto& property) { return equals_in_any_case(property.first, "origin"); });
    entity.properties.emplace_back("origin", text);
  }

  MapSource& source_;
  MapSurfaces& surfaces_;
  Array<BrushSide> sides_;
};

}  // namespace bsp::detail::inline BSP_ISA
