#include <algorithm>
#include <map>
#include <numbers>
#include <utility>

#include "bsptool/steps/drawn_triangles.hpp"
#include "bsptool/steps/gltf_scene.hpp"

namespace bsptool {
namespace {

Json list_of(const Vector& vector) { return {vector.x(), vector.y(), vector.z()}; }

/// By image: its texture, or null.
std::vector<Json> add_textures(const Level& level, GlbWriter& writer, std::vector<std::string>& warnings) {
  std::vector<Json> textures;
  for (const std::vector<std::byte>& image : level.images) {
    const std::string_view bytes(reinterpret_cast<const char*>(image.data()), image.size());
    const std::string type = media_type_of(bytes);
    textures.emplace_back();
    if (type != "image/png" && type != "image/jpeg" && type != "image/webp") {
      if (!bytes.empty())
        warnings.push_back("image " + std::to_string(textures.size() - 1) +
                           " is left out: it is no PNG, JPEG or WebP file");
      continue;
    }
    Json texture = {{"source", writer.append("images", {{"bufferView", writer.add_view(bytes)}, {"mimeType", type}})}};
    if (type == "image/webp") {
      texture = {{"extensions", {{"EXT_texture_webp", texture}}}};
      writer.use_extension("EXT_texture_webp");
      writer.json["extensionsRequired"] = Json::array({"EXT_texture_webp"});
    }
    textures.back() = {{"index", writer.append("textures", std::move(texture))}};
  }
  return textures;
}

Json gltf_material(const Material& given, const bsp::Material<float>& lit, std::span<const Json> textures,
                   GlbWriter& writer) {
  if (lit.is_sky) return sky_material(writer, given.name);
  const bool has_image = given.image < textures.size() && !textures[given.image].is_null();
  Json colour = list_of((has_image ? given.tint : lit.reflectance).cwiseMax(0.0F).cwiseMin(1.0F));
  colour.push_back(std::clamp(given.alpha, 0.0F, 1.0F));
  Json material = {{"name", given.name},
                   {"pbrMetallicRoughness", {{"metallicFactor", 0}, {"baseColorFactor", colour}}}};
  if (has_image) material["pbrMetallicRoughness"]["baseColorTexture"] = textures[given.image];
  if (given.two_sided) material["doubleSided"] = true;
  if (given.opacity == bsp::Opacity::blended) material["alphaMode"] = "BLEND";
  if (given.opacity == bsp::Opacity::masked)
    material.update({{"alphaMode", "MASK"}, {"alphaCutoff", std::max(given.alpha_cutoff, 0.0F)}});
  const bool has_glow = given.emission_image < textures.size() && !textures[given.emission_image].is_null();
  if (has_glow) material["emissiveTexture"] = textures[given.emission_image];
  const Vector nits = has_glow ? given.emission : Vector(lit.emission / std::numbers::pi_v<float>);
  const float strength = std::max(nits.maxCoeff(), 1.0F);
  if (!nits.isZero(0)) material["emissiveFactor"] = list_of(nits / strength);
  if (strength > 1) {
    writer.use_extension("KHR_materials_emissive_strength");
    material["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"] = strength;
  }
  return material;
}

/// Null if it has nothing to draw.
Json gltf_mesh(const Level& level, bsp::MeshId id, GlbWriter& writer, const PrimitiveWriter& write_primitive,
               bool keeps_all) {
  const bsp::Mesh<float>& mesh = level.scene.mesh(id);
  const MeshAttributes none;
  const MeshAttributes& attributes = id < level.meshes.size() ? level.meshes[id] : none;
  std::map<std::uint32_t, std::pair<std::vector<std::uint32_t>, std::vector<Vector>>> by_tag;
  const auto add_triangle = [&](bsp::PolygonId polygon, const std::array<std::uint32_t, 3>& triangle) {
    auto& [corners, normals] = by_tag[mesh.surface(polygon).tag];
    for (const std::uint32_t corner : triangle) {
      const bool is_given = !attributes.normals.empty() && attributes.normals[corner].norm() > 1e-15F;
      corners.push_back(corner);
      normals.push_back(is_given ? attributes.normals[corner].stableNormalized()
                                 : bsp::detail::normal_of(mesh.corners(polygon)).as<float>());
    }
  };
  for_each_drawn_triangle(mesh, add_triangle, keeps_all);
  Json out;
  for (const auto& [tag, lists] : by_tag) {
    const auto by_corner = [&corners = lists.first]<class Value>(std::span<const Value> values) {
      std::vector<Value> picked(corners.size(), Value::Zero());
      for (std::size_t i = 0; i < corners.size() && !values.empty(); ++i) picked[i] = values[corners[i]];
      return GltfArray::of(picked);
    };
    TriangleList triangles = {{"POSITION", by_corner(std::span(internals(mesh).corners.values))},
                              {"NORMAL", GltfArray::of(lists.second)}};
    const Material& material = level.materials[tag];
    const bool has_only_glow = material.image == bsp::no_id && material.emission_image != bsp::no_id;
    if (material.image != bsp::no_id || has_only_glow || keeps_all)
      triangles.push_back(
          {"TEXCOORD_0", by_corner(std::span(has_only_glow ? attributes.emission_uvs : attributes.uvs))});
    Json primitive = {{"material", tag}};
    write_primitive(id, primitive, triangles, lists.first);
    out["primitives"].push_back(std::move(primitive));
  }
  if (out.is_null()) return out;
  if (!attributes.name.empty()) out["name"] = attributes.name;
  return writer.append("meshes", std::move(out));
}

}  // namespace

std::string media_type_of(std::string_view image) {
  if (image.starts_with("\x89PNG")) return "image/png";
  if (image.starts_with("\xFF\xD8")) return "image/jpeg";
  if (image.starts_with("\xABKTX")) return "image/ktx2";
  return image.size() > 12 && image.substr(8, 4) == "WEBP" ? "image/webp" : "";
}

Json matrix_of(const bsp::Transform<float>& transform) {
  std::vector<double> matrix(16);
  for (std::size_t i = 0; i < 12; ++i) matrix[i + i / 3] = transform.data()[i];
  matrix[15] = 1;
  return matrix;
}

GltfScene make_gltf_scene(const Level& level, std::span<const bsp::Material<float>> lit, GlbWriter& writer,
                          const PrimitiveWriter& write_primitive, bool keeps_all) {
  GltfScene scene;
  const std::vector<Json> textures = add_textures(level, writer, scene.warnings);
  for (std::size_t tag = 0; tag < level.materials.size(); ++tag)
    writer.append("materials", gltf_material(level.materials[tag], lit[tag], textures, writer));
  std::vector<Json> meshes;
  meshes.reserve(level.scene.mesh_count());
  for (bsp::MeshId id = 0; id < level.scene.mesh_count(); ++id)
    meshes.push_back(gltf_mesh(level, id, writer, write_primitive, keeps_all));
  Json children;
  for (bsp::InstanceId id = 0; id < level.scene.instance_count(); ++id) {
    Json node = {{"mesh", meshes[level.scene.mesh_of(id)]}};
    if (id < level.instance_names.size()) node["name"] = level.instance_names[id];
    if (!level.scene.transform(id).matrix().isIdentity(0)) node["matrix"] = matrix_of(level.scene.transform(id));
    scene.nodes.push_back(node["mesh"].is_null() ? bsp::no_id : writer.append("nodes", std::move(node)));
    if (scene.nodes.back() != bsp::no_id) children.push_back(scene.nodes.back());
  }
  for (const Vector& point : level.inside)
    children.push_back(writer.append("nodes", {{"name", "spawn"}, {"translation", list_of(point)}}));
  Json& root = writer.add_root(up_axis_of(level));
  if (!children.is_null()) root["children"] = std::move(children);
  return scene;
}

}  // namespace bsptool
