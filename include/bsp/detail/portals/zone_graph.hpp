// The cell graph at the granularity that portal rendering and network culling each need. A zone is a group of playable
// cells.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/portals/graph_data.hpp"

namespace bsp::detail::inline BSP_ISA {

struct ZoneGraph {
  /// A directed edge from a zone.
  struct Exit {
    std::uint32_t zone;  ///< Where it leads.
    std::uint32_t link;  ///< A portal's id; between whole clusters, an opening's index.
    bool leaves_front;   ///< Whether it starts in front of that link's plane.
  };

  Array<std::uint32_t> zone_of = {};  ///< Per cell; `no_id` if it is not playable.
  Array<CellId> cell_of = {};         ///< Per zone: one of its cells.
  Buckets<Exit> exits = {};           ///< Per zone.

  [[nodiscard]] std::size_t zone_count() const noexcept { return cell_of.size(); }
};

/// `ends_of(link)` gives the zones in front of a link and behind it. A link within a zone, or to none, is left out.
template <Callable<std::uint32_t> EndsOf>
[[nodiscard]] ZoneGraph link_zones(Array<std::uint32_t> zone_of, std::size_t zone_count, std::size_t link_count,
                                   const EndsOf& ends_of) {
  ZoneGraph graph = {std::move(zone_of), Array<CellId>(zone_count, no_id)};
  for (CellId cell = 0; cell < graph.zone_of.size(); ++cell) {
    if (graph.zone_of[cell] != no_id) graph.cell_of[graph.zone_of[cell]] = cell;
  }
  graph.exits = Buckets<ZoneGraph::Exit>::collect(zone_count, [&](const auto& emit) {
    for (std::uint32_t link = 0; link < link_count; ++link) {
      const std::pair<std::uint32_t, std::uint32_t> ends = ends_of(link);
      if (ends.first == ends.second || ends.first == no_id || ends.second == no_id) continue;
      emit(ends.first, ZoneGraph::Exit{ends.second, link, true});
      emit(ends.second, ZoneGraph::Exit{ends.first, link, false});
    }
  });
  return graph;
}

template <Scalar S>
[[nodiscard]] ZoneGraph link_zones_by_portals(const GraphData<S>& graph, const Array<std::uint32_t>& zone_of,
                                              std::size_t zone_count) {
  return link_zones(zone_of, zone_count, graph.portals.size(), [&](PortalId id) {
    return std::pair(zone_of[graph.portals[id].front], zone_of[graph.portals[id].back]);
  });
}

/// Each zone is a cell, and has its id.
template <Scalar S>
[[nodiscard]] ZoneGraph zones_of_cells(const GraphData<S>& graph) {
  Array<std::uint32_t> zone_of = graph.clusters.cluster_of;
  for (CellId cell = 0; cell < zone_of.size(); ++cell) zone_of[cell] = zone_of[cell] == no_id ? no_id : cell;
  return link_zones_by_portals(graph, zone_of, zone_of.size());
}

/// Each zone is a cluster, and has its number.
[[nodiscard]] inline ZoneGraph zones_of_clusters(const ClusterGraph& clusters) {
  return link_zones(clusters.cluster_of, clusters.cluster_count, clusters.openings.size(), [&](std::uint32_t index) {
    return std::pair(clusters.openings[index].front, clusters.openings[index].back);
  });
}

/// Each zone is the part of a cluster that is on one side of its doors. A cluster's first part has the cluster's
/// number.
template <Scalar S>
[[nodiscard]] ZoneGraph zones_between_doors(const GraphData<S>& graph, const Array<std::uint32_t>& cluster_of,
                                            std::size_t cluster_count) {
  DisjointSets parts(cluster_of.size());
  for (const Portal<S>& portal : graph.portals) {
    if (portal.polygon == no_id && cluster_of[portal.front] == cluster_of[portal.back])
      parts.join(portal.front, portal.back);
  }
  Array<std::uint32_t> zone_of(cluster_of.size(), no_id);
  Array<std::uint8_t> is_taken(cluster_count);
  auto zone_count = static_cast<std::uint32_t>(cluster_count);
  for (CellId cell = 0; cell < cluster_of.size(); ++cell) {
    if (cluster_of[cell] == no_id) continue;
    if (const CellId first = parts.find(cell); first != cell) {
      zone_of[cell] = zone_of[first];
    } else {
      zone_of[cell] = std::exchange(is_taken[cluster_of[cell]], std::uint8_t{1}) == 0 ? cluster_of[cell] : zone_count++;
    }
  }
  return link_zones_by_portals(graph, zone_of, zone_count);
}

}  // namespace bsp::detail::inline BSP_ISA
