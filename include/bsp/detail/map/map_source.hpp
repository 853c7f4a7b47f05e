// A .map file as it was written, and its limits.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/detail/core/ranges.hpp"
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
inline constexpr std::uint32_t max_patch_side = 255;  ///< In control points.
inline constexpr std::uint32_t max_patch_subdivisions = 64;
inline constexpr std::size_t max_patch_triangles = 2'000'000;  ///< In a file.

/// What a reader left out or guessed. Each cause is kept once, so no file can make the list long.
class MapNotes {
 public:
  /// `cause` is a constant.
  void add(TextPlace place, std::string_view cause) {
    const auto known = ranges::find(kinds_, cause, &Kind::cause);
    if (known == kinds_.end()) {
      kinds_.push_back({cause, place, 1});
    } else {
      ++known->count;
    }
  }

  [[nodiscard]] std::vector<std::string> messages(const std::string& verb) const {
    std::vector<std::string> messages;
    messages.reserve(kinds_.size());
    for (const Kind& kind : kinds_)
      messages.push_back(with_count(kind.first.describe(verb + std::string(kind.cause)), kind.count));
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

/// The three numbers that end a face in Quake 2 and Quake 3.
struct FaceFlags {
  std::uint32_t contents = 0;
  std::uint32_t surface = 0;
  float value = 0;
};

struct SourceFace {
  Halfspace plane = {};  ///< Faces out of the brush.
  std::string_view texture = {};
  MapDialect dialect = MapDialect::standard;
  TextureAxes axes = {};
  FaceFlags flags = {};
};

struct SourceBrush {
  IndexRange faces = {};
  std::uint32_t entity = 0;
  TextPlace place = {};
  bool is_local = false;  ///< Its planes are relative to the entity's origin, as in Doom 3.
};

struct ControlPoint {
  Point place = {};
  double u = 0, v = 0;
};

/// A grid of quadratic Bezier surfaces. Its front is on the side of the first direction's cross product with the
/// second.
struct SourcePatch {
  std::string_view texture = {};
  std::uint32_t entity = 0;
  TextPlace place = {};
  std::uint32_t first = 0;             ///< Its control points, of which the second direction's are adjacent.
  std::uint32_t sides[2] = {};         ///< In control points: odd, and at least 3.
  std::uint32_t subdivisions[2] = {};  ///< Of each curve. 0 is automatic.
};

struct SourceEntity {
  TextPlace place = {};
  TextPlace origin_place = {};
  bool has_brushes = false;  ///< Or patches.
};

/// It refers to the text.
struct MapSource {
  std::vector<MapEntity> entities = {};
  Array<SourceEntity> entity_sources = {};
  Array<SourceBrush> brushes = {};
  Array<SourceFace> faces = {};
  Array<SourcePatch> patches = {};
  Array<ControlPoint> control_points = {};
  MapNotes omissions = {};
  std::string_view first_line = {};
  bool has_doom_3_syntax = false;
};

/// In lower case.
[[nodiscard]] inline std::string classname_of(const MapEntity& entity) {
  return lower_case(trimmed(entity.value("classname")));
}

/// 0 if the value is no number.
[[nodiscard]] inline double number_of(const MapEntity& entity, std::string_view key) noexcept {
  return parse_number(trimmed(entity.value(key))).value_or(0);
}

[[nodiscard]] inline std::optional<Point> parse_origin(std::string_view text) noexcept {
  Point origin;
  for (double& coordinate : origin) {
    const std::optional<double> value = parse_number(take_word(text));
    if (!value || std::abs(*value) > max_map_number) return std::nullopt;
    coordinate = *value;
  }
  return take_word(text).empty() ? std::optional(origin) : std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
