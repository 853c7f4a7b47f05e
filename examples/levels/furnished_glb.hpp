// Writes a furnished building as binary glTF, with its instances and procedural textures. It defines stb's PNG writer,
// so only one source file of a program includes it.
#pragma once

#include <tiny_gltf.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <ostream>
#include <span>
#include <utility>
#include <vector>

#include "levels/furnished.hpp"

#define STB_IMAGE_WRITE_IMPLEMENTATION  // NOLINT(readability-identifier-naming)
#define STB_IMAGE_WRITE_STATIC          // NOLINT(readability-identifier-naming)
#include <stb/stb_image_write.h>

namespace levels {
namespace kit {

/// A texture repeats every metre.
inline constexpr int texture_size = 64;

/// From 0 to 1: joints, grain or weave, which darken the material's colour.
[[nodiscard]] inline double pattern(std::uint32_t material, int x, int y) {
  const auto noise = [](int u, int v) { return Random(static_cast<std::uint64_t>(u + 1000 * v)).uniform(); };
  const auto blocks = [&](int width, int height) {
    const int shifted = (x + y / height * width / 2) % texture_size;
    if (shifted % width == 0 || y % height == 0) return 0.35;
    return 0.65 + 0.25 * noise(shifted / width, y / height) + 0.1 * noise(x, y);
  };
  const double wave = 2 * std::numbers::pi / texture_size;
  switch (material) {
    case tag::flagstone:
      return blocks(32, 32);
    case tag::brick:
      return blocks(16, 8);
    case tag::wood:
      return 0.6 + 0.3 * noise(x, 0) + 0.1 * noise(x, y / 8);
    case tag::marble:
      return 0.7 + 0.3 * std::sqrt(std::abs(std::sin(wave * (x + y) + std::sin(2 * wave * y))));
    case tag::cloth:
      return (x / 2 + y / 2) % 2 == 0 ? 1 : 0.75;
    default:
      return 0.9 + 0.1 * noise(x, y);
  }
}

/// A grey PNG.
[[nodiscard]] inline std::vector<unsigned char> texture_of(std::uint32_t material) {
  std::vector<unsigned char> texels;
  for (int i = 0; i < texture_size * texture_size; ++i) {
    const double srgb = std::pow(pattern(material, i % texture_size, i / texture_size), 1 / 2.2);
    texels.push_back(static_cast<unsigned char>(255 * srgb));
  }
  std::vector<unsigned char> png;
  const auto keep = [](void* out, void* bytes, int size) {
    static_cast<std::vector<unsigned char>*>(out)->assign(static_cast<unsigned char*>(bytes),
                                                          static_cast<unsigned char*>(bytes) + size);
  };
  stbi_write_png_to_func(keep, &png, texture_size, texture_size, 1, texels.data(), texture_size);
  return png;
}

/// The triangles of one material, with textures projected along the axis that each faces most.
struct IndexedTriangles {
  std::vector<float> positions = {};
  std::vector<float> uvs = {};
  std::vector<std::uint32_t> indices = {};
  std::map<std::array<float, 5>, std::uint32_t> numbers = {};

  void add(std::span<const bsp::Vec3<float>> corners) {
    const bsp::Vec3<float> facing = (corners[1] - corners[0]).cross(corners[2] - corners[0]).cwiseAbs();
    const auto axis = std::max_element(facing.data(), facing.data() + 3) - facing.data();
    for (const bsp::Vec3<float>& corner : corners) {
      const std::array vertex = {corner.x(), corner.y(), corner.z(), corner[axis == 0 ? 1 : 0],
                                 -corner[axis == 2 ? 1 : 2]};
      const auto [entry, is_new] = numbers.try_emplace(vertex, static_cast<std::uint32_t>(numbers.size()));
      indices.push_back(entry->second);
      if (!is_new) continue;
      positions.insert(positions.end(), vertex.begin(), vertex.begin() + 3);
      uvs.insert(uvs.end(), vertex.begin() + 3, vertex.end());
    }
  }
};

class GltfMaker {
 public:
  [[nodiscard]] tinygltf::Model make(const Furnished<float>& building) && {
    model_.asset.generator = "generate_level";
    model_.buffers.emplace_back();
    for (const FurnishedMaterial& material : building.materials) add_material(material);
    for (bsp::MeshId id = 0; id < building.scene.mesh_count(); ++id) {
      add_mesh(building.scene.mesh(id)).name = building.mesh_names[id];
    }
    add_nodes(building);
    return std::move(model_);
  }

 private:
  template <class T>
  [[nodiscard]] static int last_of(const std::vector<T>& list) {
    return static_cast<int>(list.size()) - 1;
  }

  template <class T>
  int add_view(const std::vector<T>& values, int target) {
    std::vector<unsigned char>& bytes = model_.buffers[0].data;
    tinygltf::BufferView& view = model_.bufferViews.emplace_back();
    view.buffer = 0;
    view.byteOffset = bytes.size();
    view.byteLength = values.size() * sizeof(T);
    view.target = target;
    bytes.resize(view.byteOffset + (view.byteLength + 3) / 4 * 4);
    std::copy_n(reinterpret_cast<const unsigned char*>(values.data()), view.byteLength, &bytes[view.byteOffset]);
    return last_of(model_.bufferViews);
  }

  int add_accessor(int view, int component, int type, std::size_t count) {
    tinygltf::Accessor& accessor = model_.accessors.emplace_back();
    accessor.bufferView = view;
    accessor.componentType = component;
    accessor.type = type;
    accessor.count = count;
    return last_of(model_.accessors);
  }

  void add_material(const FurnishedMaterial& given) {
    const int view = add_view(texture_of(static_cast<std::uint32_t>(model_.materials.size())), 0);
    tinygltf::Image& image = model_.images.emplace_back();
    image.bufferView = view;
    image.mimeType = "image/png";
    model_.textures.emplace_back().source = last_of(model_.images);
    tinygltf::Material& material = model_.materials.emplace_back();
    material.name = given.name;
    material.pbrMetallicRoughness.baseColorFactor = {given.colour[0], given.colour[1], given.colour[2], 1};
    material.pbrMetallicRoughness.baseColorTexture.index = last_of(model_.textures);
    material.pbrMetallicRoughness.metallicFactor = 0;
  }

  tinygltf::Mesh& add_mesh(const bsp::Mesh<float>& given) {
    std::map<std::uint32_t, IndexedTriangles> by_tag;
    for (bsp::PolygonId id = 0; id < given.size(); ++id) by_tag[given.surface(id).tag].add(given.corners(id));
    tinygltf::Mesh& mesh = model_.meshes.emplace_back();
    for (const auto& [material, triangles] : by_tag) {
      tinygltf::Primitive& primitive = mesh.primitives.emplace_back();
      primitive.mode = TINYGLTF_MODE_TRIANGLES;
      primitive.material = static_cast<int>(material);
      primitive.indices =
          add_accessor(add_view(triangles.indices, TINYGLTF_TARGET_ELEMENT_ARRAY_BUFFER),
                       TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT, TINYGLTF_TYPE_SCALAR, triangles.indices.size());
      const auto add_attribute = [&](const std::vector<float>& values, int type) {
        return add_accessor(add_view(values, TINYGLTF_TARGET_ARRAY_BUFFER), TINYGLTF_COMPONENT_TYPE_FLOAT, type,
                            triangles.numbers.size());
      };
      primitive.attributes["TEXCOORD_0"] = add_attribute(triangles.uvs, TINYGLTF_TYPE_VEC2);
      primitive.attributes["POSITION"] = add_attribute(triangles.positions, TINYGLTF_TYPE_VEC3);
      std::vector<double>& low = model_.accessors.back().minValues;
      std::vector<double>& high = model_.accessors.back().maxValues;
      high = low = {triangles.positions[0], triangles.positions[1], triangles.positions[2]};
      for (std::size_t i = 0; i < triangles.positions.size(); ++i) {
        low[i % 3] = std::min<double>(low[i % 3], triangles.positions[i]);
        high[i % 3] = std::max<double>(high[i % 3], triangles.positions[i]);
      }
    }
    return mesh;
  }

  void add_nodes(const Furnished<float>& building) {
    tinygltf::Node root;
    root.name = "building";
    root.matrix = {1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1};
    for (bsp::InstanceId instance = 0; instance < building.scene.instance_count(); ++instance) {
      tinygltf::Node& node = model_.nodes.emplace_back();
      node.mesh = static_cast<int>(building.scene.mesh_of(instance));
      node.name = building.mesh_names[building.scene.mesh_of(instance)];
      node.matrix.resize(16);
      for (std::size_t i = 0; i < 12; ++i) node.matrix[i + i / 3] = building.scene.transform(instance).data()[i];
      node.matrix[15] = 1;
      root.children.push_back(last_of(model_.nodes));
    }
    tinygltf::Node& spawn = model_.nodes.emplace_back();
    spawn.name = "spawn";
    spawn.translation = {building.spawn.x(), building.spawn.y(), building.spawn.z()};
    root.children.push_back(last_of(model_.nodes));
    model_.nodes.push_back(std::move(root));
    model_.scenes.emplace_back().nodes = {last_of(model_.nodes)};
    model_.defaultScene = 0;
  }

  tinygltf::Model model_;
};

}  // namespace kit

/// The root node turns z up into glTF's y up, so that (x, y, z) comes to be at (x, z, -y). Returns false on failure.
[[nodiscard]] inline bool write_glb(const Furnished<float>& building, std::ostream& out) {
  tinygltf::Model model = kit::GltfMaker().make(building);
  return tinygltf::TinyGLTF().WriteGltfSceneToStream(&model, out, false, true) && out.flush();
}

}  // namespace levels
