// Groups pieces into the clusters and cells of a kd-tree that is cut back. A cluster is what is connected within a
// leaf; its doors divide it into cells.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/piece_graph.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

struct PieceGroups {
  Array<std::uint32_t> leaves = {}, clusters = {}, cells = {};  ///< Per piece.
  std::uint32_t cluster_count = 0, cell_count = 0;
};

class PieceGrouper {
 public:
  /// The tree keeps the first `split_count` splits. The last pieces belong to cells that exist already, which
  /// `fixed_cells` names. No group has pieces of two of those.
  [[nodiscard]] static PieceGroups group(const PieceGraph& graph, std::uint32_t split_count,
                                         Slice<const CellId> fixed_cells = {}) {
    PieceGrouper grouper(graph, split_count);
    grouper.join_fixed_pieces(fixed_cells);
    grouper.measure_parts();
    grouper.join_small_parts();
    PieceGroups& groups = grouper.groups_;
    groups.cluster_count = grouper.clusters_.label(groups.clusters);
    groups.cell_count = grouper.cells_.label(groups.cells);
    return std::move(groups);
  }

 private:
  /// What is connected within a leaf.
  struct Part {
    std::uint32_t piece = no_id;
    double volume = 0;
    bool has_door = false;
  };

  struct Neighbour {
    std::uint32_t part = 0;
    float area = 0;
  };

  PieceGrouper(const PieceGraph& graph, std::uint32_t split_count)
      : graph_(graph), clusters_(graph.leaves.size()), cells_(graph.leaves.size()) {
    Array<std::uint32_t> tops(graph.nodes.size());
    std::iota(tops.begin(), tops.end(), 0U);
    for (std::uint32_t index = 0; index < graph.nodes.size(); ++index) {
      const KdNode& split = graph.nodes[index].split;
      for (std::uint32_t side = 0; side < 2 && split.axis != KdNode::leaf; ++side)
        tops[split.link + side] = graph.ranks[index] < split_count ? split.link + side : tops[index];
    }
    for (const std::uint32_t leaf : graph.leaves) groups_.leaves.push_back(tops[leaf]);
    for (const PieceOpening& opening : graph.openings) {
      if (groups_.leaves[opening.back] != groups_.leaves[opening.front]) continue;
      clusters_.join(opening.back, opening.front);
      if (opening.door.polygon == no_id) cells_.join(opening.back, opening.front);
    }
  }

  void join_fixed_pieces(Slice<const CellId> cells) {
    first_fixed_ = size32(graph_.leaves) - size32(cells);
    Array<std::pair<CellId, std::uint32_t>> pieces;
    for (const CellId cell : cells) pieces.emplace_back(cell, first_fixed_ + size32(pieces));
    std::sort(pieces.begin(), pieces.end());
    for (std::size_t i = 1; i < pieces.size(); ++i) {
      if (pieces[i].first != pieces[i - 1].first) continue;
      clusters_.join(pieces[i].second, pieces[i - 1].second);
      cells_.join(pieces[i].second, pieces[i - 1].second);
    }
  }

  [[nodiscard]] std::uint32_t leaf_of(std::uint32_t part) const noexcept { return groups_.leaves[parts_[part].piece]; }

  void measure_parts() {
    Array<std::uint32_t> part_of;
    parts_.resize(clusters_.label(part_of));
    for (std::uint32_t piece = 0; piece < part_of.size(); ++piece) {
      Part& part = parts_[part_of[piece]];
      part = {std::min(part.piece, piece), part.volume + graph_.volumes[piece]};
    }
    for (const PieceOpening& opening : graph_.openings) {
      if (opening.door.polygon != no_id)
        parts_[part_of[opening.back]].has_door = parts_[part_of[opening.front]].has_door = true;
    }
    neighbours_ = Buckets<Neighbour>::collect(parts_.size(), [&](const auto& emit) {
      for (const PieceOpening& opening : graph_.openings) {
        if (part_of[opening.back] == part_of[opening.front]) continue;
        emit(part_of[opening.back], Neighbour{part_of[opening.front], opening.area});
        emit(part_of[opening.front], Neighbour{part_of[opening.back], opening.area});
      }
    });
  }

  void join(std::uint32_t a, std::uint32_t b) {
    clusters_.join(parts_[a].piece, parts_[b].piece);
    cells_.join(parts_[a].piece, parts_[b].piece);
  }

  /// Whether at least half of a part's openings lead to neighbours of another.
  [[nodiscard]] bool has_neighbours_of(std::uint32_t part, std::uint32_t other) const noexcept {
    double balance = 0;
    for (const Neighbour& neighbour : neighbours_[part]) {
      const bool is_shared =
          ranges::find(neighbours_[other], neighbour.part, &Neighbour::part) != neighbours_[other].end();
      balance += is_shared ? neighbour.area : -neighbour.area;
    }
    return balance >= 0;
  }

  /// Each cell costs the PVS as much as any other. So a small part joins a large one of its leaf that sees much the
  /// same; or else its only neighbour, which all its lines pass; or else the leaf's other small parts. A part at a door
  /// stays alone, or it could lead round the door.
  void join_small_parts() {
    Array<double> largest(graph_.nodes.size());
    for (std::uint32_t part = 0; part < parts_.size(); ++part)
      largest[leaf_of(part)] = std::max(largest[leaf_of(part)], parts_[part].volume);
    const auto is_small = [&](std::uint32_t part) {
      return parts_[part].piece < first_fixed_ && parts_[part].volume < 0.1 * largest[leaf_of(part)];
    };
    const auto large_parts = Buckets<std::uint32_t>::collect(graph_.nodes.size(), [&](const auto& emit) {
      for (std::uint32_t part = 0; part < parts_.size(); ++part) {
        if (!is_small(part) && !parts_[part].has_door) emit(leaf_of(part), part);
      }
    });
    Array<std::uint32_t> remainders(graph_.nodes.size(), no_id);
    for (std::uint32_t part = 0; part < parts_.size(); ++part) {
      if (!is_small(part) || parts_[part].has_door) continue;
      const Slice<const Neighbour> around = neighbours_[part];
      const auto candidates =
          large_parts[leaf_of(part)].first(std::min<std::size_t>(large_parts[leaf_of(part)].size(), 32));
      const auto alike =
          ranges::find_if(candidates, [&](std::uint32_t other) { return has_neighbours_of(part, other); });
      if (alike != candidates.end()) {
        join(part, *alike);
      } else if (!around.empty() && ranges::count(around, around[0].part, &Neighbour::part) == std::ssize(around)) {
        // A neighbour with a door may be several cells, so only the clusters are joined.
        clusters_.join(parts_[part].piece, parts_[around[0].part].piece);
        if (!parts_[around[0].part].has_door) join(part, around[0].part);
      } else {
        if (remainders[leaf_of(part)] == no_id) remainders[leaf_of(part)] = part;
        join(part, remainders[leaf_of(part)]);
      }
    }
  }

  const PieceGraph& graph_;
  DisjointSets clusters_, cells_;  ///< Of pieces.
  std::uint32_t first_fixed_ = 0;
  Array<Part> parts_;
  Buckets<Neighbour> neighbours_;  ///< Per part, one for each opening.
  PieceGroups groups_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
