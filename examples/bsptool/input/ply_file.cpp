#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>
#include <vector>

#include "bsptool/input/level_builder.hpp"
#include "bsptool/input/lines.hpp"

namespace bsptool {
namespace {

/// Reads the places and normals of the vertices, and the faces or triangle strips. It checks that all else is there
/// too.
class PlyReader {
 public:
  PlyReader(SourceFile& file, Level& level) : file_(file), level_(level) {}

  std::optional<bsp::Error> read() {
    read_header();
    body_ = lines_.rest();
    for (const Element& element : elements_) read_element(element);
    if (lines_.error) return lines_.error;
    if (faces_.indices.size() > bsp::detail::max_file_corners) return bsp::detail::too_many_corners();
    std::string().swap(file_.bytes);

    level_.materials.emplace_back();
    if (const std::optional<bsp::Surface> surface = builder_.surface_for(0)) {
      bsp::Mesh<float> mesh = faces_.empty_mesh(0, faces_.size());
      faces_.add_to(mesh, 0, faces_.size(), *surface);
      MeshAttributes attributes;
      for (std::size_t i = 0; i < faces_.indices.size() && normals_.size() == faces_.vertices.size(); ++i)
        attributes.normals.push_back(normals_[faces_.indices[i]]);
      builder_.add_instance(builder_.add_mesh(std::move(mesh), std::move(attributes)));
    }
    builder_.finish();
    return std::nullopt;
  }

 private:
  enum class Type { int8, uint8, int16, uint16, int32, uint32, float32, float64 };
  enum class Use { x, y, z, face, strips, none, normal_x, normal_y, normal_z };

  struct Property {
    std::optional<Type> count_type = {};  ///< Empty if it is no list.
    Type type = Type::uint8;
    Use use = Use::none;
  };
  struct Element {
    std::string name;
    std::int64_t count = 0;
    std::vector<Property> properties = {};
  };

  void read_header() {
    if (!lines_.next() || bsp::detail::lower_case(lines_.word()) != "ply") return lines_.fail(1, "expected 'ply'");
    std::string format;
    while (lines_.next() && lines_.rest_of_line() != "end_header") take_header_line(format);
    if (lines_.rest_of_line() != "end_header") return lines_.fail("the header has no end_header");
    is_text_ = format == "ascii";
    is_swapped_ = (format == "binary_big_endian") != (std::endian::native == std::endian::big);
    if (!is_text_ && format != "binary_little_endian" && format != "binary_big_endian") {
      return lines_.fail("the header gives no known format");
    }
    std::string shape;
    for (const Element& element : elements_) {
      std::string uses;
      for (const Property& property : element.properties) {
        if (property.use < Use::none && element.count != 0) uses += "xyzff"[static_cast<int>(property.use)];
      }
      std::ranges::sort(uses);
      shape += uses.empty() ? "" : uses + ' ';
    }
    if (shape != "xyz f " && shape != "xyz f f ") {
      lines_.fail("the header must list vertices with x, y and z, and then faces");
    }
  }

  void take_header_line(std::string& format) {
    const std::string_view keyword = lines_.word();
    if (keyword == "format") {
      format = lines_.word();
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
    Property& property = element.properties.emplace_back();
    std::string_view type = lines_.word();
    if (type == "list") {
      property.count_type = type_named(lines_.word());
      type = lines_.word();
    }
    property.type = type_named(type);
    const std::string_view name = lines_.word();
    if (!property.count_type && element.name == "vertex" && (name == "x" || name == "y" || name == "z")) {
      property.use = static_cast<Use>(name[0] - 'x');
    } else if (!property.count_type && element.name == "vertex" && (name == "nx" || name == "ny" || name == "nz")) {
      if (file_.options.textures) property.use = static_cast<Use>(static_cast<int>(Use::normal_x) + name[1] - 'x');
    } else if (property.count_type && name.starts_with("vertex_ind")) {
      property.use = element.name == "face" ? Use::face : element.name == "tristrips" ? Use::strips : Use::none;
    }
  }

  Type type_named(std::string_view name) {
    constexpr std::array<std::string_view, 16> names = {"char",   "int8",    "uchar",  "uint8",  "short", "int16",
                                                        "ushort", "uint16",  "int",    "int32",  "uint",  "uint32",
                                                        "float",  "float32", "double", "float64"};
    const auto found = std::ranges::find(names, name);
    if (found != names.end()) return static_cast<Type>((found - names.begin()) / 2);
    lines_.fail_expecting("a type", name);
    return Type::uint8;
  }

  void read_element(const Element& element) {
    if (element.properties.empty() || lines_.error) return;
    element_ = &element;
    const bool is_vertex = std::ranges::count(element.properties, Use::x, &Property::use) != 0;
    // The header's count is not to be trusted.
    const std::size_t likely = std::min(static_cast<std::size_t>(element.count), body_.size() / 12);
    if (is_vertex) faces_.vertices.reserve(likely);
    if (element.name == "face") {
      faces_.starts.reserve(likely + 1);
      faces_.indices.reserve(3 * likely);
    }
    const Property& first = element.properties.front();
    const bool is_plain_face = !is_text_ && !is_swapped_ && element.properties.size() == 1 && first.use == Use::face &&
                               first.count_type == Type::uint8 &&
                               (first.type == Type::int32 || first.type == Type::uint32);
    for (item_ = 0; item_ < element.count && !lines_.error; ++item_) {
      if (is_plain_face && take_plain_triangle()) continue;
      if (is_text_ && !lines_.next()) return fail_at_end();
      if (is_vertex) faces_.vertices.emplace_back();
      for (const Property& property : element.properties) read_property(property);
    }
  }

  /// The quick way with the commonest record: a byte of 3, and three 32-bit indices. It leaves any other unread.
  bool take_plain_triangle() {
    std::array<std::uint32_t, 3> indices = {};
    if (body_.size() <= sizeof indices || body_.front() != 3) return false;
    std::memcpy(indices.data(), body_.data() + 1, sizeof indices);
    if (std::ranges::max(indices) >= faces_.vertices.size()) return false;
    for (const std::uint32_t index : indices) faces_.indices.push_back(index);
    faces_.close_face();
    body_.remove_prefix(1 + sizeof indices);
    return true;
  }

  void read_property(const Property& property) {
    if (property.use <= Use::z) {
      const float value = is_text_ ? lines_.coordinate() : static_cast<float>(take_binary(property.type));
      if (!std::isfinite(value)) fail("a coordinate is NaN or infinite");
      faces_.vertices.back()[static_cast<int>(property.use)] = value;
      return;
    }
    if (property.use >= Use::normal_x && !faces_.vertices.empty()) {
      const double value = is_text_ ? bsp::detail::parse_number(lines_.word()).value_or(0) : take_binary(property.type);
      normals_.resize(faces_.vertices.size(), Vector(0, 0, 0));
      normals_.back()[static_cast<int>(property.use) - static_cast<int>(Use::normal_x)] =
          std::abs(value) < 1e9 ? static_cast<float>(value) : 0;
      return;
    }
    const std::int64_t count = property.count_type ? take_integer(*property.count_type, "a count") : 1;
    if (property.use == Use::face) return read_face(property.type, count);
    if (property.use == Use::strips) return read_strips(property.type, count);
    for (std::int64_t i = 0; i < count && !lines_.error; ++i) {
      if (!is_text_) {
        take_binary(property.type);
      } else if (lines_.word().empty()) {
        lines_.fail_expecting("a value", "");
      }
    }
  }

  void read_face(Type type, std::int64_t count) {
    if (count < 1) fail("a face has no corners");
    for (std::int64_t i = 0; i < count && !lines_.error; ++i) {
      faces_.indices.push_back(checked(take_integer(type, "an index")));
    }
    if (count >= 3) return faces_.close_face();
    faces_.indices.resize(faces_.starts.back());
    ++builder_.skipped;
  }

  /// An index of -1 starts a new strip.
  void read_strips(Type type, std::int64_t count) {
    std::array<std::uint32_t, 3> last = {};
    for (std::int64_t i = 0, length = 0; i < count && !lines_.error; ++i) {
      const std::int64_t index = take_integer(type, "an index");
      length = index == -1 ? 0 : length + 1;
      if (length == 0) continue;
      last = {last[1], last[2], checked(index)};
      if (length < 3 || last[0] == last[1] || last[1] == last[2] || last[2] == last[0]) continue;
      const bool is_flipped = length % 2 == 0;
      faces_.indices.insert(faces_.indices.end(), {last[is_flipped ? 1 : 0], last[is_flipped ? 0 : 1], last[2]});
      faces_.close_face();
    }
  }

  std::uint32_t checked(std::int64_t index) {
    if (index < 0 || index >= std::ssize(faces_.vertices)) [[unlikely]] {
      fail("index " + std::to_string(index) + " is out of range for " + std::to_string(faces_.vertices.size()) +
           " vertices");
    }
    return static_cast<std::uint32_t>(index);
  }

  std::int64_t take_integer(Type type, const char* meaning) {
    if (is_text_) return lines_.integer(lines_.word(), meaning);
    const double value = take_binary(type);
    return std::abs(value) < 1e18 ? static_cast<std::int64_t>(value) : -2;
  }

  double take_binary(Type type) {
    switch (type) {
      case Type::int8:
        return take<std::int8_t>();
      case Type::uint8:
        return take<std::uint8_t>();
      case Type::int16:
        return take<std::int16_t>();
      case Type::uint16:
        return take<std::uint16_t>();
      case Type::int32:
        return take<std::int32_t>();
      case Type::uint32:
        return take<std::uint32_t>();
      case Type::float32:
        return take<float>();
      case Type::float64:
        break;
    }
    return take<double>();
  }

  template <class T>
  T take() {
    std::array<char, sizeof(T)> bytes = {};
    if (body_.size() < sizeof(T)) [[unlikely]] {
      fail_at_end();
      return 0;
    }
    std::copy_n(body_.begin(), sizeof(T), bytes.begin());
    body_.remove_prefix(sizeof(T));
    if (is_swapped_) std::ranges::reverse(bytes);
    return std::bit_cast<T>(bytes);
  }

  [[nodiscard]] std::string place() const { return element_->name + " " + std::to_string(item_); }

  void fail(const std::string& cause) {
    if (is_text_) lines_.fail(cause);
    if (!lines_.error) lines_.error = damage(place() + ": " + cause);
  }

  void fail_at_end() {
    if (!lines_.error) lines_.error = damage("the file ends at " + place() + " of " + std::to_string(element_->count));
  }

  SourceFile& file_;
  Level& level_;
  Lines lines_{file_.bytes};
  LevelBuilder builder_{file_, level_};
  bool is_text_ = false;
  bool is_swapped_ = false;
  std::vector<Element> elements_;
  std::string_view body_;  ///< What is left of a binary file.
  const Element* element_ = nullptr;
  std::int64_t item_ = 0;
  IndexedFaces faces_;
  std::vector<Vector> normals_;  ///< By vertex, or none.
};

}  // namespace

std::optional<bsp::Error> read_ply(SourceFile& file, Level& level) { return PlyReader(file, level).read(); }

}  // namespace bsptool
