#include "bsptool/steps/saved_level.hpp"

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "bsp/io.hpp"
#include "bsptool/input/files.hpp"
#include "bsptool/steps/level_section.hpp"

namespace bsptool {
namespace {

using bsp::detail::SavedFile;
using bsp::detail::Sections;

/// Copies the section of a `bsp::Lighting`, if the file has one.
bool copy_lighting(const SavedFile& from, std::vector<std::byte>& to) {
  const bsp::detail::SavedSection* section = find_section(from, "LITE");
  if (section != nullptr) copy_section(to, *section);
  return section != nullptr;
}

/// Commands index each part with the ids of the others.
bool belong_together(const CompiledLevel& compiled) {
  const auto& [level, mesh, tree, graph, pvs, times, lighting] = compiled;
  if (graph.fingerprint() != tree.fingerprint() || graph.cell_count() != tree.cell_count() ||
      pvs.fingerprint() != tree.fingerprint() || pvs.cell_count() != tree.cell_count() ||
      mesh.size() != tree.polygon_count()) {
    return false;
  }
  for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
    if (mesh.surface(id) != tree.surface(id)) return false;
  }
  for (bsp::CellId cell = 0; cell < tree.cell_count(); ++cell) {
    if (graph.is_playable(cell) != pvs.is_playable(cell)) return false;
  }
  return std::ranges::all_of(graph.portals(), [&](const bsp::Portal<float>& portal) {
    return portal.polygon == bsp::no_id || portal.polygon < compiled.tree.polygon_count();
  });
}

}  // namespace

std::vector<std::byte> save_level(const CompiledLevel& compiled) {
  std::vector<std::byte> file = bsp::detail::begin_saved_file();
  Sections<Level>::write(file, compiled.level);
  Sections<bsp::Tree<float>>::write(file, compiled.tree);
  Sections<bsp::CellGraph<float>>::write(file, compiled.graph);
  Sections<bsp::Pvs>::write(file, compiled.pvs);
  if (!compiled.lighting.empty()) copy_lighting(bsp::detail::open_saved_file(compiled.lighting).value(), file);
  bsp::detail::finish_saved_file(file);
  return file;
}

bsp::Result<CompiledLevel> load_level(std::span<const std::byte> bytes) {
  const bsp::Result<SavedFile> file = bsp::detail::open_saved_file(bytes);
  if (!file) return file.error();
  auto level = Sections<Level>::read(*file);
  if (!level) return level.error();
  auto tree = Sections<bsp::Tree<float>>::read(*file);
  if (!tree) return tree.error();
  auto graph = Sections<bsp::CellGraph<float>>::read(*file);
  if (!graph) return graph.error();
  auto pvs = Sections<bsp::Pvs>::read(*file);
  if (!pvs) return pvs.error();

  bsp::Mesh<float> mesh = flatten(level->scene);
  CompiledLevel compiled = {std::move(*level), std::move(mesh), *tree, std::move(*graph), std::move(*pvs)};
  if (!belong_together(compiled)) {
    return bsp::Error{bsp::ErrorCode::invalid_file, "the mesh, tree, cell graph and PVS are not of one level"};
  }
  if (std::vector<std::byte> lighting = bsp::detail::begin_saved_file(); copy_lighting(*file, lighting)) {
    bsp::detail::finish_saved_file(lighting);
    compiled.lighting = std::move(lighting);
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
