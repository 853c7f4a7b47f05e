#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <utility>

#include "bsptool/input/lines.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

void append_coordinate(std::string& plain, float value) {
  std::array<char, 32> digits = {' '};
  plain.append(digits.data(), std::to_chars(digits.data() + 1, digits.data() + digits.size(), value).ptr);
}

std::string plain_stl_text(Lines& lines) {
  std::string plain;
  std::string solid;
  bool is_open = false;
  bool has_facets = false;
  int corners = 0;
  while (lines.next()) {
    const std::string keyword = bsp::detail::lower_case(lines.word());
    if (keyword == "solid" && !is_open) {
      solid = lines.rest_of_line().substr(0, 500);
      std::ranges::replace_if(solid, bsp::detail::is_blank, '_');
      is_open = true;
    } else if (keyword == "vertex" && is_open) {
      // Assimp refuses a file that has a solid with no facets, so a solid starts only here.
      if (!std::exchange(has_facets, true)) plain += "solid " + solid + "\n";
      plain += ++corners == 1 ? "facet normal 0 0 0\nvertex" : "vertex";
      for (int axis = 0; axis < 3; ++axis) append_coordinate(plain, lines.coordinate());
      plain += '\n';
    } else if (keyword == "endfacet" || (keyword == "endsolid" && corners != 0)) {
      if (corners != 3) lines.fail("a facet has " + std::to_string(corners) + " corners, not 3");
      corners = 0;
    } else if (keyword == "endsolid") {
      if (std::exchange(has_facets, false)) plain += "endsolid\n";
      is_open = false;
    } else if (keyword != "facet" && keyword != "outer" && keyword != "endloop" && keyword != "color") {
      lines.fail_expecting("an STL keyword", keyword);
    }
  }
  if (is_open) lines.fail("the file ends before endsolid");
  if (!lines.error && plain.empty()) lines.error = damage("the level has no polygons");
  return plain;
}

}  // namespace

std::optional<bsp::Error> prepare_stl(std::string& bytes) {
  constexpr std::size_t header_size = 84;
  constexpr std::size_t facet_size = 50;
  const std::uint64_t facets = bytes.size() < header_size ? 0 : little_endian_at(bytes, header_size - 4);
  if (bytes.size() == header_size + facets * facet_size) return std::nullopt;

  // A binary file may start with "solid" too, but text has no zero bytes.
  std::string decoded;
  if (bsp::detail::decode_text(bytes, decoded).find('\0') != std::string_view::npos) {
    return damage("the header promises " + std::to_string(facets) + " facets, which take " +
                  std::to_string(header_size + facets * facet_size) + " bytes, not " + std::to_string(bytes.size()));
  }
  Lines lines(bytes);
  bytes = plain_stl_text(lines);
  return lines.error;
}

}  // namespace bsptool
