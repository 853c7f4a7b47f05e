// Automatic detail: merges the cells of subtrees that hide little into clusters, which saves most of the PVS's work. It
// runs after the flood fill, so it cannot cause a leak.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <tuple>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/portals/graph_data.hpp"
#include "bsp/detail/portals/portal_shaper.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class Clusterer {
 public:
  Clusterer(const TreeData<S>& tree, const CandidatePortals& candidates, const FloodFill& flood,
            const PortalList& portals, ThreadPool& pool)
      : tree_(tree), candidates_(candidates), flood_(flood), portals_(portals), pool_(pool) {}

  [[nodiscard]] ClusterGraph build() const {
    ClusterGraph graph;
    join_cells(collapsed_subtrees(), graph);
    add_openings(graph);
    return graph;
  }

 private:
  /// Over the playable cells of a subtree.
  struct Sums {
    double volume = 0;
    double surface = 0;
    double open = 0;   ///< Of the surface, that of portals.
    double inner = 0;  ///< Of that, the portals between two of the subtree's own cells.
  };

  [[nodiscard]] const CandidatePortal& face_of(std::size_t portal) const noexcept {
    return candidates_.all[portals_.entries[portal].face];
  }

  [[nodiscard]] Array<Sums> sum_subtrees() const {
    Array<Sums> sums(tree_.nodes.size());
    for (CellId cell = 0; cell < tree_.cell_nodes.size(); ++cell) {
      if (!flood_.is_playable(cell)) continue;
      sums[tree_.cell_nodes[cell]] = {flood_.measures(cell).volume, flood_.measures(cell).area};
    }
    for (std::size_t portal = 0; portal < portals_.entries.size(); ++portal) {
      pool_.poll_at(portal);
      const double area = area_of(portals_.corners[portal]);
      const CandidatePortal& face = face_of(portal);
      sums[tree_.cell_nodes[face.front]].open += area;
      sums[tree_.cell_nodes[face.back]].open += area;
      sums[face.node].inner += 2 * area;
    }
    for (std::size_t index = sums.size(); index-- > 1;) {
      Sums& parent = sums[tree_.nodes[index].parent];
      parent.volume += sums[index].volume;
      parent.surface += sums[index].surface;
      parent.open += sums[index].open;
      parent.inner += sums[index].inner;
    }
    return sums;
  }

  /// Per cell: the root of the subtree within which it may be joined to others.
  [[nodiscard]] Array<std::uint32_t> collapsed_subtrees() const {
    const Array<Sums> sums = sum_subtrees();
    // A fraction of the total volume suits one level. In a large world the sight distance matters: the mean free path.
    const double walls = sums[0].surface - sums[0].open;
    const double sight = walls > 0 ? 4 * sums[0].volume / walls : tree_.tolerances.size;
    const double small = std::min(sums[0].volume / 1000, 0.5 * sight * sight * sight);
    Array<std::uint32_t> roots(tree_.cell_nodes.size());
    for (std::uint32_t index = 0; index < tree_.nodes.size();) {
      const TreeNode<S>& node = tree_.nodes[index];
      const Sums& sum = sums[index];
      // Beside a curved or noisy wall there are many cells, and more open border than wall to hide behind.
      const bool is_mostly_open = sum.volume < 10 * small && sum.surface - sum.open < sum.open - sum.inner;
      if (node.is_within_cell() || sum.volume < small || is_mostly_open) {
        std::fill(roots.begin() + node.cells.begin, roots.begin() + node.cells.end, index);
        index = node.end;
      } else {
        ++index;
      }
    }
    return roots;
  }

  /// Makes a cluster of each connected group of playable cells in a collapsed subtree.
  void join_cells(const Array<std::uint32_t>& roots, ClusterGraph& graph) const {
    DisjointSets groups(roots.size());
    for (std::size_t portal = 0; portal < portals_.entries.size(); ++portal) {
      pool_.poll_at(portal);
      const CandidatePortal& face = face_of(portal);
      if (roots[face.front] == roots[face.back]) groups.join(face.front, face.back);
    }
    graph.cluster_of.assign(roots.size(), no_id);
    for (CellId cell = 0; cell < roots.size(); ++cell) {
      if (!flood_.is_playable(cell)) continue;
      graph.cluster_of[cell] = groups.find(cell) == cell ? graph.cluster_count++ : graph.cluster_of[groups.find(cell)];
    }
  }

  /// Between two clusters, all portals lie in one node's plane. Those of several candidates are replaced by their
  /// convex hull.
  void add_openings(ClusterGraph& graph) const {
    Array<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>> links;
    for (std::uint32_t portal = 0; portal < portals_.entries.size() && pool_.poll_at(portal); ++portal) {
      const std::uint32_t front = graph.cluster_of[face_of(portal).front];
      const std::uint32_t back = graph.cluster_of[face_of(portal).back];
      if (front != back) links.emplace_back(front, back, portal);
    }
    if (!pool_.poll()) return;
    sort_with_polling(links, pool_);
    Winding points;
    Winding hull;
    for (std::size_t first = 0, end = 0; first < links.size() && pool_.poll_at(graph.openings.size()); first = end) {
      const auto [front, back, portal] = links[first];
      while (end < links.size() && std::get<0>(links[end]) == front && std::get<1>(links[end]) == back) ++end;
      const Halfspace& plane = candidates_.plane(face_of(portal));
      const double length = plane.normal.norm();
      const Opening opening = {front, back, {plane.normal / length, plane.offset / length}};
      const bool is_one_face = &face_of(portal) == &face_of(std::get<2>(links[end - 1]));
      points.clear();
      for (std::size_t i = first; i < end; ++i) {
        const Corners corners = portals_.corners[std::get<2>(links[i])];
        points.append(corners.begin(), corners.end());
        if (!is_one_face && i + 1 < end) continue;
        convex_hull(points, opening.plane.normal, tree_.tolerances.tiny, hull);
        points.clear();
        if (hull.size() < 3) continue;
        graph.openings.push_back(opening);
        graph.corners.push_back(hull);
      }
    }
  }

  const TreeData<S>& tree_;
  const CandidatePortals& candidates_;
  const FloodFill& flood_;
  const PortalList& portals_;
  ThreadPool& pool_;
};

}  // namespace bsp::detail::inline BSP_ISA
