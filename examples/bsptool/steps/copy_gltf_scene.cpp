#include <algorithm>
#include <cstring>
#include <map>
#include <utility>

#include "bsp/gltf.hpp"
#include "bsptool/steps/gltf_scene.hpp"

namespace bsptool {
namespace {

namespace gltf = bsp::detail::gltf;

/// Rounding in a compressed file leaves them a little off, which is no valid glTF.
void make_unit_vectors(GltfArray& array) {
  for (std::size_t at = 0; at < array.bytes.size() && array.component_type == GltfArray::floats;
       at += array.element_size) {
    std::array<float, 4> numbers = {};
    std::memcpy(numbers.data(), &array.bytes[at], std::min(array.element_size, sizeof numbers));
    Eigen::Map<Vector> way(numbers.data());
    if (!(std::abs(way.norm() - 1) < 1e-4F))
      way = way.allFinite() && way.norm() > 1e-6F ? Vector(way.normalized()) : Vector::UnitX();
    numbers[3] = numbers[3] < 0 ? -1 : 1;
    std::memcpy(&array.bytes[at], numbers.data(), std::min(array.element_size, sizeof numbers));
  }
}

/// Each accessor and view is written anew where something refers to it, so none is left over.
class GltfCopier {
 public:
  GltfCopier(const Level& level, const GltfSource& source, GlbWriter& writer, const PrimitiveWriter& write_primitive)
      : level_(level),
        source_(source),
        writer_(writer),
        out_(writer.json),
        write_primitive_(write_primitive),
        document_(source.path) {}

  [[nodiscard]] bsp::Result<GltfScene> copy() && {
    if (document_.failed()) return document_.error();
    out_ = Json::parse(document_.text().substr(0, document_.text().find('\0')));
    const Json meshes = out_.value("meshes", Json::array());
    for (const char* list : {"accessors", "bufferViews", "buffers"}) out_.erase(list);
    copy_meshes(meshes);
    copy_other_accessors();
    copy_images();
    drop_extension(gltf::draco_extension);
    drop_extension(gltf::meshopt_extension);
    if (out_.dump().find(std::string(instancing) + "\":") == std::string::npos) drop_extension(instancing);
    if (document_.failed()) return document_.error();
    return std::move(scene_);
  }

 private:
  static constexpr const char* instancing = "EXT_mesh_gpu_instancing";

  /// Does nothing for a list that is not there.
  template <std::invocable<Json&> Visit>
  static void for_each_in(Json& object, const char* list, const Visit& visit) {
    if (object.contains(list)) std::for_each(object[list].begin(), object[list].end(), visit);
  }

  static void erase_extension(Json& object, const char* name) {
    if (object.contains("extensions") && object["extensions"].erase(name) != 0 && object["extensions"].empty())
      object.erase("extensions");
  }

  void drop_extension(const char* name) {
    for (const char* list : {"extensionsUsed", "extensionsRequired"}) {
      if (!out_.contains(list)) continue;
      out_[list].erase(std::remove(out_[list].begin(), out_[list].end(), name), out_[list].end());
      if (out_[list].empty()) out_.erase(list);
    }
  }

  /// 0 if there is no such accessor.
  [[nodiscard]] int components_of(std::size_t index) {
    const auto& all = document_.model().accessors;
    return document_.exists("accessor", index, all.size())
               ? tinygltf::GetNumComponentsInType(static_cast<std::uint32_t>(all[index].type))
               : 0;
  }

  /// The elements of an accessor that `element(i)` picks, for each i below `count`.
  [[nodiscard]] GltfArray array_of(const gltf::Accessor& source, int components, std::size_t count,
                                   const std::function<std::size_t(std::size_t)>& element) {
    const std::string type = components == 1    ? "SCALAR"
                             : components == 9  ? "MAT3"
                             : components == 16 ? "MAT4"
                                                : "VEC" + std::to_string(components);
    GltfArray array = {
        type, source.component_type, source.is_normalized,
        gltf::size_of_component(source.component_type) * static_cast<std::size_t>(std::max(components, 1))};
    for (std::size_t i = 0; i < count && document_.exists("vertex", element(i), source.count); ++i)
      array.bytes.append(source.data + element(i) * source.stride, array.element_size);
    return array;
  }

  /// Replaces an accessor's index with that of its copy.
  void copy_accessor(Json& index, GlbWriter::Use use) {
    const auto old = index.get<std::size_t>();
    const auto [entry, is_new] = copies_.try_emplace({old, use});
    if (is_new) {
      const gltf::Accessor source = accessors_.get(old, components_of(old));
      if (document_.failed()) return;
      const GltfArray array = array_of(source, components_of(old), source.count, std::identity());
      entry->second = writer_.add_accessor(array, use, !document_.model().accessors[old].minValues.empty());
    }
    index = entry->second;
  }

  [[nodiscard]] TriangleList triangles_of(const Json& json, gltf::Primitive& primitive) {
    TriangleList triangles;
    std::vector<std::size_t> vertices;
    for (std::size_t t = 0; t < primitive.triangle_count(); ++t) {
      for (const std::size_t vertex : primitive.triangle(t)) vertices.push_back(vertex);
    }
    const auto add = [&](const Json& set, int target) {
      for (const auto& item : set.items()) {
        const std::string& name = item.key();
        const auto index = item.value().get<std::size_t>();
        const int components = components_of(index);
        const gltf::Accessor source = target < 0 ? primitive.attribute(name, components).value_or(gltf::Accessor())
                                                 : accessors_.get(index, components);
        triangles.push_back(
            {name, array_of(source, components, vertices.size(), [&](std::size_t i) { return vertices[i]; }), target});
        if (target < 0 && (name == "NORMAL" || name == "TANGENT")) make_unit_vectors(triangles.back().values);
      }
    };
    add(json.at("attributes"), -1);
    int target = 0;
    for (const Json& set : json.value("targets", Json::array())) add(set, target++);
    return triangles;
  }

  /// `id` is `bsp::no_id` for a mesh that the level does not have.
  [[nodiscard]] Json copy_mesh(Json mesh, std::size_t index, bsp::MeshId id) {
    for (std::size_t i = 0; i < mesh["primitives"].size() && !document_.failed(); ++i) {
      Json& json = mesh["primitives"][i];
      const gltf::Json parsed = document_.meshes().at(index)["primitives"].at(i);
      std::optional<gltf::Primitive> primitive;
      if (gltf::Primitive::has_triangles(parsed)) primitive.emplace(document_, views_, accessors_, parsed);
      if (document_.failed() || !primitive || primitive->triangle_count() == 0) {
        const auto copy_vertices = [&](Json& accessor) { copy_accessor(accessor, GlbWriter::Use::vertices); };
        for_each_in(json, "attributes", copy_vertices);
        for_each_in(json, "targets", [&](Json& set) { std::for_each(set.begin(), set.end(), copy_vertices); });
        if (json.contains("indices")) copy_accessor(json["indices"], GlbWriter::Use::indices);
        continue;
      }
      TriangleList triangles = triangles_of(json, *primitive);
      erase_extension(json, gltf::draco_extension);
      if (document_.failed()) break;
      std::vector<std::uint32_t> corners;
      if (id != bsp::no_id) {
        const std::vector<bsp::PolygonId>& starts = source_.meshes[id].primitive_starts;
        for (std::uint32_t corner = 3 * starts.at(i); corner < 3 * starts.at(i + 1); ++corner)
          corners.push_back(corner);
      }
      if (corners.size() == 3 * primitive->triangle_count()) {
        write_primitive_(id, json, triangles, corners);
      } else {
        writer_.set_triangles(json, triangles);
      }
    }
    if (document_.failed()) document_.locate_error(gltf::numbered("mesh", index));
    return mesh;
  }

  /// A node's GPU instances become its children, since each needs its own place in the lightmaps.
  [[nodiscard]] std::size_t node_of(bsp::InstanceId id) {
    const std::uint32_t index = source_.nodes[id];
    if (id == 0 || source_.nodes[id - 1] != index) {
      const tinygltf::Node& node = document_.model().nodes.at(index);
      if (!node.extensions.contains(instancing)) return index;
      gpu_instances_.emplace(document_, accessors_, node);
      first_gpu_instance_ = id;
      erase_extension(out_["nodes"][index], instancing);
      gpu_node_ = Json::object();
      for (const char* key : {"skin", "weights"}) {
        if (out_["nodes"][index].contains(key)) gpu_node_[key] = out_["nodes"][index][key];
      }
      for (const char* key : {"mesh", "skin", "weights"}) out_["nodes"][index].erase(key);
    }
    Json child = gpu_node_;
    if (gpu_instances_ && id - first_gpu_instance_ < gpu_instances_->size())
      child["matrix"] = matrix_of((*gpu_instances_)[id - first_gpu_instance_].as<float>());
    const std::size_t number = writer_.append("nodes", std::move(child));
    out_["nodes"][index]["children"].push_back(number);
    return number;
  }

  /// A mesh keeps its index for its first use, unless a node that is not in the level has it too.
  void copy_meshes(const Json& meshes) {
    for (bsp::InstanceId id = 0; id < source_.nodes.size(); ++id) {
      scene_.nodes.push_back(node_of(id));
      out_["nodes"][scene_.nodes.back()].erase("mesh");
    }
    std::vector<bool> is_free(meshes.size());
    for (const bsp::GltfMesh& mesh : source_.meshes) is_free.at(mesh.source) = true;
    for_each_in(out_, "nodes", [&](Json& node) {
      if (node.contains("mesh")) is_free.at(node["mesh"].get<std::size_t>()) = false;
    });
    for (std::size_t i = 0; i < meshes.size(); ++i) {
      if (!is_free[i]) out_["meshes"][i] = copy_mesh(meshes[i], i, bsp::no_id);
    }
    std::vector<std::size_t> places;
    for (bsp::MeshId id = 0; id < source_.meshes.size(); ++id) {
      const std::uint32_t index = source_.meshes[id].source;
      places.push_back(is_free[index] ? index : out_["meshes"].size());
      is_free[index] = false;
      out_["meshes"][places.back()] = copy_mesh(meshes[index], index, id);
    }
    for (bsp::InstanceId id = 0; id < source_.nodes.size(); ++id)
      out_["nodes"][scene_.nodes[id]]["mesh"] = places[level_.scene.mesh_of(id)];
  }

  void copy_other_accessors() {
    const auto copy = [&](Json& index) { copy_accessor(index, GlbWriter::Use::other); };
    for_each_in(out_, "animations", [&](Json& animation) {
      for_each_in(animation, "samplers", [&](Json& sampler) { copy(sampler.at("input")), copy(sampler.at("output")); });
    });
    for_each_in(out_, "skins", [&](Json& skin) {
      if (skin.contains("inverseBindMatrices")) copy(skin["inverseBindMatrices"]);
    });
    for_each_in(out_, "nodes", [&](Json& node) {
      if (node.contains("extensions") && node["extensions"].contains(instancing))
        for_each_in(node["extensions"][instancing], "attributes", copy);
    });
    for (const std::string& name : document_.model().extensionsUsed) {
      if (name == "MOZ_lightmap" || gltf::known_extensions.find(" " + name + " ") != std::string_view::npos) continue;
      scene_.warnings.push_back("the extension " + bsp::detail::excerpt_of(name, 100) +
                                " is copied unread, so any accessor or buffer view that it names has moved");
    }
  }

  /// One that cannot be read keeps its URI.
  void copy_images() {
    std::size_t index = 0;
    for_each_in(out_, "images", [&](Json& image) {
      const bsp::Result<std::string> bytes = gltf::bytes_of_image(document_, views_, index++);
      const std::string type = bytes ? media_type_of(*bytes) : "";
      if (!bytes || (type.empty() && !image.contains("mimeType"))) return;
      image.erase("uri");
      image["bufferView"] = writer_.add_view(*bytes);
      if (!type.empty()) image["mimeType"] = type;
    });
  }

  const Level& level_;
  const GltfSource& source_;
  GlbWriter& writer_;
  Json& out_;
  const PrimitiveWriter& write_primitive_;
  gltf::Document document_;
  gltf::BufferViews views_{document_};
  gltf::Accessors accessors_{document_, views_};
  std::map<std::pair<std::size_t, GlbWriter::Use>, std::size_t> copies_;
  GltfScene scene_;

  // The node whose GPU instances are being made its children.
  std::optional<gltf::GpuInstances> gpu_instances_;
  bsp::InstanceId first_gpu_instance_ = 0;
  Json gpu_node_;
};

}  // namespace

bsp::Result<GltfScene> copy_gltf_scene(const Level& level, const GltfSource& source, GlbWriter& writer,
                                       const PrimitiveWriter& write_primitive) {
  try {
    return GltfCopier(level, source, writer, write_primitive).copy();
  } catch (const Json::exception& error) {
    return bsp::Error{bsp::ErrorCode::invalid_file, std::string("it cannot be copied: ") + error.what()};
  }
}

}  // namespace bsptool
