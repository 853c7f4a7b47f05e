#include <array>
#include <cstdint>
#include <nlohmann/json.hpp>
#include <numbers>
#include <utility>
#include <vector>

#include "bsp/detail/text/text.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {
namespace {

using Json = nlohmann::json;
using Matrix = bsp::Mat4<float>;

/// Null, which is an empty range, if there is no such member.
const Json& member(const Json& object, const char* key) {
  static const Json none;
  const auto found = object.find(key);
  return found == object.end() ? none : *found;
}

template <std::size_t Size>
std::array<float, Size> numbers(const Json& object, const char* key, const std::array<float, Size>& otherwise) {
  return object.contains(key) ? object[key].get<std::array<float, Size>>() : otherwise;
}

Vector vector_of(const Json& object, const char* key, float otherwise) {
  return Vector(numbers<3>(object, key, {otherwise, otherwise, otherwise}).data());
}

Matrix local_transform(const Json& node) {
  if (node.contains("matrix")) return Matrix(numbers<16>(node, "matrix", {}).data());
  const Eigen::Quaternion<float, Eigen::DontAlign> rotation(numbers<4>(node, "rotation", {0, 0, 0, 1}).data());
  Matrix matrix = Matrix::Identity();
  matrix.topLeftCorner<3, 3>() = rotation.toRotationMatrix() * vector_of(node, "scale", 1).asDiagonal();
  matrix.topRightCorner<3, 1>() = vector_of(node, "translation", 0);
  return matrix;
}

Light light_of(const Json& source, const Matrix& transform) {
  const std::string type = source.at("type");
  Light light = {.type = type == "spot"          ? Light::Type::spot
                         : type == "directional" ? Light::Type::sun
                                                 : Light::Type::point,
                 .position = transform.topRightCorner<3, 1>(),
                 .direction = -Vector(transform.block<3, 1>(0, 2)).normalized(),
                 .intensity = vector_of(source, "color", 1) * source.value("intensity", 1.0F)};
  if (light.type == Light::Type::spot) {
    const Json spot = source.value("spot", Json::object());
    light.inner_angle = spot.value("innerConeAngle", 0.0F);
    light.outer_angle = spot.value("outerConeAngle", std::numbers::pi_v<float> / 4);
  }
  return light;
}

/// Checks that the scene's nodes make a shallow tree, and takes its lights: Assimp keeps one instance of each.
std::optional<bsp::Error> walk_gltf_nodes(const Json& gltf, Level& level) {
  struct Visit {
    std::size_t index;
    std::size_t depth;
    Matrix parent;
  };
  const Json& nodes = member(gltf, "nodes");
  std::vector<Visit> visits;
  for (const Json& root : member(gltf.at("scenes").at(gltf.value("scene", 0U)), "nodes")) {
    visits.push_back({root, 1, Matrix::Identity()});
  }
  std::vector<bool> is_placed(nodes.size());
  for (std::size_t i = 0; i < visits.size(); ++i) {
    const auto [index, depth, parent] = visits[i];
    if (index >= nodes.size()) return damage("node " + std::to_string(index) + " does not exist");
    if (is_placed[index]) return damage("node " + std::to_string(index) + " is in the scene twice");
    if (depth > max_nesting) return too_deep();
    is_placed[index] = true;
    const Json& node = nodes.at(index);
    const Matrix transform = parent * local_transform(node);
    if (const Json& use = member(member(node, "extensions"), "KHR_lights_punctual"); !use.is_null()) {
      const Json& lights = gltf.at("extensions").at("KHR_lights_punctual").at("lights");
      level.lights.push_back(light_of(lights.at(use.at("light").get<std::size_t>()), transform));
    }
    for (const Json& child : member(node, "children")) visits.push_back({child, depth + 1, transform});
  }
  return std::nullopt;
}

std::optional<bsp::Error> check_gltf_counts(const Json& gltf) {
  const auto size_of = [&](const char* list, const Json& index) {
    return gltf.at(list).at(index.get<std::size_t>()).at("byteLength").get<double>();
  };
  double total_size = 0;
  for (const Json& buffer : member(gltf, "buffers")) total_size += buffer.at("byteLength").get<double>();
  for (const Json& view : member(gltf, "bufferViews")) {
    if (view.value("byteOffset", 0.0) + view.at("byteLength").get<double>() > size_of("buffers", view.at("buffer"))) {
      return damage("a buffer view is longer than its buffer");
    }
  }
  std::size_t index = 0;
  for (const Json& accessor : member(gltf, "accessors")) {
    // With no view, it is sparse or compressed.
    const double room =
        accessor.contains("bufferView") ? size_of("bufferViews", accessor["bufferView"]) : 64 * total_size;
    const double count = accessor.at("count");
    if (count < 0 || count > room) {
      return damage("accessor " + std::to_string(index) + " counts more than its buffer could hold");
    }
    ++index;
  }
  return std::nullopt;
}

std::optional<bsp::Error> check_gltf(std::string_view text, Level& level) try {
  if (std::optional<bsp::Error> error = check_nesting(text)) return error;
  const Json gltf = Json::parse(text);
  if (!gltf.at("asset").at("version").get<std::string>().starts_with('2')) return damage("only glTF 2 is supported");
  for (const Json& material : member(gltf, "materials")) {
    const Json& extension = member(member(material, "extensions"), "KHR_materials_emissive_strength");
    if (extension.is_null()) continue;
    const Vector emission = vector_of(material, "emissiveFactor", 0) * extension.value("emissiveStrength", 1.0F);
    level.materials.push_back({.name = material.value("name", ""), .emission = emission});
  }
  if (std::optional<bsp::Error> error = check_gltf_counts(gltf)) return error;
  return walk_gltf_nodes(gltf, level);
} catch (const Json::exception& error) {
  const std::string_view message = error.what();
  return damage("the file is damaged:" + std::string(message.substr(message.find(']') + 1, 200)));
}

}  // namespace

std::optional<bsp::Error> prepare_gltf(std::string& bytes, Level& level) {
  level.up_axis = 1;
  if (!bytes.starts_with("glTF")) {
    std::string decoded;
    bytes = std::string(bsp::detail::decode_text(bytes, decoded));
    return check_gltf(bytes, level);
  }
  // After a header of 12 bytes come chunks, each with its size and type. The first is the JSON.
  for (std::size_t at = 12; at == 12 || at < bytes.size(); at += 8 + little_endian_at(bytes, at)) {
    if (at + 8 > bytes.size() || little_endian_at(bytes, at) > bytes.size() - at - 8) {
      return damage("byte " + std::to_string(at) + ": a chunk is cut short");
    }
  }
  return check_gltf(std::string_view(bytes).substr(20, little_endian_at(bytes, 12)), level);
}

}  // namespace bsptool
