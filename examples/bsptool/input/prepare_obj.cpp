#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>

#include "bsptool/input/lines.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

class ObjCheck {
 public:
  ObjCheck(Lines& lines, Level& level) : lines_(lines), level_(level) {}

  void run() {
    while (lines_.next()) take_statement(lines_.word());
    if (highest_index_ > vertex_count_) {
      lines_.fail(highest_line_, "index " + std::to_string(highest_index_) + " is out of range for " +
                                     std::to_string(vertex_count_) + " vertices");
    }
    if (!lines_.error && highest_index_ == 0) lines_.error = damage("the level has no polygons");
  }

 private:
  void take_statement(std::string_view keyword) {
    constexpr std::array<std::string_view, 4> unused = {"vt", "vn", "vp", "s"};
    // Assimp's names end at this length.
    const std::string_view name = lines_.rest_of_line().substr(0, 500);
    if (keyword == "v") {
      ++vertex_count_;
      lines_.plain += 'v';
      for (int axis = 0; axis < 3; ++axis) lines_.copy_coordinate();
    } else if (keyword == "f" || keyword == "l" || keyword == "p") {
      lines_.plain += keyword;
      copy_indices(keyword == "f" ? 3 : keyword == "l" ? 2 : 1);
    } else if (keyword == "o" || keyword == "g") {
      if (keyword == "o") object_ = name;
      lines_.plain.append("g ").append(object_).append("/").append(keyword == "g" ? name : "");
    } else if (keyword == "usemtl" || keyword == "mtllib") {
      if (name.empty()) return;
      lines_.plain.append(keyword).append(" ").append(name);
    } else {
      if (std::ranges::find(unused, keyword) == unused.end()) skip(keyword);
      return;
    }
    lines_.plain += '\n';
  }

  void copy_indices(std::size_t least) {
    std::size_t count = 0;
    for (std::string_view word = lines_.word(); !word.empty(); word = lines_.word(), ++count) {
      const std::int64_t written = lines_.integer(word.substr(0, word.find('/')), "an index");
      const std::int64_t index = written < 0 ? vertex_count_ + 1 + written : written;
      if (index < 1) lines_.fail("index " + std::to_string(written) + " is out of range");
      if (index > highest_index_) {
        highest_index_ = index;
        highest_line_ = lines_.number();
      }
      lines_.write(index);
    }
    if (count < least)
      lines_.fail("expected " + std::to_string(least) + " corners or more, found " + std::to_string(count));
  }

  void skip(std::string_view keyword) {
    const auto is_letter = [](char c) { return (c >= 'a' && c <= 'z') || c == '_'; };
    const bool is_keyword = keyword.size() > 1 && is_letter(keyword[1]) && is_letter(keyword[0]);
    if (!is_keyword) return lines_.fail_expecting("an OBJ statement", keyword);
    if (std::exchange(has_skipped_, true)) return;
    level_.warnings.push_back("line " + std::to_string(lines_.number()) + ": skipped " +
                              bsp::detail::excerpt_of(keyword) + ", and any other statement that is not supported");
  }

  Lines& lines_;
  Level& level_;
  std::string object_;
  std::int64_t vertex_count_ = 0;
  std::int64_t highest_index_ = 0;
  std::size_t highest_line_ = 0;
  bool has_skipped_ = false;
};

}  // namespace

std::optional<bsp::Error> prepare_obj(std::string& bytes, Level& level) {
  Lines lines(bytes);
  // Assimp takes a file of under 16 bytes for no OBJ file.
  lines.plain = "# Vertices, faces and names\n";
  ObjCheck(lines, level).run();
  bytes = std::move(lines.plain);
  return lines.error;
}

}  // namespace bsptool
