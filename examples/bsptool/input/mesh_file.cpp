#include "bsptool/input/mesh_file.hpp"

#include <assimp/DefaultIOSystem.h>
#include <assimp/MemoryIOWrapper.h>
#include <assimp/scene.h>

#include <algorithm>
#include <array>
#include <assimp/DefaultLogger.hpp>
#include <assimp/Importer.hpp>
#include <charconv>
#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "bsp/detail/text/text.hpp"
#include "bsptool/input/files.hpp"

namespace bsptool {
namespace {

struct Format {
  std::string_view extension;
  std::optional<bsp::Error> (*prepare)(std::string& bytes, Level& level);
  bool has_materials;
  bool places_nodes;  ///< If not, a node with no mesh has no place, and the root is named for the file.
};

constexpr std::array<Format, 6> formats = {{{".obj", prepare_obj, true, false},
                                            {".gltf", prepare_gltf, true, true},
                                            {".glb", prepare_gltf, true, true},
                                            {".ply", prepare_ply, false, false},
                                            {".stl", prepare_stl, false, false},
                                            {".fbx", prepare_fbx, true, true}}};

/// Gives Assimp the prepared bytes in place of the level's file, and the files that it names from the disk.
class LevelFiles : public Assimp::DefaultIOSystem {
 public:
  LevelFiles(const std::string& path, std::string bytes) { files_[path] = std::move(bytes); }

  bool Exists(const char* path) const override { return files_.contains(path) || is_file(on_disk(path)); }

  Assimp::IOStream* Open(const char* path, const char* /*mode*/) override {
    if (!Exists(path)) return nullptr;
    if (!files_.contains(path)) {
      bsp::Result<std::string> bytes = read_file(on_disk(path));
      if (!bytes) return nullptr;
      std::string decoded;
      files_[path] = extension_of(path) == ".mtl" ? bsp::detail::decode_text(*bytes, decoded) : *bytes;
    }
    const std::string& bytes = files_[path];
    return new Assimp::MemoryIOStream(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  }

 private:
  static bool is_file(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored);
  }

  /// glTF names files by URI, with "%20" for a space.
  static std::string on_disk(std::string path) {
    if (is_file(path)) return path;
    for (std::size_t at = path.find('%'); at != std::string::npos && at + 2 < path.size();
         at = path.find('%', at + 1)) {
      unsigned char byte = 0;
      if (std::from_chars(&path[at + 1], &path[at + 3], byte, 16).ptr != &path[at + 3]) continue;
      path.replace(at, 3, 1, static_cast<char>(byte));
    }
    return path;
  }

  std::map<std::string, std::string> files_;
};

/// Assimp drops a glTF face that has a bad index, and tells only its log.
class DroppedFaces {
 public:
  DroppedFaces() {
    Assimp::DefaultLogger::create("", Assimp::Logger::NORMAL, 0)->attachStream(new Stream(seen_), Assimp::Logger::Warn);
  }
  DroppedFaces(const DroppedFaces&) = delete;
  DroppedFaces& operator=(const DroppedFaces&) = delete;
  ~DroppedFaces() { Assimp::DefaultLogger::kill(); }

  [[nodiscard]] bool seen() const { return seen_; }

 private:
  struct Stream : Assimp::LogStream {
    explicit Stream(bool& seen) : seen(seen) {}
    void write(const char* message) override {
      seen = seen || std::string_view(message).find("out-of-range indices") != std::string_view::npos;
    }
    bool& seen;
  };

  bool seen_ = false;
};

std::string_view view_of(const aiString& text) { return {text.data, text.length}; }

Material material_of(const aiMaterial& source, bool format_has_materials) {
  Material material = {.name = source.GetName().C_Str()};
  if (!format_has_materials || material.name == AI_DEFAULT_MATERIAL_NAME) return {};
  aiColor3D color;
  if (source.GetTextureCount(aiTextureType_DIFFUSE) == 0 && source.Get(AI_MATKEY_COLOR_DIFFUSE, color) == AI_SUCCESS) {
    material.diffuse = Vector(color.r, color.g, color.b);
  }
  if (source.Get(AI_MATKEY_COLOR_EMISSIVE, color) == AI_SUCCESS) material.emission = Vector(color.r, color.g, color.b);
  return material;
}

/// Adds the polygons and spawn points of every node to a level.
class SceneWalk {
 public:
  SceneWalk(const aiScene& scene, const Format& format, const NameRules& rules, Level& level)
      : scene_(scene), format_(format), rules_(rules), level_(level) {}

  [[nodiscard]] std::optional<bsp::Error> run() {
    if (std::optional<bsp::Error> error = check_size(*scene_.mRootNode, 0)) return error;
    std::optional<bsp::Error> error = visit(*scene_.mRootNode, {}, std::nullopt);
    if (skipped_ > 0) level_.warnings.push_back("skipped points and lines: " + std::to_string(skipped_));
    return error;
  }

 private:
  using Transform = aiMatrix4x4t<double>;

  std::optional<bsp::Error> check_size(const aiNode& node, std::size_t depth) {
    // FBX files get several nodes for each of their own.
    if (depth > 16 * max_nesting) return bsp::Error{bsp::ErrorCode::too_large, "its nodes nest too deeply"};
    for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes)) {
      if (mesh >= scene_.mNumMeshes) return damage("a node has a mesh that does not exist");
      corner_count_ += std::max(scene_.mMeshes[mesh]->mNumVertices, 3 * scene_.mMeshes[mesh]->mNumFaces);
    }
    if (corner_count_ > max_corners) {
      return bsp::Error{bsp::ErrorCode::too_large, "over the limit of " + std::to_string(max_corners) + " corners"};
    }
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) {
      if (std::optional<bsp::Error> error = check_size(*child, depth + 1)) return error;
    }
    return std::nullopt;
  }

  std::optional<bsp::Error> visit(const aiNode& node, const Transform& parent, std::optional<Kind> usual) {
    const Transform transform = parent * Transform(node.mTransformation);
    const bool is_bare = node.mNumMeshes == 0 && node.mNumChildren == 0;
    const std::size_t outer_names = names_.size();
    std::string_view name = format_.places_nodes || node.mParent != nullptr ? view_of(node.mName) : "";
    // An OBJ group within an object is named "object/group".
    while (!name.empty()) {
      names_.push_back(name.substr(0, format_.places_nodes ? name.size() : name.find('/')));
      name.remove_prefix(std::min(name.size(), names_.back().size() + 1));
      if (const std::optional<Kind> own = usual_kind(names_.back(), is_bare)) usual = own;
    }

    if (rules_.chosen_kind(names_).value_or(usual.value_or(Kind::structure)) == Kind::spawn) {
      if (node.mNumMeshes > 0 || (is_bare && format_.places_nodes)) level_.inside.push_back(center_of(node, transform));
      if (!level_.inside.empty() && !level_.inside.back().allFinite())
        return damage("a spawn point is NaN or infinite");
    } else {
      for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes)) {
        if (std::optional<std::string> cause = add_mesh(*scene_.mMeshes[mesh], transform, usual)) {
          return damage((names_.empty() ? "" : "node " + bsp::detail::excerpt_of(names_.back()) + ", ") + *cause);
        }
      }
    }
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) {
      if (std::optional<bsp::Error> error = visit(*child, transform, usual)) return error;
    }
    names_.resize(outer_names);
    return std::nullopt;
  }

  static Vector placed(const aiVector3D& vertex, const Transform& transform) {
    const aiVector3t<double> point = transform * aiVector3t<double>(vertex);
    return bsp::Vec3<double>(point.x, point.y, point.z).cast<float>();
  }

  /// Of the node's meshes, or else its origin.
  [[nodiscard]] Vector center_of(const aiNode& node, const Transform& transform) const {
    bsp::Box<float> box;
    for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
      const aiMesh& mesh = *scene_.mMeshes[index];
      if (!mesh.HasPositions()) continue;
      for (const aiVector3D& vertex : std::span(mesh.mVertices, mesh.mNumVertices))
        box.extend(placed(vertex, transform));
    }
    return box.isEmpty() ? placed({}, transform) : Vector(box.center());
  }

  /// Returns what is wrong with the mesh, if anything.
  std::optional<std::string> add_mesh(const aiMesh& mesh, const Transform& transform, std::optional<Kind> usual) {
    if (mesh.mMaterialIndex >= level_.materials.size()) return "a material does not exist";
    const std::string& material = level_.materials[mesh.mMaterialIndex].name;
    if (const std::optional<Kind> own = usual_kind(material, false); own && own != Kind::spawn) {
      usual = std::max(usual, own);
    }
    names_.emplace_back(material);
    const Kind kind = rules_.chosen_kind(names_).value_or(usual.value_or(Kind::structure));
    names_.pop_back();
    std::optional<bsp::Surface> surface = surface_of(kind);
    if (!surface || !mesh.HasFaces()) return std::nullopt;
    surface->tag = mesh.mMaterialIndex;

    const bool is_mirrored = transform.Determinant() < 0;
    const unsigned vertex_count = mesh.HasPositions() ? mesh.mNumVertices : 0;
    for (unsigned face = 0; face < mesh.mNumFaces; ++face) {
      const auto fault = [&](unsigned index, const std::string& cause) {
        return "face " + std::to_string(face) + ": vertex " + std::to_string(index) + cause;
      };
      corners_.clear();
      for (const unsigned index : std::span(mesh.mFaces[face].mIndices, mesh.mFaces[face].mNumIndices)) {
        if (index >= vertex_count) return fault(index, " is out of range for " + std::to_string(vertex_count));
        corners_.push_back(placed(mesh.mVertices[index], transform));
        if (!corners_.back().allFinite()) return fault(index, " is NaN or infinite");
      }
      if (corners_.size() < 3) {
        ++skipped_;
        continue;
      }
      // The first corner stays first, so that a non-planar polygon is split along the same diagonal.
      if (is_mirrored) std::reverse(corners_.begin() + 1, corners_.end());
      level_.mesh.add_polygon(corners_, *surface);
    }
    return std::nullopt;
  }

  const aiScene& scene_;
  const Format& format_;
  const NameRules& rules_;
  Level& level_;
  std::vector<std::string_view> names_;  ///< Of the node and those that it is in.
  std::vector<Vector> corners_;
  std::size_t corner_count_ = 0;
  std::size_t skipped_ = 0;
};

}  // namespace

bsp::Result<Level> read_mesh_file(const std::filesystem::path& path, std::string bytes, const NameRules& rules) {
  const auto format = std::ranges::find(formats, extension_of(path), &Format::extension);
  if (format == formats.end()) {
    return damage("not a level: the name must end in .obj, .gltf, .glb, .ply, .stl, .fbx, .map or .bspl");
  }
  Level level;
  if (std::optional<bsp::Error> error = format->prepare(bytes, level)) return *error;

  const std::string name = std::filesystem::path(path).replace_extension(format->extension).string();
  const DroppedFaces dropped_faces;
  Assimp::Importer importer;
  importer.SetIOHandler(new LevelFiles(name, std::move(bytes)));
  // No post-processing: polygons stay as they were drawn, and Assimp's triangulation aborts on damaged ones.
  const aiScene* scene = importer.ReadFile(name, 0);
  if (dropped_faces.seen()) return damage("a face has a vertex index that is out of range");
  if (scene == nullptr || scene->mRootNode == nullptr) {
    return damage("the file is damaged: " + std::string(bsp::detail::trimmed(importer.GetErrorString())));
  }

  // Until here, the level's materials are only those whose emission Assimp would get wrong.
  const std::vector<Material> brighter = std::exchange(level.materials, {});
  for (const aiMaterial* source : std::span(scene->mMaterials, scene->mNumMaterials)) {
    Material& material = level.materials.emplace_back(material_of(*source, format->has_materials));
    const auto known = std::ranges::find(brighter, material.name, &Material::name);
    if (known != brighter.end() && !material.emission.isZero(0)) material.emission = known->emission;
  }
  if (std::optional<bsp::Error> error = SceneWalk(*scene, *format, rules, level).run()) return *error;
  return level;
}

}  // namespace bsptool
