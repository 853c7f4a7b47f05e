#include "bsptool/steps/glb_writer.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>
#include <unordered_map>
#include <utility>

#include "bsp/detail/gltf/accessors.hpp"

namespace bsptool {
namespace {

void pad_to_words(std::string& bytes, char filler) { bytes.resize((bytes.size() + 3) / 4 * 4, filler); }

Json bounds_of(const GltfArray& array) {
  const bsp::detail::gltf::Accessor values = {array.bytes.data(), array.size(), array.element_size,
                                              array.component_type};
  const std::size_t components = array.element_size / bsp::detail::gltf::size_of_component(array.component_type);
  std::vector<double> low(components, HUGE_VAL), high(components, -HUGE_VAL);
  for (std::size_t i = 0; i < values.count * components; ++i) {
    low[i % components] = std::min(low[i % components], values.at(i / components, i % components));
    high[i % components] = std::max(high[i % components], values.at(i / components, i % components));
  }
  return {{"min", low}, {"max", high}};
}

}  // namespace

std::string little_endian(std::size_t number, std::size_t size) {
  if (number > std::numeric_limits<std::uint32_t>::max()) throw std::length_error("a GLB file cannot pass 4 GiB");
  std::string bytes;
  for (std::size_t i = 0; i < size; ++i) bytes += static_cast<char>(number >> 8 * i & 0xFF);
  return bytes;
}

std::size_t GlbWriter::append(const char* list, Json value) {
  json[list].push_back(std::move(value));
  return json[list].size() - 1;
}

std::size_t GlbWriter::add_view(std::string_view bytes) {
  const std::size_t offset = binary_.size();
  binary_ += bytes;
  pad_to_words(binary_, '\0');
  return append("bufferViews", {{"buffer", 0}, {"byteOffset", offset}, {"byteLength", bytes.size()}});
}

std::size_t GlbWriter::add_accessor(const GltfArray& array, Use use, bool with_bounds) {
  // Each vertex must start on a word.
  std::string padded;
  for (std::size_t i = 0; i < array.size() && use == Use::vertices && array.element_size % 4 != 0; ++i)
    pad_to_words(padded += array[i], '\0');
  const std::size_t view = add_view(padded.empty() ? array.bytes : padded);
  if (use != Use::other) json["bufferViews"][view]["target"] = static_cast<int>(use);
  if (!padded.empty()) json["bufferViews"][view]["byteStride"] = padded.size() / array.size();
  Json accessor = {
      {"bufferView", view}, {"componentType", array.component_type}, {"count", array.size()}, {"type", array.type}};
  if (array.is_normalized) accessor["normalized"] = true;
  if (with_bounds) accessor.update(bounds_of(array));
  return append("accessors", std::move(accessor));
}

std::size_t GlbWriter::add_lightmap(const Picture& picture, const std::string& name) {
  constexpr int linear = 9729, clamped = 33071;
  const std::size_t image =
      append("images", {{"name", name}, {"bufferView", add_view(png_of(picture))}, {"mimeType", "image/png"}});
  const std::size_t sampler =
      append("samplers", {{"magFilter", linear}, {"minFilter", linear}, {"wrapS", clamped}, {"wrapT", clamped}});
  return append("textures", {{"name", name}, {"source", image}, {"sampler", sampler}});
}

void GlbWriter::set_triangles(Json& primitive, const TriangleList& triangles) {
  std::unordered_map<std::string, std::size_t> numbers;
  std::vector<std::size_t> vertices, first_corners;
  std::string key;
  for (std::size_t corner = 0; corner < triangles.front().values.size(); ++corner) {
    key.clear();
    for (const VertexAttribute& attribute : triangles) key += attribute.values[corner];
    const auto [entry, is_new] = numbers.try_emplace(key, first_corners.size());
    if (is_new) first_corners.push_back(corner);
    vertices.push_back(entry->second);
  }
  for (const auto& [name, values, morph_target] : triangles) {
    GltfArray kept = {values.type, values.component_type, values.is_normalized, values.element_size};
    for (const std::size_t corner : first_corners) kept.bytes += values[corner];
    Json& set =
        morph_target < 0 ? primitive["attributes"] : primitive["targets"][static_cast<std::size_t>(morph_target)];
    set[name] = add_accessor(kept, Use::vertices, name == "POSITION");
  }
  const bool is_small = first_corners.size() < 0xFFFF;
  GltfArray indices = {"SCALAR",
                       is_small ? TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT : TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT, false,
                       is_small ? 2U : 4U};
  for (const std::size_t vertex : vertices) indices.bytes += little_endian(vertex, indices.element_size);
  primitive["indices"] = add_accessor(indices, Use::indices);
  primitive.erase("mode");
}

void GlbWriter::use_extension(const char* name) {
  Json& used = json["extensionsUsed"];
  if (std::find(used.begin(), used.end(), name) == used.end()) used.push_back(name);
}

Json& GlbWriter::add_root(int up_axis) {
  constexpr double half = 0.7071067811865476;
  json["scene"] = 0;
  json["scenes"][0]["nodes"][0] = append("nodes", {{"name", "level"}});
  Json& root = json["nodes"].back();
  if (up_axis == 0) root["rotation"] = {0, 0, half, half};
  if (up_axis == 2) root["rotation"] = {-half, 0, 0, half};
  return root;
}

std::string GlbWriter::finish() && {
  if (!binary_.empty()) json["buffers"][0]["byteLength"] = binary_.size();
  // A name need not be UTF-8 in the file that it came from.
  std::string text = json.dump(-1, ' ', false, Json::error_handler_t::replace);
  pad_to_words(text, ' ');
  const std::string chunks = little_endian(text.size()) + "JSON" + text +
                             (binary_.empty() ? "" : little_endian(binary_.size()) + "BIN" + '\0' + binary_);
  return "glTF" + little_endian(2) + little_endian(12 + chunks.size()) + chunks;
}

Json sky_material(GlbWriter& writer, const std::string& name) {
  writer.use_extension("KHR_materials_unlit");
  return {{"name", name},
          {"pbrMetallicRoughness", {{"metallicFactor", 0}, {"baseColorFactor", {0.35, 0.5, 0.8, 1}}}},
          {"extensions", {{"KHR_materials_unlit", Json::object()}}}};
}

}  // namespace bsptool
