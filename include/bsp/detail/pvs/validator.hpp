#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/pvs/api.hpp"

namespace bsp::detail::inline BSP_ISA {

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL std::optional<Error> validate_pvs(const PvsData& data) {
  const auto fault = [](const std::string& what) { return Error{ErrorCode::invalid_argument, "PVS: " + what}; };
  if (!is_well_formed(data.cells) || data.cells.size() != data.rows.size()) {
    return fault("the tables of clusters do not fit together");
  }
  const std::size_t count = data.rows.size();
  const auto solid_cells = static_cast<std::size_t>(ranges::count(data.cluster_of, no_id));
  if (data.cells.values.size() + solid_cells != data.cluster_of.size()) {
    return fault("the clusters do not hold each playable cell once");
  }
  for (std::uint32_t cluster = 0; cluster < count; ++cluster) {
    std::size_t least = 0;
    for (const CellId cell : data.cells[cluster]) {
      if (cell < least || data.cluster(cell) != cluster) {
        return fault("cluster " + std::to_string(cluster) + " wrongly lists cell " + std::to_string(cell));
      }
      least = std::size_t{cell} + 1;
    }
    std::uint64_t first_free = 0;
    for (const BitWord& word : data.rows[cluster]) {
      const std::uint64_t base = std::uint64_t{word.index} * 32;
      if (base < first_free || base + static_cast<unsigned>(std::bit_width(word.bits | 1)) > count) {
        return fault("the row of cluster " + std::to_string(cluster) + " is out of order or out of range");
      }
      first_free = base + 32;
    }
  }
  for (std::uint32_t cluster = 0; cluster < count; ++cluster) {
    bool mutual = contains(data.rows[cluster], cluster);
    for_each_member(data.rows[cluster],
                    [&](std::uint32_t other) { mutual = mutual && contains(data.rows[other], cluster); });
    if (!mutual) return fault("cluster " + std::to_string(cluster) + " is hidden from itself or from one that it sees");
  }
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
