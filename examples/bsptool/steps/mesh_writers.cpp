#include "bsptool/steps/mesh_writers.hpp"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "bsp/detail/mesh/weld.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsptool/steps/gltf_scene.hpp"

namespace bsptool {
namespace {

/// Writes a line for each distinct value, and returns the index of each.
bsp::detail::Array<std::uint32_t> add_obj_lines(const char* keyword, std::span<const Vector> values, int size,
                                                std::string& text) {
  bsp::detail::Array<Vector> distinct;
  bsp::detail::Array<std::uint32_t> indices;
  bsp::detail::weld_equal_points(bsp::detail::Slice(values), distinct, indices);
  for (const Vector& value : distinct) {
    text += keyword;
    for (int axis = 0; axis < size; ++axis) {
      char digits[32];
      (text += ' ').append(digits, std::to_chars(digits, std::end(digits), value[axis]).ptr);
    }
    text += '\n';
  }
  return indices;
}

}  // namespace

std::string obj_of(const Level& level) {
  const bsp::Mesh<float>& mesh = level.scene.mesh(0);
  std::vector<Vector> uvs;
  for (const Uv& uv : level.meshes[0].uvs) uvs.emplace_back(uv.x(), 1 - uv.y(), 0.0F);
  std::string text = "o result\n";
  const bsp::detail::Array<std::uint32_t> indices[3] = {add_obj_lines("v", internals(mesh).corners.values, 3, text),
                                                        add_obj_lines("vt", uvs, 2, text),
                                                        add_obj_lines("vn", level.meshes[0].normals, 3, text)};
  std::vector<bsp::PolygonId> order(mesh.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::sort(order, {}, [&](bsp::PolygonId id) { return std::pair(mesh.surface(id).tag, id); });
  std::uint32_t tag = bsp::no_id;
  for (const bsp::PolygonId id : order) {
    if (std::exchange(tag, mesh.surface(id).tag) != mesh.surface(id).tag) {
      std::string name = level.materials[tag].name;
      std::ranges::replace_if(name, [](unsigned char c) { return c < ' ' || c == '\\' || c == '#'; }, '_');
      text += "usemtl " + (name.empty() ? "default" : name) + '\n';
    }
    text += 'f';
    for (std::size_t i = 0; i < 9; ++i)
      (text += i % 3 == 0 ? ' ' : '/') += std::to_string(indices[i % 3][3 * id + i / 3] + 1);
    text += '\n';
  }
  return text;
}

std::string stl_of(const Level& level) {
  const bsp::Mesh<float>& mesh = level.scene.mesh(0);
  std::string bytes = std::string(80, ' ') + little_endian(mesh.size());
  const auto add = [&](const Vector& vector) {
    for (const float value : vector) bytes += little_endian(std::bit_cast<std::uint32_t>(value));
  };
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    add(bsp::detail::normal_of(mesh.corners(id)).as<float>());
    std::ranges::for_each(mesh.corners(id), add);
    bytes += little_endian(0, 2);
  }
  return bytes;
}

std::string glb_of(const Level& level) {
  std::vector<bsp::Material<float>> lit;
  lit.reserve(level.materials.size());
  for (const Material& material : level.materials) {
    lit.push_back({.reflectance = material.diffuse.value_or(Vector::Constant(0.8F)),
                   .emission = material.emission * std::numbers::pi_v<float>});
  }
  GlbWriter writer;
  const auto write = [&](bsp::MeshId, Json& primitive, TriangleList& triangles, const std::vector<std::uint32_t>&) {
    writer.set_triangles(primitive, triangles);
  };
  std::ignore = make_gltf_scene(level, lit, writer, write, true);
  return std::move(writer).finish();
}

}  // namespace bsptool
