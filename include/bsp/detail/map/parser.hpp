// The grammar of a .map file: entities, their keys and values, brushes as lists of planes, and patches.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/map/map_cursor.hpp"

namespace bsp::detail::inline BSP_ISA {

/// After the first error every step does nothing, and every loop ends.
class MapParser {
 public:
  explicit MapParser(std::string_view text) : in_(text) {
    text = trimmed(text);
    source_.first_line = take_line(text);
  }

  [[nodiscard]] Result<MapSource> parse() && {
    parse_header();
    do {
      parse_entity();
    } while (!in_.error() && in_.peek().kind != MapToken::Kind::end);
    if (in_.error()) return *in_.error();
    return std::move(source_);
  }

 private:
  void parse_header() {
    const MapToken first = in_.peek();
    const char* other = first.is("iwmap")                 ? "a map of Call of Duty"
                        : first.is("versioninfo")         ? "a VMF file of the Source engine"
                        : first.text.starts_with("JHMF")  ? "a JMF file of J.A.C.K."
                        : first.text.find("RMF") == 4     ? "an RMF file of Hammer"
                        : first.text.starts_with("<?xml") ? "a map in XML"
                                                          : nullptr;
    if (other != nullptr) return in_.fail(first.place, std::string(other) + " is not supported");
    if (!first.is("version")) return;
    in_.take();
    in_.number();
    source_.has_doom_3_syntax = true;
  }

  void parse_entity() {
    const TextPlace place = in_.peek().place;
    in_.expect('{');
    source_.entities.push_back({.line = place.line});
    source_.entity_sources.push_back({.place = place});
    while (in_.is_before('}')) {
      if (in_.peek().starts_with('{')) {
        parse_primitive();
      } else {
        parse_property();
      }
    }
  }

  void parse_property() {
    const MapToken key = in_.take();
    if (!key.is_text() || key.starts_with('(')) return in_.fail_expecting(key, "a key, a brush or '}'");
    if (in_.peek().starts_line) return in_.fail(key.place, "the key " + excerpt_of(key.text) + " has no value");
    const MapToken value = in_.take();
    if (!value.is_text()) return in_.fail_expecting(value, "a value");

    const std::string_view name = trimmed(key.text);
    if (equals_in_any_case(name, "origin")) source_.entity_sources.back().origin_place = value.place;
    auto& properties = source_.entities.back().properties;
    for (auto& [known, text] : properties) {
      if (known != name) continue;
      text = value.text;
      return;
    }
    if (properties.size() == max_entity_keys)
      return in_.fail(key.place, "an entity has over " + std::to_string(max_entity_keys) + " keys",
                      ErrorCode::too_large);
    properties.emplace_back(name, value.text);
  }

  void parse_primitive() {
    const TextPlace place = in_.peek().place;
    in_.expect('{');
    source_.entity_sources.back().has_brushes = true;
    const std::string name = lower_case(in_.peek().text.substr(0, 32));
    const bool is_named = in_.peek().kind == MapToken::Kind::word && name.find("def") < name.find_first_of("{}(");
    if (is_named) in_.split(name.find('{'));
    const MapToken kind = is_named ? in_.take() : MapToken();
    const bool has_planes = kind.is("brushDef3") || kind.is("brushDef2");
    const bool is_patch = kind.is("patchDef2") || kind.is("patchDef3");
    if (is_named && !has_planes && !is_patch && !kind.is("brushDef")) return skip_block(kind);
    source_.has_doom_3_syntax = source_.has_doom_3_syntax || has_planes;

    if (is_named) in_.expect('{');
    const bool is_nested = is_named || in_.accept('{');
    if (is_patch) {
      parse_patch(kind.place, kind.is("patchDef3"));
    } else {
      parse_brush(place, has_planes);
    }
    if (is_nested) in_.expect('}');
  }

  /// Skips to the brace that closes the one before the name.
  void skip_block(const MapToken& name) {
    source_.omissions.add(name.place, name.is("terrainDef") ? "a terrainDef block, which is not supported"
                                                            : "a block of an unknown kind");
    for (std::size_t depth = 1; depth > 0;) {
      const MapToken token = in_.take();
      if (!token.is_text()) return in_.fail(name.place, "the block " + excerpt_of(name.text) + " is never closed");
      if (token.is("{")) ++depth;
      if (token.is("}")) --depth;
    }
  }

  void parse_brush(TextPlace place, bool has_planes) {
    const std::uint32_t first = size32(source_.faces);
    for (std::size_t count = 0; in_.is_before('}'); ++count) {
      if (count == max_brush_faces)
        in_.fail(place, "a brush has over " + std::to_string(max_brush_faces) + " faces", ErrorCode::too_large);
      if (in_.peek().kind == MapToken::Kind::quoted) {
        in_.skip_editor_keys();
      } else {
        parse_face(first, has_planes);
      }
    }
    if (source_.faces.size() == first) return source_.omissions.add(place, "a brush without faces");
    source_.brushes.push_back({{first, size32(source_.faces)}, size32(source_.entities) - 1, place, has_planes});
  }

  void parse_face(std::uint32_t first_of_brush, bool has_plane) {
    const TextPlace place = in_.peek().place;
    if (!in_.accept('(')) return in_.fail_expecting(in_.peek(), "a face's '(' or the brush's '}'");
    std::array<Point, 3> points = {in_.coordinates()};
    const double offset = has_plane ? in_.number(max_map_number) : 0;
    in_.expect(')');
    if (!has_plane) points = {points[0], in_.point(), in_.point()};
    const Point normal = has_plane ? points[0] : (points[0] - points[1]).cross(points[2] - points[1]);
    const bool has_normal = normal.norm() >= 1e-6;
    if (has_plane && has_normal) points[1] = normal * (-offset / normal.squared_norm());
    SourceFace face = {.plane = Halfspace::through(points[1], normal.normalized())};
    parse_texture(face);
    face.flags = parse_flags();

    if (!has_normal)
      return source_.omissions.add(place,
                                   has_plane ? "a face with no normal" : "a face whose three points are in line");
    for (std::size_t i = first_of_brush; i < source_.faces.size(); ++i) {
      if (are_alike(source_.faces[i].plane, face.plane) || are_alike(source_.faces[i].plane, -face.plane)) {
        return source_.omissions.add(place, "a face in the plane of another of its brush");
      }
    }
    const std::string_view comment = trimmed(in_.peek().comment_before);
    const std::size_t right = equals_in_any_case(comment, "//tx1") ? 2 : equals_in_any_case(comment, "//tx2") ? 1 : 0;
    if (face.dialect == MapDialect::standard && right != 0 && !has_plane) {
      face.dialect = MapDialect::quark;
      face.axes = quark_texture_axes(points[0], points[right], points[3 - right]);
    }
    source_.faces.push_back(face);
  }

  void parse_texture(SourceFace& face) {
    if (in_.peek().is("(") || in_.peek().text.starts_with("((")) {
      in_.expect('(');
      face.dialect = MapDialect::brush_primitives;
      face.axes = primitive_texture_axes(face.plane.normal, {in_.point(), in_.point()});
      in_.expect(')');
    }
    face.texture = in_.texture_name();
    if (face.dialect == MapDialect::brush_primitives) return;

    if (in_.peek().starts_with('[')) {
      face.dialect = MapDialect::valve_220;
      for (std::size_t row = 0; row < 2; ++row) {
        in_.expect('[');
        for (std::size_t column = 0; column < 4; ++column) face.axes[row][column] = in_.number();
        in_.expect(']');
      }
      in_.number();  // The angle is already in the axes.
    } else {
      const std::array<double, 3> placement = {in_.number(), in_.number(), in_.number()};
      face.axes = standard_texture_axes(face.plane.normal, placement[0], placement[1], placement[2]);
    }
    for (std::size_t row = 0; row < 2; ++row) apply_texture_scale(face.axes, row, in_.number());
  }

  /// Hexen 2 has one number of another meaning, and Daikatana adds a colour to the three. -1 stands for no flags.
  FaceFlags parse_flags() {
    std::array<double, 6> numbers = {};
    std::size_t count = 0;
    while (count < numbers.size() && in_.is_at_number()) numbers[count++] = in_.number();
    if (count < 3) return {};
    const auto bits = [](double number) {
      return number == -1 ? 0 : static_cast<std::uint32_t>(static_cast<std::int64_t>(number));
    };
    return {bits(numbers[0]), bits(numbers[1]), static_cast<float>(numbers[2])};
  }

  void parse_patch(TextPlace place, bool has_subdivisions) {
    SourcePatch patch = {in_.texture_name(), size32(source_.entities) - 1, place, size32(source_.control_points)};
    in_.expect('(');
    for (std::uint32_t& side : patch.sides) side = parse_count("control points along a side", max_patch_side);
    for (std::uint32_t& count : patch.subdivisions)
      count = has_subdivisions ? parse_count("subdivisions", max_patch_subdivisions) : 0;
    skip_numbers_to_parenthesis();
    const bool has_points = in_.accept('(');
    for (std::uint32_t i = 0; i < patch.sides[0] && has_points && !in_.error(); ++i) {
      in_.expect('(');
      for (std::uint32_t j = 0; j < patch.sides[1]; ++j) {
        in_.expect('(');
        source_.control_points.push_back({in_.coordinates(), in_.number(max_map_number), in_.number(max_map_number)});
        skip_numbers_to_parenthesis();
      }
      in_.expect(')');
    }
    if (has_points) in_.expect(')');
    in_.skip_editor_keys();
    in_.expect('}');
    if (has_points && ranges::all_of(patch.sides, [](std::uint32_t side) { return side >= 3 && side % 2 == 1; })) {
      source_.patches.push_back(patch);
    } else {
      source_.omissions.add(place, "a patch that has no odd number of control points, from 3 up, along each side");
    }
  }

  std::uint32_t parse_count(const std::string& what, std::uint32_t most) {
    const MapToken token = in_.peek();
    const double count = in_.number();
    if (count < 0 || count != std::floor(count)) in_.fail_expecting(token, "a patch's number of " + what);
    if (count > most)
      in_.fail(token.place, "a patch has over " + std::to_string(most) + " " + what, ErrorCode::too_large);
    return in_.error() ? 0 : static_cast<std::uint32_t>(count);
  }

  /// These are flags that no game reads, or a control point's colour.
  void skip_numbers_to_parenthesis() {
    while (in_.is_at_number()) in_.number();
    in_.expect(')');
  }

  static bool are_alike(const Halfspace& a, const Halfspace& b) noexcept {
    return std::abs(a.offset - b.offset) < 1e-4 && max_abs(Point(a.normal - b.normal)) < 1e-6;
  }

  MapCursor in_;
  MapSource source_;
};

}  // namespace bsp::detail::inline BSP_ISA
