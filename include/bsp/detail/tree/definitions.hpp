#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/tree/validator.hpp"
#include "bsp/tree/stats.hpp"

namespace bsp::detail::inline BSP_ISA {

template <class... T>
[[nodiscard]] std::size_t bytes_of(const Array<T>&... lists) noexcept {
  return ((lists.size() * sizeof(T)) + ...);
}

template <Scalar S>
TreeStats TreeApi<S>::stats(const TreeData<S>& data) {
  TreeStats stats = {.cells = data.cell_nodes.size(), .fragments = data.fragment_count()};
  Array<std::uint32_t> depths(data.nodes.size());
  for (std::size_t index = 0; index < data.nodes.size(); ++index) {
    if (index != 0) depths[index] = depths[data.nodes[index].parent] + 1;
    if (!data.nodes[index].is_leaf()) continue;
    ++stats.leaves;
    stats.max_depth = std::max<std::size_t>(stats.max_depth, depths[index]);
    stats.mean_depth += depths[index];
  }
  stats.nodes = data.nodes.size() - stats.leaves;
  stats.mean_depth /= static_cast<double>(stats.leaves);

  stats.skipped_polygons = data.polygon_count();
  for (std::size_t part = 0; part < data.parts.size(); ++part) {
    if (part == 0 || data.parts[part].polygon != data.parts[part - 1].polygon) --stats.skipped_polygons;
  }

  const WalkTables& walk = data.walk;
  stats.query_bytes = bytes_of(data.bvh.blocks, data.tight_bounds);
  if (data.tables.walk)
    stats.query_bytes += bytes_of(walk.parts, walk.blocks, walk.decisions, walk.grid, walk.starts, walk.divisions);
  stats.bytes = sizeof data + data.corners.bytes + stats.query_bytes +
                bytes_of(data.distinct_surfaces, data.surface_ids, data.parts, data.nodes, data.node_bounds,
                         data.cell_nodes, data.first_fragments, data.fragment_parts, data.first_corners);
  return stats;
}

template <Scalar S>
std::optional<Error> TreeApi<S>::validate(const TreeData<S>& data) {
  return TreeValidator<S>(data).run();
}

}  // namespace bsp::detail::inline BSP_ISA
