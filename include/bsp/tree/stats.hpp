#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/tree/tree.hpp"

namespace bsp {

/// What `stats` counts.
struct TreeStats {
  std::size_t nodes = 0;  ///< Those with a plane; there is one more leaf.
  std::size_t leaves = 0;
  std::size_t cells = 0;
  std::size_t fragments = 0;
  std::size_t skipped_polygons = 0;  ///< Those with no area.
  std::size_t max_depth = 0;         ///< The most nodes above a leaf.
  double mean_depth = 0;             ///< Over the leaves.
  std::size_t bytes = 0;             ///< All that the tree holds.
  std::size_t query_bytes = 0;       ///< Of those, the tables that serve only to speed up queries.
};

namespace detail {

template <class... T>
[[nodiscard]] std::size_t bytes_of(const std::vector<T>&... lists) noexcept {
  return ((lists.size() * sizeof(T)) + ...);
}

template <Scalar S>
[[nodiscard]] TreeStats stats_of(const TreeData<S>& data, std::size_t store_bytes) {
  TreeStats stats = {.cells = data.cell_nodes.size(), .fragments = data.fragments.size()};
  std::vector<std::uint32_t> depths(data.nodes.size());
  for (std::size_t index = 0; index < data.nodes.size(); ++index) {
    if (index != 0) depths[index] = depths[data.nodes[index].parent] + 1;
    if (!data.nodes[index].is_leaf()) continue;
    ++stats.leaves;
    stats.max_depth = (std::max<std::size_t>)(stats.max_depth, depths[index]);
    stats.mean_depth += depths[index];
  }
  stats.nodes = data.nodes.size() - stats.leaves;
  stats.mean_depth /= static_cast<double>(stats.leaves);
  stats.skipped_polygons = data.surfaces.size();
  for (std::size_t part = 0; part < data.parts.size(); ++part) {
    if (part == 0 || data.parts[part].polygon != data.parts[part - 1].polygon) --stats.skipped_polygons;
  }
  const WalkTables& walk = data.walk;
  stats.query_bytes = bytes_of(data.triangles.nodes, data.triangles.blocks, walk.blocks, walk.decisions, walk.grid,
                               walk.starts, walk.divisions);
  stats.bytes = sizeof data + store_bytes + stats.query_bytes +
                bytes_of(data.surfaces, data.parts, data.part_corners.starts, data.part_corners.values, data.nodes,
                         data.node_bounds, data.node_contents, data.cell_nodes, data.fragments);
  return stats;
}

}  // namespace detail

/// Takes time in proportion to the tree's size.
template <AnyTree T>
[[nodiscard]] TreeStats stats(const T& tree) {
  return detail::stats_of(internals(tree), tree.storage().bytes());
}

}  // namespace bsp
