// A breadth-first search of a graph that is given as a list of links.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/callbacks.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// Per node, the first link of its shortest way to `goal`; `no_id` for the goal, and where there is no way.
[[nodiscard]] inline Array<std::uint32_t> links_towards(
    std::uint32_t goal, std::size_t node_count, std::size_t link_count,
    FunctionRef<std::array<std::uint32_t, 2>(std::uint32_t)> ends_of) {
  const auto links_of = Buckets<std::uint32_t>::collect(node_count, [&](const auto& emit) {
    for (std::uint32_t link = 0; link < link_count; ++link) {
      for (const std::uint32_t node : ends_of(link)) emit(node, link);
    }
  });
  Array<std::uint32_t> onwards(node_count, no_id);
  Array<std::uint32_t> queue = {goal};
  for (std::size_t i = 0; i < queue.size(); ++i) {
    for (const std::uint32_t link : links_of[queue[i]]) {
      const std::array<std::uint32_t, 2> ends = ends_of(link);
      const std::uint32_t other = ends[0] == queue[i] ? ends[1] : ends[0];
      if (other == goal || onwards[other] != no_id) continue;
      onwards[other] = link;
      queue.push_back(other);
    }
  }
  return onwards;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
