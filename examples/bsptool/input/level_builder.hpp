// What the readers of OBJ, PLY, STL and FBX files share, once they have polygons and names.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "bsptool/input/counted_warning.hpp"
#include "bsptool/input/mesh_file.hpp"

namespace bsptool {

/// Faces that share vertices.
struct IndexedFaces {
  std::vector<Vector> vertices = {};
  std::vector<std::uint32_t> indices = {};
  std::vector<std::uint32_t> starts = {0};  ///< Of each face's indices, and then their end.

  [[nodiscard]] std::size_t size() const { return starts.size() - 1; }
  /// Makes a face of the indices that were added since the last call.
  void close_face() { starts.push_back(static_cast<std::uint32_t>(indices.size())); }
  /// Adds the faces from `first` up to `last`. @pre Their indices are in range.
  void add_to(bsp::Mesh<float>& mesh, std::size_t first, std::size_t last, const bsp::Surface& surface) const;
  /// A mesh with room for those faces.
  [[nodiscard]] bsp::Mesh<float> empty_mesh(std::size_t first, std::size_t last) const;
};

class LevelBuilder {
 public:
  LevelBuilder(const SourceFile& file, Level& level) : file_(file), level_(level) {}

  /// Whether the node that `names` is in is a spawn point.
  [[nodiscard]] bool is_spawn(bool has_mesh);
  /// What its polygons of a material are. Empty if they are left out.
  [[nodiscard]] std::optional<bsp::Surface> surface_for(std::uint32_t material);

  /// `bsp::no_id` for a mesh with no polygons. Its attributes may end before its corners do. It is named for the node.
  bsp::MeshId add_mesh(bsp::Mesh<float> mesh, MeshAttributes attributes = {});
  /// Names it for the node. Does nothing for `bsp::no_id`.
  void add_instance(bsp::MeshId mesh, const bsp::Transform<float>& transform = bsp::Transform<float>::Identity());

  /// The index of the level's image of a name, and whether it is new, and so empty.
  std::pair<std::uint32_t, bool> find_image(std::string_view name);
  /// Reads an image file, if textures are asked for. Warns if it cannot.
  void load_image(std::uint32_t image, const std::filesystem::path& folder, std::string_view name);

  /// Adds the warnings about `skipped`, the images and the names.
  void finish();

  bsp::detail::NameClassifier names;
  std::size_t skipped = 0;  ///< Points and lines.

 private:
  const SourceFile& file_;
  Level& level_;
  std::map<std::string, std::uint32_t> images_;
  CountedWarning unread_images_;
};

}  // namespace bsptool
