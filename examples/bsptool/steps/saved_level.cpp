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
using bsp::detail::SavedFileWriter;

/// Copies the section of a `bsp::Lighting`, if the file has one.
bool copy_lighting(const SavedFile& from, SavedFileWriter& to) {
  const bsp::detail::SavedSection* section = from.find("LITE");
  if (section != nullptr) to.add(*section);
  return section != nullptr;
}

/// Commands index each part with the ids of the others.
bool belong_together(const CompiledLevel& compiled) {
  const auto& [level, tree, graph, pvs, times, lighting] = compiled;
  if (graph.fingerprint() != tree.fingerprint() || graph.cell_count() != tree.cell_count() ||
      pvs.fingerprint() != tree.fingerprint() || pvs.cell_count() != tree.cell_count() ||
      level.mesh.size() != tree.polygon_count()) {
    return false;
  }
  for (bsp::PolygonId id = 0; id < level.mesh.size(); ++id) {
    if (level.mesh.surface(id) != tree.surface(id)) return false;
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
  SavedFileWriter file;
  file.add(compiled.level);
  file.add(compiled.tree);
  file.add(compiled.graph);
  file.add(compiled.pvs);
  if (!compiled.lighting.empty()) copy_lighting(SavedFile::open(compiled.lighting).value(), file);
  return std::move(file).finish();
}

bsp::Result<CompiledLevel> load_level(std::span<const std::byte> bytes) {
  const bsp::Result<SavedFile> file = SavedFile::open(bytes);
  if (!file) return file.error();
  auto level = file->read<Level>();
  if (!level) return level.error();
  auto tree = file->read<bsp::Tree<float>>();
  if (!tree) return tree.error();
  auto graph = file->read<bsp::CellGraph<float>>();
  if (!graph) return graph.error();
  auto pvs = file->read<bsp::Pvs>();
  if (!pvs) return pvs.error();

  CompiledLevel compiled = {std::move(*level), std::move(*tree), std::move(*graph), std::move(*pvs)};
  if (!belong_together(compiled)) {
    return bsp::Error{bsp::ErrorCode::invalid_file, "the mesh, tree, cell graph and PVS are not of one level"};
  }
  if (SavedFileWriter lighting; copy_lighting(*file, lighting)) compiled.lighting = std::move(lighting).finish();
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
