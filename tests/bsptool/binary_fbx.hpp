// A binary FBX file, written here because Assimp 5.2 cannot read the ones that it writes.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

namespace tool_test {

class FbxWriter {
 public:
  template <class T>
  static std::string raw(T value) {
    const auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
    return {bytes.begin(), bytes.end()};
  }
  static std::string size(std::size_t value) { return raw(static_cast<std::uint32_t>(value)); }
  static std::string id(std::int64_t value) { return "L" + raw(value); }
  static std::string text(const std::string& value) { return "S" + size(value.size()) + value; }
  template <class T>
  static std::string array(char type, std::initializer_list<T> values) {
    std::string property = type + size(values.size()) + size(0) + size(values.size() * sizeof(T));
    for (const T value : values) property += raw(value);
    return property;
  }

  void open(const std::string& name, std::initializer_list<std::string> properties = {}) {
    std::string joined;
    for (const std::string& property : properties) joined += property;
    starts_.push_back(bytes.size());
    bytes += size(0) + size(properties.size()) + size(joined.size()) + static_cast<char>(name.size()) + name + joined;
  }
  void close() {
    bytes.append(13, '\0');
    bytes.replace(starts_.back(), 4, size(bytes.size()));
    starts_.pop_back();
  }
  void add(const std::string& name, std::initializer_list<std::string> properties) {
    open(name, properties);
    close();
  }

  std::string bytes = std::string("Kaydara FBX Binary  \0\x1A\0", 23) + size(7400);

 private:
  std::vector<std::size_t> starts_;
};

/// The cube [1, 2] x [0, 1] x [0, 1] as 12 triangles, in each of several models. A face's last index is complemented.
/// With `is_of_max`, z is up, and the first model is hidden.
inline std::string binary_fbx_cube(int models = 1, bool is_of_max = false) {
  using Fbx = FbxWriter;
  const std::string of_class("\0\1", 2);
  Fbx file;
  file.open("FBXHeaderExtension");
  file.add("FBXVersion", {"I" + Fbx::size(7400)});
  file.close();
  const auto add_property = [&](const std::string& name, const std::string& type, const std::string& value) {
    file.open("Properties70");
    file.add("P", {Fbx::text(name), Fbx::text(type), Fbx::text(""), Fbx::text(""), value});
    file.close();
  };
  file.open("GlobalSettings");
  add_property("UpAxis", "int", "I" + Fbx::size(is_of_max ? 2 : 1));
  file.close();
  file.open("Objects");
  file.open("Geometry", {Fbx::id(1), Fbx::text("cube" + of_class + "Geometry"), Fbx::text("Mesh")});
  file.add("Vertices",
           {Fbx::array<double>('d', {1, 0, 0, 2, 0, 0, 2, 1, 0, 1, 1, 0, 1, 0, 1, 2, 0, 1, 2, 1, 1, 1, 1, 1})});
  file.add("PolygonVertexIndex", {Fbx::array<int>('i', {0, 3, ~2, 0, 2, ~1, 4, 5, ~6, 4, 6, ~7, 0, 1, ~5, 0, 5, ~4,
                                                        1, 2, ~6, 1, 6, ~5, 2, 3, ~7, 2, 7, ~6, 3, 0, ~4, 3, 4, ~7})});
  file.close();
  for (int i = 0; i < models; ++i) {
    file.open("Model", {Fbx::id(2 + i), Fbx::text("cube" + std::to_string(i) + of_class + "Model"), Fbx::text("Mesh")});
    file.add("Version", {"I" + Fbx::size(232)});
    add_property("Visibility", "Visibility", "D" + Fbx::raw(is_of_max && i == 0 ? 0.0 : 1.0));
    file.close();
  }
  file.close();
  file.open("Connections");
  for (int i = 0; i < models; ++i) {
    file.add("C", {Fbx::text("OO"), Fbx::id(2 + i), Fbx::id(0)});
    file.add("C", {Fbx::text("OO"), Fbx::id(1), Fbx::id(2 + i)});
  }
  file.close();
  return file.bytes.append(13, '\0');
}

}  // namespace tool_test
