// Decides the undecided pairs of a PVS by portal flow, through only the clusters that they may see.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/lattice/tile_plan.hpp"
#include "bsp/detail/level/cell_openings.hpp"
#include "bsp/detail/pvs/api.hpp"
#include "bsp/detail/pvs/assemble_pvs.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

/// Returns false if it is cancelled.
template <Scalar S>
[[nodiscard]] bool tighten_pvs(LatticeCells& lattice, PvsData& pvs, const Execution& execution) {
  const std::size_t count = pvs.cells.size();
  Array<std::uint32_t> viewers;
  BitSet set(count);
  for (std::uint32_t cluster = 0; cluster < lattice.undecided.size(); ++cluster) {
    if (lattice.undecided[cluster].empty()) continue;
    viewers.push_back(cluster);
    for (const BitWord& word : pvs.rows[cluster]) set.insert(word);
  }
  const Array<std::uint32_t> members = set.take_members();
  Array<std::uint32_t> place_of(count, no_id);
  for (std::uint32_t place = 0; place < members.size(); ++place) place_of[members[place]] = place;

  ClusterGraph graph = {size32(members)};
  const auto place_of_cell = [&](CellId cell) { return place_of[pvs.cluster_of[cell]]; };
  ClusterLinker linker(graph, place_of_cell);
  PriorPairs prior;
  const auto add_places = [&](SparseBits clusters, Buckets<std::uint32_t>& out) {
    for_each_member(clusters, [&](std::uint32_t other) {
      if (place_of[other] != no_id) out.values.push_back(place_of[other]);
    });
    out.close_bucket();
  };
  for (const std::uint32_t cluster : members) {
    for (const CellId cell : pvs.cells[cluster]) linker.add(lattice.openings[cell]);
    add_places(pvs.rows[cluster], prior.possible);
    add_places(lattice.undecided.find(cluster), prior.undecided);
  }
  const std::optional<VisibleSets> seen =
      PvsApi<S>::decide(graph, lattice::gap_of(units_per_pitch, lattice.rules.fattening), prior, execution);
  if (!seen) return false;

  BitSet hidden(count);
  pvs.rows.replace(count, viewers, [&](std::uint32_t cluster, Array<BitWord>& out) {
    const std::uint32_t place = place_of[cluster];
    for (const std::uint32_t other : prior.undecided[place]) {
      if (other != place && !contains((*seen)[place], other) && !contains((*seen)[other], place))
        hidden.insert(members[other]);
    }
    for (const BitWord& word : pvs.rows[cluster]) set.insert({word.index, word.bits & ~hidden.word(word.index)});
    hidden.clear();
    append_row(set.take(), count, out);
  });
  lattice.undecided = {};
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA::editing
