#include "bsptool/steps/saved_level.hpp"

#include <algorithm>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "bsp/detail/save/saved_file.hpp"
#include "bsp/io.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/steps/level_section.hpp"

namespace bsptool {
namespace {

using bsp::detail::SavedFile;
using bsp::detail::Sections;

/// Copies the section of a `bsp::LevelLighting`, or else of a `bsp::Lighting`, if the file has one.
bool copy_lighting(const SavedFile& from, std::vector<std::byte>& to) {
  const bsp::detail::SavedSection* section =
      find_section(from, find_section(from, "LMAP") != nullptr ? "LMAP" : "LITE");
  if (section != nullptr) copy_section(to, *section);
  return section != nullptr;
}

/// Commands index each part with the ids of the others.
bool belong_together(const bsp::Mesh<float>& mesh, const bsp::Tree<float>& tree, const bsp::CellGraph<float>& graph,
                     const bsp::Pvs& pvs) {
  if (graph.fingerprint() != tree.fingerprint() || graph.cell_count() != tree.cell_count() ||
      pvs.fingerprint() != tree.fingerprint() || internals(pvs).cluster_of != internals(graph).clusters.cluster_of ||
      mesh.size() != tree.polygon_count()) {
    return false;
  }
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    if (mesh.surface(id) != tree.surface(id)) return false;
  }
  return true;
}

/// A file of release 1 has a tree, a graph, a PVS and a flat mesh. They make an exact level.
bsp::Result<CompiledLevel> load_flat_level(const SavedFile& file) {
  auto level = read_flat_level_section(file);
  if (!level) return level.error();
  const auto tree = bsp::detail::TreeSections<float>::read(file, bsp::detail::format_of<bsp::Tree<float>>);
  if (!tree) return tree.error();
  auto graph = Sections<bsp::CellGraph<float>>::read(file);
  if (!graph) return graph.error();
  auto pvs = Sections<bsp::Pvs>::read(file);
  if (!pvs) return pvs.error();
  if (!belong_together(level->scene.mesh(0), bsp::Tree<float>(*tree), *graph, *pvs))
    return bsp::Error{bsp::ErrorCode::invalid_file, "the mesh, tree, cell graph and PVS are not of one level"};

  const auto data = std::make_shared<bsp::detail::LevelData<float>>();
  data->scene = level->scene;
  data->tree = *tree;
  data->tree_graph = std::move(*graph);
  data->pvs = std::move(*pvs);
  if (std::optional<bsp::Error> error = bsp::detail::CompileApi<float>::restore(*data)) return std::move(*error);
  return CompiledLevel(std::move(*level), bsp::Level<float>(data));
}

bsp::Result<CompiledLevel> load_scene_level(const SavedFile& file) {
  const auto built = Sections<bsp::Level<float>>::read(file);
  if (!built) return built.error();
  for (bsp::InstanceId id = 0; id < built->instance_count(); ++id) {
    if (built->scene().is_removed(id))
      return bsp::Error{bsp::ErrorCode::invalid_file,
                        "instance " + std::to_string(id) + " is removed, so bsptool did not write this file"};
  }
  auto level = read_level_section(file, built->scene());
  if (!level) return level.error();
  return CompiledLevel(std::move(*level), *built);
}

}  // namespace

std::vector<std::byte> save_level(const CompiledLevel& compiled) {
  std::vector<std::byte> file = bsp::detail::begin_saved_file();
  // This goes first, as the library then makes room for all the rest at once.
  write_level_section(file, compiled.level);
  Sections<bsp::Level<float>>::write(file, compiled.built);
  if (!compiled.lighting.empty()) copy_lighting(bsp::detail::open_saved_file(compiled.lighting).value(), file);
  bsp::detail::finish_saved_file(file);
  return file;
}

bsp::Result<CompiledLevel> load_level(std::span<const std::byte> bytes) {
  const bsp::Result<SavedFile> file = bsp::detail::open_saved_file(bytes);
  if (!file) return file.error();
  bsp::Result<CompiledLevel> compiled =
      find_section(*file, "LEVL") != nullptr ? load_flat_level(*file) : load_scene_level(*file);
  if (!compiled) return compiled;
  if (std::vector<std::byte> lighting = bsp::detail::begin_saved_file(); copy_lighting(*file, lighting)) {
    bsp::detail::finish_saved_file(lighting);
    compiled->lighting = std::move(lighting);
  }
  return compiled;
}

std::optional<bsp::Error> write_saved_level(const std::filesystem::path& path, const CompiledLevel& compiled) {
  const std::vector<std::byte> bytes = save_level(compiled);
  if (bytes.size() > max_file_size) return file_error(path, "would be larger than the limit of 1 GiB");
  return write_file(path, {reinterpret_cast<const char*>(bytes.data()), bytes.size()});
}

bsp::Result<CompiledLevel> read_saved_level(const std::filesystem::path& path) {
  const bsp::Result<std::string> bytes = read_file(path);
  if (!bytes) return bytes.error();
  bsp::Result<CompiledLevel> compiled = load_level(std::as_bytes(std::span(*bytes)));
  if (!compiled) return in_file(path, compiled.error());
  return compiled;
}

}  // namespace bsptool
