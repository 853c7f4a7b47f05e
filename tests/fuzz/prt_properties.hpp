// What the .prt reader must give for any bytes at all. The fuzzer and the seeded mutation test both check it.
#pragma once

#include <algorithm>

#include "bsp/io.hpp"
#include "bsp/visibility.hpp"

namespace fuzz {

/// An error that names a line, or a valid graph that has a valid PVS.
[[nodiscard]] inline bool is_sound(const bsp::Result<bsp::PortalFile<float>>& file) {
  if (!file) return file.error().message.starts_with("line ");
  const bsp::CellGraph<float>& graph = file->graph;
  const auto is_cell_or_none = [&](bsp::CellId cell) { return cell == bsp::no_id || graph.is_playable(cell); };
  if (validate(graph) || !std::ranges::all_of(file->cell_of_leaf, is_cell_or_none)) return false;
  if (graph.cell_count() > 1000) return true;  // A few digits make millions of cells, which only take time.
  const bsp::Pvs pvs = bsp::compute_pvs(graph, {.execution = {.threads = 1}}).value();
  return !validate(pvs) && std::ranges::all_of(graph.portals(), [&](const bsp::Portal<float>& portal) {
    return pvs.visible(portal.front, portal.back);
  });
}

}  // namespace fuzz
