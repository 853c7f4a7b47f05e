// Builds a binary glTF file.
#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bsptool/steps/picture.hpp"

namespace bsptool {

using Json = nlohmann::json;

/// It throws if the number needs more than four bytes.
[[nodiscard]] std::string little_endian(std::size_t number, std::size_t size = 4);

/// The elements of an accessor, with no padding.
struct GltfArray {
  static constexpr int floats = 5126;

  std::string type = {};  ///< Such as "VEC3".
  int component_type = floats;
  bool is_normalized = false;
  std::size_t element_size = 0;
  std::string bytes = {};

  template <class Vector>
    requires std::same_as<typename Vector::Scalar, float>
  [[nodiscard]] static GltfArray of(const std::vector<Vector>& values) {
    return {"VEC" + std::to_string(Vector::RowsAtCompileTime),
            floats,
            false,
            sizeof(Vector),
            {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(Vector)}};
  }

  [[nodiscard]] std::size_t size() const { return bytes.size() / element_size; }
  [[nodiscard]] std::string_view operator[](std::size_t index) const {
    return std::string_view(bytes).substr(index * element_size, element_size);
  }
};

struct VertexAttribute {
  std::string name = {};
  GltfArray values = {};
  int morph_target = -1;
};

/// A list of triangles. Each attribute has a value for each corner.
using TriangleList = std::vector<VertexAttribute>;

class GlbWriter {
 public:
  /// What an accessor is for.
  enum class Use { other = 0, vertices = 34962, indices = 34963 };

  /// Adds an item to one of the file's lists, and returns its index. So do the next.
  std::size_t append(const char* list, Json value);
  std::size_t add_view(std::string_view bytes);
  std::size_t add_accessor(const GltfArray& array, Use use, bool with_bounds = false);
  /// A texture with no mipmaps, clamped to its edge.
  std::size_t add_lightmap(const Picture& picture, const std::string& name);

  /// Sets a primitive's attributes, morph targets and indices. Corners that are alike become one vertex.
  void set_triangles(Json& primitive, const TriangleList& triangles);

  void use_extension(const char* name);

  /// Adds a scene, under a node that turns an up axis to glTF's, which is y. Returns that node.
  Json& add_root(int up_axis);

  /// The file's bytes. It throws if they would pass 4 GiB.
  [[nodiscard]] std::string finish() &&;

  Json json = {{"asset", {{"version", "2.0"}, {"generator", "bsptool"}}}};

 private:
  std::string binary_;
};

/// An unlit material with the colour of a sky.
[[nodiscard]] Json sky_material(GlbWriter& writer, const std::string& name);

}  // namespace bsptool
