#include "bsptool/steps/lit_glb.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <nlohmann/json.hpp>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "bsptool/steps/picture.hpp"

namespace bsptool {
namespace {

using Json = nlohmann::json;
using Pixel = std::array<std::uint8_t, 3>;

/// The triangles of one lightmap, or of the sky.
struct Primitive {
  std::vector<std::array<float, 3>> positions = {};
  std::vector<std::array<float, 2>> uvs = {};
  std::vector<std::uint32_t> indices = {};
  std::vector<Pixel> pixels = {};
};

/// One for each lightmap, and then the sky's.
std::vector<Primitive> primitives_of(const bsp::Tree<float>& tree, const LightSetup& setup,
                                     const bsp::Lighting<float>& lighting, float exposure) {
  const bsp::RenderMesh<float> mesh = bsp::make_render_mesh(tree);
  const bsp::LightmapMesh lit = bsp::make_lightmap_mesh(mesh, lighting);
  std::vector<Primitive> primitives;
  for (const bsp::Lightmap& map : lighting.lightmaps()) primitives.emplace_back().pixels.resize(map.texels.size());
  primitives.emplace_back();
  std::vector<std::uint32_t> numbers(lit.sources.size(), bsp::no_id);
  for (std::uint32_t fragment = 0; fragment < lighting.fragment_count(); ++fragment) {
    const bsp::DrawRange range = mesh.range_of_fragment(fragment);
    const bsp::LightmapRegion region = lighting.region(fragment);
    if (range.count == 0) continue;
    const bsp::Material<float>& material = setup.materials[range.tag];
    if (region.width == 0 && !material.is_sky) continue;
    Primitive& primitive = material.is_sky ? primitives.back() : primitives[region.lightmap];
    for (const std::uint32_t vertex : std::span(lit.indices).subspan(range.first, range.count)) {
      if (numbers[vertex] == bsp::no_id) {
        numbers[vertex] = static_cast<std::uint32_t>(primitive.positions.size());
        const Vector& position = mesh.positions()[lit.sources[vertex]];
        primitive.positions.push_back({position.x(), position.y(), position.z()});
        primitive.uvs.push_back({lit.uvs[vertex].u, lit.uvs[vertex].v});
      }
      primitive.indices.push_back(numbers[vertex]);
    }
    const bsp::Lightmap& map = lighting.lightmaps()[region.lightmap];
    for (std::size_t y = region.y; y < region.y + region.height; ++y) {
      for (std::size_t at = y * map.width + region.x; at < y * map.width + region.x + region.width; ++at) {
        primitive.pixels[at] =
            display_colour((material.emission + material.reflectance.cwiseProduct(map.texels[at])) * exposure);
      }
    }
  }
  return primitives;
}

class GlbWriter {
 public:
  /// With no lightmap, it is the sky.
  void add(const Primitive& primitive, const bsp::Lightmap* map) {
    Json attributes = {{"POSITION", add_accessor(std::span(primitive.positions), "VEC3", float_type, vertex_target)}};
    std::array<float, 3> low = primitive.positions.front();
    std::array<float, 3> high = low;
    for (const std::array<float, 3>& position : primitive.positions) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], position[axis]);
        high[axis] = std::max(high[axis], position[axis]);
      }
    }
    json_["accessors"].back().update({{"min", low}, {"max", high}});

    Json colour = {{"metallicFactor", 0}};
    if (map == nullptr) {
      colour["baseColorFactor"] = {0.35, 0.5, 0.8, 1};
    } else {
      attributes["TEXCOORD_0"] = add_accessor(std::span(primitive.uvs), "VEC2", float_type, vertex_target);
      const std::size_t view =
          add_view(png_of({static_cast<int>(map->width), static_cast<int>(map->height), primitive.pixels}));
      const std::size_t image = append("images", {{"bufferView", view}, {"mimeType", "image/png"}});
      colour["baseColorTexture"]["index"] = append("textures", {{"source", image}, {"sampler", 0}});
      // No mipmaps, which would mix the texels of fragments that are far apart.
      json_["samplers"][0] = {{"magFilter", linear}, {"minFilter", linear}, {"wrapS", clamped}, {"wrapT", clamped}};
    }
    const std::size_t material = append("materials", {{"name", map == nullptr ? "sky" : "lit"},
                                                      {"pbrMetallicRoughness", colour},
                                                      {"extensions", {{unlit, Json::object()}}}});
    const std::size_t indices = add_accessor(std::span(primitive.indices), "SCALAR", index_type, index_target);
    json_["meshes"][0]["primitives"].push_back(
        {{"attributes", attributes}, {"indices", indices}, {"material", material}});
  }

  /// The node turns the level's up axis to glTF's, which is y.
  [[nodiscard]] std::string finish(int up_axis) && {
    json_["asset"] = {{"version", "2.0"}, {"generator", "bsptool"}};
    json_["scene"] = 0;
    json_["scenes"][0]["nodes"][0] = append("nodes", {{"name", "level"}});
    constexpr double half = 0.7071067811865476;
    if (up_axis == 0) json_["nodes"][0]["rotation"] = {0, 0, half, half};
    if (up_axis == 2) json_["nodes"][0]["rotation"] = {-half, 0, 0, half};
    if (!binary_.empty()) {
      json_["nodes"][0]["mesh"] = 0;
      json_["extensionsUsed"][0] = unlit;
      json_["buffers"][0]["byteLength"] = binary_.size();
    }
    std::string text = json_.dump();
    pad(text, ' ');
    const std::string chunks =
        word(text.size()) + "JSON" + text + (binary_.empty() ? "" : word(binary_.size()) + "BIN" + '\0' + binary_);
    return "glTF" + word(2) + word(12 + chunks.size()) + chunks;
  }

 private:
  // glTF's constants.
  static constexpr int float_type = 5126;
  static constexpr int index_type = 5125;
  static constexpr int vertex_target = 34962;
  static constexpr int index_target = 34963;
  static constexpr int linear = 9729;
  static constexpr int clamped = 33071;
  static constexpr const char* unlit = "KHR_materials_unlit";

  static void pad(std::string& bytes, char filler) { bytes.resize((bytes.size() + 3) / 4 * 4, filler); }

  static std::string word(std::size_t number) {
    if (number > std::numeric_limits<std::uint32_t>::max()) throw std::length_error("a GLB file cannot pass 4 GiB");
    std::string bytes;
    for (int shift = 0; shift < 32; shift += 8) bytes += static_cast<char>(number >> shift & 0xFF);
    return bytes;
  }

  std::size_t append(const char* list, Json value) {
    json_[list].push_back(std::move(value));
    return json_[list].size() - 1;
  }

  std::size_t add_view(std::string_view bytes) {
    const std::size_t offset = binary_.size();
    binary_ += bytes;
    pad(binary_, '\0');
    return append("bufferViews", {{"buffer", 0}, {"byteOffset", offset}, {"byteLength", bytes.size()}});
  }

  template <class T>
  std::size_t add_accessor(std::span<const T> values, const char* shape, int type, int target) {
    const std::size_t view = add_view({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
    json_["bufferViews"][view]["target"] = target;
    return append("accessors",
                  {{"bufferView", view}, {"componentType", type}, {"count", values.size()}, {"type", shape}});
  }

  Json json_;
  std::string binary_;
};

}  // namespace

std::string lit_glb(const CompiledLevel& compiled, const LightSetup& setup, const bsp::Lighting<float>& lighting,
                    float exposure) {
  const std::vector<Primitive> primitives = primitives_of(compiled.flat().tree, setup, lighting, exposure);
  GlbWriter writer;
  for (std::size_t i = 0; i < primitives.size(); ++i) {
    if (primitives[i].indices.empty()) continue;
    writer.add(primitives[i], i < lighting.lightmaps().size() ? &lighting.lightmaps()[i] : nullptr);
  }
  return std::move(writer).finish(up_axis_of(compiled.level));
}

}  // namespace bsptool
