// glTF files of our own making, and a fixture that reads them.
#pragma once

#include <cstdint>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "bsp/gltf.hpp"
#include "bsptool/with_files.hpp"

namespace gltf_test {

using Json = nlohmann::json;
using Vector = bsp::Vec3<float>;

template <class T>
std::string bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

/// It starts with one node, whose mesh is the triangle (0, 0, 0), (1, 0, 0), (0, 1, 0) in accessor 0.
class GltfFile {
 public:
  GltfFile() { add_accessor(bytes_of<float>({0, 0, 0, 1, 0, 0, 0, 1, 0}), 5126, "VEC3", 3); }

  /// Sets the value at a JSON pointer, in which "-" appends to a list.
  GltfFile& set(const std::string& pointer, const std::string& value) {
    json_[Json::json_pointer(pointer)] = Json::parse(value);
    return *this;
  }
  GltfFile& set_primitive(const std::string& pointer, const std::string& value) {
    return set("/meshes/0/primitives/0" + pointer, value);
  }
  GltfFile& erase(const std::string& key) {
    json_.erase(key);
    return *this;
  }

  /// Returns its index as text, like the next.
  std::string add_view(const std::string& bytes) {
    set("/bufferViews/-", R"({"buffer": 0, "byteOffset": )" + std::to_string(binary_.size()) + R"(, "byteLength": )" +
                              std::to_string(bytes.size()) + "}");
    binary_.append(bytes).append((4 - bytes.size() % 4) % 4, '\0');
    set("/buffers/0/byteLength", std::to_string(binary_.size()));
    return std::to_string(json_["bufferViews"].size() - 1);
  }

  std::string add_accessor(const std::string& bytes, int component_type, const std::string& type, int count) {
    set("/accessors/-", R"({"bufferView": )" + add_view(bytes) + R"(, "componentType": )" +
                            std::to_string(component_type) + R"(, "type": ")" + type + R"(", "count": )" +
                            std::to_string(count) + "}");
    return std::to_string(json_["accessors"].size() - 1);
  }

  [[nodiscard]] std::string glb() const {
    std::string text = json_.dump();
    text.append((4 - text.size() % 4) % 4, ' ');
    const auto number = [](std::size_t value) { return bytes_of<std::uint32_t>({static_cast<std::uint32_t>(value)}); };
    return "glTF" + number(2) + number(28 + text.size() + binary_.size()) + number(text.size()) + "JSON" + text +
           number(binary_.size()) + std::string("BIN\0", 4) + binary_;
  }

 private:
  Json json_ = Json::parse(R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
      "meshes": [{"name": "tile", "primitives": [{"attributes": {"POSITION": 0}}]}]})");
  std::string binary_;
};

class ReadGltf : public tool_test::WithFiles {
 protected:
  bsp::Gltf<> read(const GltfFile& file, const bsp::GltfOptions& options = {}) {
    return bsp::read_gltf(write("a.glb", file.glb()), options).value();
  }

  /// The placed corners of all polygons.
  std::vector<Vector> corners_of(const GltfFile& file) {
    const bsp::Mesh<float> mesh = bsptool::flatten(read(file).scene);
    return {internals(mesh).corners.values.begin(), internals(mesh).corners.values.end()};
  }

  std::string refusal_of(const std::string& bytes) {
    const bsp::Result<bsp::Gltf<>> gltf = bsp::read_gltf(write("a.glb", bytes), {.textures = true});
    if (gltf) return "no error";
    EXPECT_THAT(gltf.error().message, testing::StartsWith(path_of("a.glb") + ": "));
    return gltf.error().message;
  }
  std::string refusal_of(const GltfFile& file) { return refusal_of(file.glb()); }
};

/// The file's first triangle, moved.
inline std::vector<Vector> triangle_at(float x, float y, float z) { return {{x, y, z}, {x + 1, y, z}, {x, y + 1, z}}; }

}  // namespace gltf_test
