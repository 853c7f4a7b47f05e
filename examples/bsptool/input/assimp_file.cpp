// STL and FBX files, which Assimp reads.
#include <assimp/scene.h>

#include <algorithm>
#include <assimp/Importer.hpp>
#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "bsp/detail/gltf/placement.hpp"
#include "bsptool/input/level_builder.hpp"

namespace bsptool {
namespace {

using bsp::detail::NodeTransform;

NodeTransform transform_of(const aiMatrix4x4& m) {
  using bsp::detail::Point;
  return {{Point(m.a1, m.b1, m.c1), Point(m.a2, m.b2, m.c2), Point(m.a3, m.b3, m.c3)}, Point(m.a4, m.b4, m.c4)};
}

Vector placed(const aiVector3D& vertex, const NodeTransform& transform) {
  const bsp::detail::Point point = transform * bsp::detail::Point(vertex.x, vertex.y, vertex.z);
  return bsp::Vec3<double>(point.x(), point.y(), point.z()).cast<float>();
}

/// A number or a flag of an FBX file's settings, or of one of its nodes.
std::optional<double> property_of(const aiMetadata* properties, const std::string& name) {
  if (properties == nullptr) return std::nullopt;
  if (float value = 0; properties->Get(name, value)) return value;
  if (std::int32_t value = 0; properties->Get(name, value)) return value;
  if (bool value = false; properties->Get(name, value)) return value ? 1 : 0;
  return std::nullopt;
}

/// Makes an instance of each node that has meshes. Nodes with the same meshes, of the same kinds, share one mesh.
class AssimpReader {
 public:
  /// An STL file has no materials, a node of it with no mesh has no place, and its root is named for the file.
  AssimpReader(const aiScene& scene, bool is_stl, const SourceFile& file, Level& level)
      : scene_(scene), is_stl_(is_stl), file_(file), level_(level) {}

  [[nodiscard]] std::optional<bsp::Error> read() {
    for (const aiMaterial* source : std::span(scene_.mMaterials, scene_.mNumMaterials)) {
      level_.materials.push_back(material_of(*source));
    }
    if (std::optional<bsp::Error> error = check_size(*scene_.mRootNode, 0)) return error;
    if (std::optional<bsp::Error> error = visit(*scene_.mRootNode, {}, false)) return error;
    if (!is_stl_) read_up_axis();
    if (hidden_count_ > 0) level_.warnings.push_back("skipped hidden nodes: " + std::to_string(hidden_count_));
    if (scene_.mNumLights > 0) level_.warnings.push_back("skipped lights: " + std::to_string(scene_.mNumLights));
    builder_.finish();
    return std::nullopt;
  }

 private:
  /// One of Assimp's meshes, which has one material.
  struct Part {
    unsigned mesh;
    bsp::Surface surface;
  };

  void read_up_axis() {
    const double axis = property_of(scene_.mMetaData, "UpAxis").value_or(1);
    level_.up_axis = axis == 0 ? 0 : axis == 2 ? 2 : 1;
    if (property_of(scene_.mMetaData, "UpAxisSign").value_or(1) < 0)
      level_.warnings.emplace_back("its up axis is a negative one, so pictures are upside down");
  }

  Material material_of(const aiMaterial& source) {
    Material material = {.name = source.GetName().C_Str()};
    if (is_stl_ || material.name == AI_DEFAULT_MATERIAL_NAME) return {};
    aiColor3D color;
    if (aiString path; source.GetTexture(aiTextureType_DIFFUSE, 0, &path) == AI_SUCCESS) {
      material.image = image_named(path);
    } else if (source.Get(AI_MATKEY_COLOR_DIFFUSE, color) == AI_SUCCESS) {
      material.diffuse = Vector(color.r, color.g, color.b);
    }
    if (source.Get(AI_MATKEY_COLOR_EMISSIVE, color) == AI_SUCCESS)
      material.emission = Vector(color.r, color.g, color.b);
    source.Get(AI_MATKEY_OPACITY, material.alpha);
    if (source.GetTextureCount(aiTextureType_OPACITY) != 0) material.opacity = bsp::Opacity::masked;
    if (material.alpha < 1) material.opacity = bsp::Opacity::blended;
    return material;
  }

  std::uint32_t image_named(const aiString& path) {
    const auto [image, is_new] = builder_.find_image(path.C_Str());
    if (!is_new || !file_.options.textures) return image;
    // A height of 0 marks encoded bytes.
    if (const aiTexture* embedded = scene_.GetEmbeddedTexture(path.C_Str()); embedded && embedded->mHeight == 0) {
      const auto* bytes = reinterpret_cast<const std::byte*>(embedded->pcData);
      level_.images[image].assign(bytes, bytes + embedded->mWidth);
    } else {
      builder_.load_image(image, file_.path.parent_path(), path.C_Str());
    }
    return image;
  }

  std::optional<bsp::Error> check_size(const aiNode& node, std::size_t depth) {
    // FBX files get several nodes for each of their own.
    if (depth > 16 * max_nesting) return bsp::Error{bsp::ErrorCode::too_large, "its nodes nest too deeply"};
    for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes)) {
      if (mesh >= scene_.mNumMeshes) return damage("a node has a mesh that does not exist");
      if (scene_.mMeshes[mesh]->mMaterialIndex >= level_.materials.size()) return damage("a material does not exist");
      corner_count_ += std::max(scene_.mMeshes[mesh]->mNumVertices, 3 * scene_.mMeshes[mesh]->mNumFaces);
    }
    if (corner_count_ > bsp::detail::max_file_corners) return bsp::detail::too_many_corners();
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) {
      if (std::optional<bsp::Error> error = check_size(*child, depth + 1)) return error;
    }
    return std::nullopt;
  }

  std::optional<bsp::Error> visit(const aiNode& node, const NodeTransform& parent, bool is_parent_hidden) {
    // Assimp 5.3 and later convert the file's axes and unit in the root's transform.
    const NodeTransform transform = node.mParent == nullptr ? parent : parent * transform_of(node.mTransformation);
    const auto is_off = [&](const char* name) { return property_of(node.mMetaData, name) == 0.0; };
    const bool is_hidden = is_off("Visibility") || (is_parent_hidden && !is_off("Visibility Inheritance"));
    const bool has_mesh = node.mNumMeshes > 0;
    const bool is_bare = !has_mesh && node.mNumChildren == 0;
    builder_.names.enter(is_stl_ && node.mParent == nullptr ? "" : node.mName.C_Str(), is_bare);
    if ((has_mesh || (is_bare && !is_stl_)) && builder_.is_spawn(has_mesh)) {
      level_.inside.push_back(center_of(node, transform));
      if (!level_.inside.back().allFinite()) return damage("a spawn point is NaN or infinite");
    } else if (is_hidden || is_off("Show")) {
      hidden_count_ += has_mesh ? 1 : 0;
    } else if (const std::optional<std::string> cause = place(node, transform)) {
      const std::string_view name = builder_.names.innermost_name();
      return damage((name.empty() ? "" : "node " + bsp::detail::excerpt_of(name) + ", ") + *cause);
    }
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) {
      if (std::optional<bsp::Error> error = visit(*child, transform, is_hidden)) return error;
    }
    builder_.names.leave();
    return std::nullopt;
  }

  /// Of the node's meshes, or else its origin.
  [[nodiscard]] Vector center_of(const aiNode& node, const NodeTransform& transform) const {
    bsp::Box<float> box;
    for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
      const aiMesh& mesh = *scene_.mMeshes[index];
      if (!mesh.HasPositions()) continue;
      for (const aiVector3D& vertex : std::span(mesh.mVertices, mesh.mNumVertices))
        box.extend(placed(vertex, transform));
    }
    return box.isEmpty() ? placed({}, transform) : Vector(box.center());
  }

  /// Returns what is wrong with the node, if anything.
  std::optional<std::string> place(const aiNode& node, const NodeTransform& transform) {
    std::vector<Part> parts;
    std::vector<std::uint32_t> key;
    for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes)) {
      const std::optional<bsp::Surface> surface = builder_.surface_for(scene_.mMeshes[mesh]->mMaterialIndex);
      if (!surface || !scene_.mMeshes[mesh]->HasFaces()) continue;
      parts.push_back({mesh, *surface});
      key.insert(key.end(),
                 {mesh, static_cast<std::uint32_t>(surface->role), surface->mask, surface->ordered ? 1U : 0U});
    }
    if (parts.empty()) return std::nullopt;
    if (!transform.is_finite_as<float>()) return "its transform is NaN or infinite";

    const bool is_baked = transform.is_singular();
    const auto known = is_baked ? meshes_.end() : meshes_.find(key);
    bsp::MeshId id = known != meshes_.end() ? known->second : bsp::no_id;
    if (known == meshes_.end()) {
      bsp::Mesh<float> mesh;
      MeshAttributes attributes;
      for (const Part& part : parts) {
        if (auto cause = add_faces(part, is_baked ? transform : NodeTransform(), mesh, attributes)) return cause;
      }
      if (is_baked) attributes.normals.clear();
      id = builder_.add_mesh(std::move(mesh), std::move(attributes));
      if (!is_baked) meshes_.emplace(std::move(key), id);
    }
    builder_.add_instance(id, (is_baked ? NodeTransform() : transform).as<float>());
    return std::nullopt;
  }

  /// Returns what is wrong with the part, if anything.
  std::optional<std::string> add_faces(const Part& part, const NodeTransform& transform, bsp::Mesh<float>& mesh,
                                       MeshAttributes& attributes) {
    const aiMesh& source = *scene_.mMeshes[part.mesh];
    const unsigned vertex_count = source.HasPositions() ? source.mNumVertices : 0;
    std::vector<Vector> corners;
    for (unsigned face = 0; face < source.mNumFaces; ++face) {
      const auto fault = [&](unsigned index, const std::string& cause) {
        return "face " + std::to_string(face) + ": vertex " + std::to_string(index) + cause;
      };
      const std::span indices(source.mFaces[face].mIndices, source.mFaces[face].mNumIndices);
      corners.clear();
      for (const unsigned index : indices) {
        if (index >= vertex_count) return fault(index, " is out of range for " + std::to_string(vertex_count));
        corners.push_back(placed(source.mVertices[index], transform));
        if (!corners.back().allFinite()) return fault(index, " is NaN or infinite");
      }
      if (corners.size() < 3) {
        ++builder_.skipped;
        continue;
      }
      if (file_.options.textures && !is_stl_)
        add_attributes(part, indices, internals(mesh).corners.values.size(), attributes);
      mesh.add_polygon(corners, part.surface);
    }
    return std::nullopt;
  }

  /// Of a face, whose first corner is at `place` in its mesh.
  void add_attributes(const Part& part, std::span<const unsigned> indices, std::size_t place,
                      MeshAttributes& out) const {
    const aiMesh& source = *scene_.mMeshes[part.mesh];
    const auto add = [&]<class Value>(const aiVector3D* values, std::vector<Value>& list, const auto& convert) {
      if (values == nullptr) return;
      list.resize(place, Value::Zero());
      for (const unsigned index : indices) {
        const Value value = convert(values[index]);
        list.push_back(value.allFinite() ? value : Value::Zero());
      }
    };
    const auto to_uv = [](const aiVector3D& value) { return Uv(value.x, 1 - value.y); };
    if (level_.materials[part.surface.tag].image != bsp::no_id) add(source.mTextureCoords[0], out.uvs, to_uv);
    add(source.mTextureCoords[1], out.lightmap_uvs, to_uv);
    add(source.mNormals, out.normals, [](const aiVector3D& value) { return Vector(value.x, value.y, value.z); });
  }

  const aiScene& scene_;
  bool is_stl_;
  const SourceFile& file_;
  Level& level_;
  LevelBuilder builder_{file_, level_};
  std::map<std::vector<std::uint32_t>, bsp::MeshId> meshes_;  ///< By their parts.
  std::size_t corner_count_ = 0;
  std::size_t hidden_count_ = 0;
};

std::optional<bsp::Error> read_with_assimp(const SourceFile& file, bool is_stl, Level& level) {
  Assimp::Importer importer;
  // No post-processing: polygons stay as they were drawn, and Assimp's triangulation aborts on damaged ones.
  const aiScene* scene = importer.ReadFileFromMemory(file.bytes.data(), file.bytes.size(), 0, is_stl ? "stl" : "fbx");
  if (scene == nullptr || scene->mRootNode == nullptr) {
    return damage("the file is damaged: " + std::string(bsp::detail::trimmed(importer.GetErrorString())));
  }
  return AssimpReader(*scene, is_stl, file, level).read();
}

}  // namespace

std::optional<bsp::Error> read_stl(SourceFile& file, Level& level) {
  if (std::optional<bsp::Error> error = prepare_stl(file.bytes)) return error;
  return read_with_assimp(file, true, level);
}

std::optional<bsp::Error> read_fbx(SourceFile& file, Level& level) {
  if (std::optional<bsp::Error> error = prepare_fbx(file.bytes)) return error;
  return read_with_assimp(file, false, level);
}

}  // namespace bsptool
