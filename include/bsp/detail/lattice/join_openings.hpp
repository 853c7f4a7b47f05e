// From the openings between pieces to those between cells.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>
#include <utility>

#include "bsp/detail/lattice/piece_groups.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// A door that is askew is crossed along several axes. Within a cluster the PVS does not read the octagons, so one
/// opening does for all.
inline void drop_repeated_doors(const Occluders& occluders, const LatticeFrame& frame, Array<CellOpening>& openings) {
  Array<std::tuple<PlacedPolygon, CellId, CellId, std::uint32_t>> doors;
  Winding corners;
  for (std::uint32_t i = 0; i < openings.size(); ++i) {
    const CellOpening& opening = openings[i];
    if (opening.door.polygon == no_id || opening.limit.is_empty()) continue;
    occluders.get_corners(opening.door, corners);
    const bool faces_front = normal_of(corners).dot(frame.axes.transposed_times(along_axis(opening.axis))) > 0;
    doors.emplace_back(opening.door, faces_front ? opening.front : opening.back,
                       faces_front ? opening.back : opening.front, i);
  }
  std::sort(doors.begin(), doors.end());
  for (std::size_t i = 1; i < doors.size(); ++i) {
    const auto& [door, front, back, index] = doors[i];
    if (std::tuple(door, front, back, std::get<3>(doors[i - 1])) == doors[i - 1]) openings[index].back = no_id;
  }
  openings.erase_if([](const CellOpening& opening) { return opening.back == no_id; });
}

/// One for each two cells, door, axis and two leaves; by ascending back cell, and then front cell.
[[nodiscard]] inline Array<CellOpening> join_openings(const Occluders& occluders, const LatticeFrame& frame,
                                                      const PieceGraph& graph, const PieceGroups& groups) {
  const Array<PieceOpening>& all = graph.openings;
  auto from_cell = Buckets<std::uint32_t>::collect(groups.cell_count, [&](const auto& emit) {
    for (std::uint32_t i = 0; i < all.size(); ++i) {
      if (groups.cells[all[i].back] != groups.cells[all[i].front]) emit(groups.cells[all[i].back], i);
    }
  });
  const auto key_of = [&](std::uint32_t i) {
    const PieceOpening& opening = all[i];
    return std::tuple(groups.cells[opening.front], opening.door, opening.axis, groups.leaves[opening.back],
                      groups.leaves[opening.front]);
  };
  Array<CellOpening> openings;
  for (CellId cell = 0; cell < groups.cell_count; ++cell) {
    std::uint32_t* next = from_cell.values.begin() + from_cell.starts[cell];
    std::uint32_t* const end = from_cell.values.begin() + from_cell.starts[cell + 1];
    std::sort(next, end,
              [&](std::uint32_t a, std::uint32_t b) { return std::pair(key_of(a), a) < std::pair(key_of(b), b); });
    while (next != end) {
      const std::uint32_t first = *next;
      PieceOpening joint = all[first];
      while (++next != end && key_of(*next) == key_of(first)) joint.extend(all[*next]);
      const IntBox limit =
          graph.nodes[groups.leaves[joint.back]].box.intersection(graph.nodes[groups.leaves[joint.front]].box);
      openings.push_back(
          {cell, groups.cells[joint.front], joint.door, joint.axis, joint.at, joint.low, joint.high, limit});
    }
  }
  drop_repeated_doors(occluders, frame, openings);
  openings.shrink_to_fit();
  return openings;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
