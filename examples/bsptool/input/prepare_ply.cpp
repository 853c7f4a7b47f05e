#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsptool/input/lines.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

/// Checks that the body holds what the header promises. Of it, only vertices' places and faces' indices are kept.
class PlyCheck {
 public:
  explicit PlyCheck(Lines& lines) : lines_(lines) {}

  void run() {
    if (!lines_.next() || bsp::detail::lower_case(lines_.word()) != "ply") return lines_.fail(1, "expected 'ply'");
    while (lines_.next() && lines_.rest_of_line() != "end_header") take_header_line();
    if (lines_.rest_of_line() != "end_header") return lines_.fail("the header has no end_header");
    write_header();
    body_ = lines_.rest();
    for (const Element& element : elements_) {
      for (std::int64_t i = 0; i < element.count && !element.properties.empty() && !lines_.error; ++i) {
        if (format_ == "ascii" ? !copy_text(element) : !copy_binary(element)) {
          lines_.error = damage("the file ends at " + element.name + " " + std::to_string(i) + " of " +
                                std::to_string(element.count));
        }
      }
    }
  }

 private:
  struct Property {
    std::string declaration;
    std::size_t count_size = 0;  ///< 0 if it is no list.
    std::size_t size = 0;
    bool is_kept = false;
  };
  struct Element {
    std::string name;
    std::int64_t count = 0;
    std::vector<Property> properties = {};
    bool is_kept = false;
  };

  void take_header_line() {
    const std::string_view keyword = lines_.word();
    if (keyword == "format") {
      format_ = lines_.word();
    } else if (keyword == "element") {
      elements_.push_back({std::string(lines_.word()), lines_.integer(lines_.word(), "a count")});
      if (elements_.back().count < 0) lines_.fail("a count is negative");
    } else if (keyword == "property" && !elements_.empty()) {
      take_property(elements_.back());
    } else if (keyword.empty() || keyword == "property") {
      lines_.fail("a property belongs to no element");
    }
  }

  void take_property(Element& element) {
    Property property;
    std::string_view type = lines_.word();
    if (type == "list") {
      type = lines_.word();
      property.count_size = size_of(type);
      property.declaration.append(" list ").append(type);
      type = lines_.word();
    }
    property.size = size_of(type);
    const std::string_view name = lines_.word();
    property.declaration.append(" ").append(type).append(" ").append(name);
    property.is_kept = property.count_size == 0
                           ? element.name == "vertex" && (name == "x" || name == "y" || name == "z")
                           : (element.name == "face" || element.name == "tristrips") && name.starts_with("vertex_ind");
    element.is_kept = element.is_kept || property.is_kept;
    element.properties.push_back(property);
  }

  std::size_t size_of(std::string_view type) {
    constexpr std::array<std::string_view, 4> by_size = {" char uchar int8 uint8 ", " short ushort int16 uint16 ",
                                                         " int uint int32 uint32 float float32 ", " double float64 "};
    for (std::size_t i = 0; i < by_size.size(); ++i) {
      if (by_size[i].find(" " + std::string(type) + " ") != std::string_view::npos) return std::size_t{1} << i;
    }
    lines_.fail_expecting("a type", type);
    return 1;
  }

  void write_header() {
    if (format_ != "ascii" && format_ != "binary_little_endian" && format_ != "binary_big_endian") {
      return lines_.fail("the header gives no known format");
    }
    lines_.plain = "ply\nformat " + format_ + " 1.0\n";
    std::string shape;
    for (const Element& element : elements_) {
      if (!element.is_kept || element.count == 0) continue;
      lines_.plain += "element " + element.name + " " + std::to_string(element.count) + "\n";
      for (const Property& property : element.properties) {
        if (!property.is_kept) continue;
        lines_.plain += "property" + property.declaration + "\n";
        shape += element.name[0];
      }
      shape += ' ';
    }
    if (shape != "vvv f ") lines_.fail("the header must list vertices with x, y and z, and then faces");
    // Assimp would take a line feed that starts a binary body for a part of this line's end.
    lines_.plain += format_ == "ascii" ? "end_header\n" : "end_header\n\n";
  }

  bool copy_text(const Element& element) {
    if (!lines_.next()) return false;
    for (const Property& property : element.properties) {
      const std::int64_t count = property.count_size == 0 ? 1 : lines_.integer(lines_.word(), "a count");
      if (property.is_kept && property.count_size != 0) {
        if (count < 1) lines_.fail("a face has no corners");
        lines_.write(count);
      }
      for (std::int64_t i = 0; i < count && !lines_.error; ++i) {
        if (!property.is_kept) {
          if (lines_.word().empty()) lines_.fail_expecting("a value", "");
        } else if (property.count_size == 0) {
          lines_.copy_coordinate();
        } else {
          copy_index();
        }
      }
    }
    if (element.is_kept) lines_.plain += '\n';
    return true;
  }

  void copy_index() {
    const std::int64_t index = lines_.integer(lines_.word(), "an index");
    const std::int64_t count = std::ranges::find(elements_, true, &Element::is_kept)->count;
    if (index < 0 || index >= count) {
      lines_.fail("index " + std::to_string(index) + " is out of range for " + std::to_string(count) + " vertices");
    }
    lines_.write(index);
  }

  bool copy_binary(const Element& element) {
    for (const Property& property : element.properties) {
      if (body_.size() < property.count_size) return false;
      std::size_t count = property.count_size == 0 ? 1 : 0;
      for (std::size_t i = 0; i < property.count_size; ++i) {
        const std::size_t at = format_ == "binary_big_endian" ? i : property.count_size - 1 - i;
        count = count << 8 | static_cast<unsigned char>(body_[at]);
      }
      if (count > (body_.size() - property.count_size) / property.size) return false;
      const std::size_t size = property.count_size + count * property.size;
      if (property.is_kept) lines_.plain += body_.substr(0, size);
      body_.remove_prefix(size);
    }
    return true;
  }

  Lines& lines_;
  std::string format_;
  std::vector<Element> elements_;
  std::string_view body_;
};

}  // namespace

std::optional<bsp::Error> prepare_ply(std::string& bytes, Level& /*level*/) {
  Lines lines(bytes);
  PlyCheck(lines).run();
  bytes = std::move(lines.plain);
  return lines.error;
}

}  // namespace bsptool
