// Finds detail by itself: joins the cells of subtrees that hide little, which spares the PVS most of its work.
// It comes after the flood, so it cannot cause a leak.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <tuple>
#include <vector>

#include "bsp/portals/cell_graph.hpp"
#include "bsp/portals/portal_shaper.hpp"

namespace bsp::detail {

template <Scalar S>
class Clusterer {
 public:
  Clusterer(const TreeData<S>& tree, const Interfaces& interfaces, const Flood<>& flood, const PortalList& portals)
      : tree_(tree), interfaces_(interfaces), flood_(flood), portals_(portals) {}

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

  [[nodiscard]] const Interface& face_of(std::size_t portal) const noexcept {
    return interfaces_.all[portals_.entries[portal].face];
  }

  [[nodiscard]] std::vector<Sums> sum_subtrees() const {
    std::vector<Sums> sums(tree_.nodes.size());
    for (CellId cell = 0; cell < tree_.cell_nodes.size(); ++cell) {
      if (!flood_.is_playable(cell)) continue;
      sums[tree_.cell_nodes[cell]] = {flood_.measures(cell).volume, flood_.measures(cell).area};
    }
    for (std::size_t portal = 0; portal < portals_.entries.size(); ++portal) {
      const double area = area_of(portals_.corners[portal]);
      const Interface& face = face_of(portal);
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

  /// By cell: the root of the subtree within which it may be joined to others.
  [[nodiscard]] std::vector<std::uint32_t> collapsed_subtrees() const {
    const std::vector<Sums> sums = sum_subtrees();
    // A share of the whole suits one level. In a large world, what counts is how far one can see: the mean free path.
    const double walls = sums[0].surface - sums[0].open;
    const double sight = walls > 0 ? 4 * sums[0].volume / walls : tree_.tolerances.size;
    const double small = (std::min)(sums[0].volume / 1000, 0.5 * sight * sight * sight);
    std::vector<std::uint32_t> roots(tree_.cell_nodes.size());
    for (std::uint32_t index = 0; index < tree_.nodes.size();) {
      const TreeNode<S>& node = tree_.nodes[index];
      const Sums& sum = sums[index];
      // Beside a curved or noisy wall there are many cells, and more open border than wall to hide behind.
      const bool is_airy = sum.volume < 10 * small && sum.surface - sum.open < sum.open - sum.inner;
      if (node.is_within_cell() || sum.volume < small || is_airy) {
        std::fill(roots.begin() + node.cells.begin, roots.begin() + node.cells.end, index);
        index = node.end;
      } else {
        ++index;
      }
    }
    return roots;
  }

  /// Makes a cluster of each connected group of playable cells in a collapsed subtree.
  void join_cells(const std::vector<std::uint32_t>& roots, ClusterGraph& graph) const {
    std::vector<CellId> leaders(roots.size());
    std::iota(leaders.begin(), leaders.end(), 0);
    const auto leader = [&](CellId cell) {
      while (leaders[cell] != cell) cell = leaders[cell] = leaders[leaders[cell]];
      return cell;
    };
    for (std::size_t portal = 0; portal < portals_.entries.size(); ++portal) {
      const Interface& face = face_of(portal);
      if (roots[face.front] != roots[face.back]) continue;
      const CellId a = leader(face.front);
      const CellId b = leader(face.back);
      leaders[(std::max)(a, b)] = (std::min)(a, b);
    }
    graph.cluster_of.assign(roots.size(), no_id);
    for (CellId cell = 0; cell < roots.size(); ++cell) {
      if (!flood_.is_playable(cell)) continue;
      graph.cluster_of[cell] = leader(cell) == cell ? graph.cluster_count++ : graph.cluster_of[leader(cell)];
    }
  }

  /// Between two clusters, all portals lie in one node's plane. Those of several interfaces give way to their hull.
  void add_openings(ClusterGraph& graph) const {
    std::vector<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>> links;
    for (std::uint32_t portal = 0; portal < portals_.entries.size(); ++portal) {
      const std::uint32_t front = graph.cluster_of[face_of(portal).front];
      const std::uint32_t back = graph.cluster_of[face_of(portal).back];
      if (front != back) links.emplace_back(front, back, portal);
    }
    std::sort(links.begin(), links.end());
    Winding points;
    Winding hull;
    for (std::size_t first = 0, end = 0; first < links.size(); first = end) {
      const auto [front, back, portal] = links[first];
      while (end < links.size() && std::get<0>(links[end]) == front && std::get<1>(links[end]) == back) ++end;
      const Halfspace& plane = interfaces_.plane(face_of(portal));
      const double length = plane.normal.norm();
      const Opening opening = {front, back, {plane.normal / length, plane.offset / length}};
      const bool is_one_face = &face_of(portal) == &face_of(std::get<2>(links[end - 1]));
      points.clear();
      for (std::size_t i = first; i < end; ++i) {
        const Corners corners = portals_.corners[std::get<2>(links[i])];
        points.insert(points.end(), corners.begin(), corners.end());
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
  const Interfaces& interfaces_;
  const Flood<>& flood_;
  const PortalList& portals_;
};

}  // namespace bsp::detail
