// The grammar of a Quake .map file: entities, their keys and values, and brushes as lists of planes.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsp/detail/map/texture_axes.hpp"
#include "bsp/detail/map/tokens.hpp"
#include "bsp/detail/math/halfspace.hpp"
#include "bsp/detail/text/numbers.hpp"
#include "bsp/io/quake_map.hpp"

namespace bsp::detail::inline BSP_ISA {

inline constexpr std::size_t max_map_bytes = std::size_t{1} << 30;
inline constexpr std::size_t max_brush_faces = 1024;
inline constexpr std::size_t max_entity_keys = 1024;
inline constexpr double max_map_number = 1e7;

/// What a reader left out. Each cause is kept once, so no file can make the list long.
class Omissions {
 public:
  void add(TextPlace place, std::string_view cause) {
    const auto known = std::ranges::find(kinds_, cause, &Kind::cause);
    if (known == kinds_.end()) {
      kinds_.push_back({cause, place, 1});
    } else {
      ++known->count;
    }
  }

  [[nodiscard]] std::vector<std::string> messages() const {
    std::vector<std::string> messages;
    for (const Kind& kind : kinds_) {
      messages.push_back(kind.first.describe("skipped " + std::string(kind.cause)));
      if (kind.count > 1) messages.back() += " (and " + std::to_string(kind.count - 1) + " more)";
    }
    return messages;
  }

 private:
  struct Kind {
    std::string_view cause;
    TextPlace first;
    std::size_t count;
  };
  Array<Kind> kinds_;
};

struct SourceFace {
  Halfspace plane = {};  ///< Faces out of the brush.
  std::string_view texture = {};
  MapDialect dialect = MapDialect::standard;
  TextureAxes axes = {};
};

struct SourceBrush {
  IndexRange faces = {};
  std::uint32_t entity = 0;
  TextPlace place = {};
};

struct SourceEntity {
  TextPlace place = {};
  TextPlace origin_place = {};
  bool has_brushes = false;
};

/// A file as it was written. It refers to the text.
struct MapSource {
  std::vector<MapEntity> entities = {};
  Array<SourceEntity> entity_sources = {};
  Array<SourceBrush> brushes = {};
  Array<SourceFace> faces = {};
  Omissions omissions = {};
};

/// After the first error every step does nothing, and every loop ends.
class MapParser {
 public:
  explicit MapParser(std::string_view text) : tokens_(text) {}

  [[nodiscard]] Result<MapSource> parse() && {
    do {
      parse_entity();
    } while (!error_ && tokens_.peek().kind != MapToken::Kind::end);
    if (error_) return *error_;
    return std::move(source_);
  }

 private:
  void fail(TextPlace place, const std::string& cause, ErrorCode code = ErrorCode::invalid_file) {
    if (!error_) error_ = Error{code, place.describe(cause)};
  }

  void fail_expecting(const MapToken& found, const std::string& expected) {
    if (found.kind == MapToken::Kind::unclosed_quote) return fail(found.place, "this quote is never closed");
    const bool at_end = found.kind == MapToken::Kind::end;
    fail(found.place, "expected " + expected + ", found " + (at_end ? "the end of the file" : excerpt_of(found.text)));
  }

  bool accept(std::string_view word) {
    if (error_ || !tokens_.peek().is(word)) return false;
    tokens_.take();
    return true;
  }

  void expect(std::string_view word) {
    if (!accept(word) && !error_) fail_expecting(tokens_.peek(), excerpt_of(word));
  }

  /// `largest` also keeps everything that is computed from the number finite.
  double number(double largest = 1e15) {
    if (error_) return 0;
    const MapToken token = tokens_.take();
    const std::optional<double> value = parse_number(token.text);
    if (!value || !token.is_text()) {
      const bool has_comma = token.text.find(',') != std::string_view::npos;
      fail_expecting(token, has_comma ? "a number with a decimal point, not a comma" : "a number");
    } else if (std::abs(*value) > largest) {
      fail(token.place,
           excerpt_of(token.text) + " is past the limit of " + std::to_string(static_cast<std::int64_t>(largest)),
           ErrorCode::too_large);
    } else {
      return *value;
    }
    return 0;
  }

  Point point() {
    expect("(");
    Point result{number(max_map_number), number(max_map_number), number(max_map_number)};
    expect(")");
    return result;
  }

  void parse_entity() {
    const TextPlace place = tokens_.peek().place;
    expect("{");
    source_.entities.push_back({.line = place.line});
    source_.entity_sources.push_back({.place = place});
    while (!error_ && !accept("}")) {
      if (tokens_.peek().is("{")) {
        parse_brush();
      } else {
        parse_property();
      }
    }
  }

  void parse_property() {
    const MapToken key = tokens_.take();
    if (!key.is_text() || key.is("(")) return fail_expecting(key, "a key, a brush or '}'");
    if (tokens_.peek().starts_line) return fail(key.place, "the key " + excerpt_of(key.text) + " has no value");
    const MapToken value = tokens_.take();
    if (!value.is_text()) return fail_expecting(value, "a value");

    const std::string_view name = trimmed(key.text);
    if (name == "origin") source_.entity_sources.back().origin_place = value.place;
    auto& properties = source_.entities.back().properties;
    for (auto& [known, text] : properties) {
      if (known != name) continue;
      text = value.text;
      return;
    }
    if (properties.size() == max_entity_keys) {
      return fail(key.place, "an entity has over " + std::to_string(max_entity_keys) + " keys", ErrorCode::too_large);
    }
    properties.emplace_back(name, value.text);
  }

  void parse_brush() {
    const TextPlace place = tokens_.take().place;
    source_.entity_sources.back().has_brushes = true;
    const bool is_named = accept("brushDef");
    if (!is_named && tokens_.peek().text.find("Def") != std::string_view::npos) return skip_block();
    if (is_named) expect("{");
    const bool is_nested = is_named || accept("{");

    const std::uint32_t first = size32(source_.faces);
    for (std::size_t count = 0; !error_ && !accept("}"); ++count) {
      if (count == max_brush_faces) {
        fail(place, "a brush has over " + std::to_string(max_brush_faces) + " faces", ErrorCode::too_large);
      }
      parse_face(first);
    }
    if (is_nested) expect("}");
    if (source_.faces.size() == first) return source_.omissions.add(place, "a brush without faces");
    source_.brushes.push_back({{first, size32(source_.faces)}, size32(source_.entities) - 1, place});
  }

  /// Skips to the brace that closes the one just taken.
  void skip_block() {
    const MapToken name = tokens_.take();
    const bool is_patch = name.text.starts_with("patchDef");
    source_.omissions.add(name.place, is_patch               ? "a patch, which is not supported"
                                      : name.is("brushDef3") ? "a brushDef3 block, which is not supported"
                                                             : "a block of an unknown kind");
    for (std::size_t depth = 1; depth > 0;) {
      const MapToken token = tokens_.take();
      if (!token.is_text()) return fail(name.place, "the block " + excerpt_of(name.text) + " is never closed");
      if (token.is("{")) ++depth;
      if (token.is("}")) --depth;
    }
  }

  void parse_face(std::uint32_t first_of_brush) {
    const TextPlace place = tokens_.peek().place;
    if (!tokens_.peek().is("(")) return fail_expecting(tokens_.peek(), "a face's '(' or the brush's '}'");
    const std::array<Point, 3> points = {point(), point(), point()};
    const Point cross = (points[0] - points[1]).cross(points[2] - points[1]);
    SourceFace face = {.plane = Halfspace::through(points[1], cross.normalized())};
    parse_texture(face);
    // Quake 2's contents, flags and value.
    for (int i = 0; i < 3 && !tokens_.peek().starts_line && starts_number(tokens_.peek()); ++i) number();

    if (cross.norm() < 1e-6) return source_.omissions.add(place, "a face whose three points are in line");
    for (std::size_t i = first_of_brush; i < source_.faces.size(); ++i) {
      if (are_alike(source_.faces[i].plane, face.plane) || are_alike(source_.faces[i].plane, -face.plane)) {
        return source_.omissions.add(place, "a face in the plane of another of its brush");
      }
    }
    const std::string_view comment = trimmed(tokens_.peek().comment_before);
    if (face.dialect == MapDialect::standard && (comment == "//TX1" || comment == "//TX2")) {
      const std::size_t right = comment == "//TX1" ? 2 : 1;
      face.dialect = MapDialect::quark;
      face.axes = quark_texture_axes(points[0], points[right], points[3 - right]);
    }
    source_.faces.push_back(face);
  }

  void parse_texture(SourceFace& face) {
    if (accept("(")) {
      face.dialect = MapDialect::brush_primitives;
      face.axes = primitive_texture_axes(face.plane.normal, {point(), point()});
      expect(")");
    }
    if (!tokens_.peek().is_text()) return fail_expecting(tokens_.peek(), "a texture name");
    face.texture = tokens_.take().text;
    if (face.dialect == MapDialect::brush_primitives) return;

    if (tokens_.peek().is("[")) {
      face.dialect = MapDialect::valve_220;
      for (std::size_t row = 0; row < 2; ++row) {
        expect("[");
        for (std::size_t column = 0; column < 4; ++column) face.axes[row][column] = number();
        expect("]");
      }
      number();  // The angle is already in the axes.
    } else {
      const std::array<double, 3> placement = {number(), number(), number()};
      face.axes = standard_texture_axes(face.plane.normal, placement[0], placement[1], placement[2]);
    }
    for (std::size_t row = 0; row < 2; ++row) apply_texture_scale(face.axes, row, number());
  }

  static bool starts_number(const MapToken& token) noexcept {
    return token.kind == MapToken::Kind::word && (is_digit(token.text.front()) || token.text.front() == '-');
  }

  static bool are_alike(const Halfspace& a, const Halfspace& b) noexcept {
    return std::abs(a.offset - b.offset) < 1e-4 && max_abs(Point(a.normal - b.normal)) < 1e-6;
  }

  MapTokens tokens_;
  MapSource source_;
  std::optional<Error> error_;
};

}  // namespace bsp::detail::inline BSP_ISA
