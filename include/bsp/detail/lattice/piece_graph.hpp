// The pieces of all tiles, their openings, and one kd-tree over them all, which can be cut back to any size.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lattice/playable_space.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

struct PieceGraph {
  Array<SplitNode> nodes = {};             ///< Children follow their parents.
  Array<std::uint32_t> ranks = {};         ///< Per node: how many are split before it. `no_id` for a leaf.
  Array<double> priorities = {};           ///< Per rank, descending.
  Array<std::uint32_t> tile_nodes = {};    ///< Per tile.
  Array<std::uint32_t> first_pieces = {};  ///< Per tile, and one more.
  Array<std::uint32_t> leaves = {};        ///< Per piece.
  Array<float> volumes = {};               ///< Per piece.
  Array<PieceOpening> openings = {};
};

/// A tile's kd-tree, with those of its splits that are among the first `split_count` of all.
[[nodiscard]] inline Array<KdNode> splits_of_tile(const PieceGraph& graph, std::size_t tile,
                                                  std::uint32_t split_count) {
  return breadth_first(graph.tile_nodes[tile], [&](std::uint32_t index) {
    return graph.ranks[index] < split_count ? graph.nodes[index].split : KdNode();
  });
}

/// Puts each tile's nodes in the place of its leaf, and numbers the pieces in one run. In a plan with no tree, each
/// tile is a root.
inline void gather_pieces(const TilePlan& plan, const PlayableSpace& space, Slice<TilePieces> tiles,
                          PieceGraph& graph) {
  Array<std::uint32_t>& node_of_tile = graph.tile_nodes = Array<std::uint32_t>(plan.tiles.size());
  graph.nodes.resize(std::max(plan.tree.size(), plan.tiles.size()));
  if (!plan.tree.empty()) graph.nodes[0].box = plan.box;
  for (std::uint32_t index = 0; plan.tree.empty() && index < plan.tiles.size(); ++index)
    graph.nodes[node_of_tile[index] = index].box = plan.tiles[index].box;
  for (std::uint32_t index = 0; index < plan.tree.size(); ++index) {
    const KdNode& split = plan.tree[index];
    if (split.axis == KdNode::leaf) {
      node_of_tile[split.link] = index;
      continue;
    }
    graph.nodes[index].split = split;
    const std::array<IntBox, 2> halves = graph.nodes[index].box.split(split.axis, split.at);
    for (std::uint32_t side = 0; side < 2; ++side) graph.nodes[split.link + side].box = halves[side];
  }
  graph.first_pieces = {0};
  for (std::uint32_t index = 0; index < tiles.size(); ++index) {
    TilePieces& tile = tiles[index];
    if (plan.tiles[index].pitch == 0 && space.is_playable[index][0] != 0) {
      tile.leaves = {0};
      tile.volumes = {static_cast<float>(plan.tiles[index].box.bounds().volume())};
    }
    const std::uint32_t shift = size32(graph.nodes) - 1;
    for (SplitNode& node : tile.nodes) node.split.link += node.split.axis != KdNode::leaf ? shift : 0;
    if (!tile.nodes.empty()) {
      graph.nodes[node_of_tile[index]] = tile.nodes[0];
      graph.nodes.append(tile.nodes.begin() + 1, tile.nodes.end());
    }
    for (PieceOpening opening : std::exchange(tile.openings, {})) {
      opening.back += size32(graph.leaves);
      opening.front += size32(graph.leaves);
      graph.openings.push_back(opening);
    }
    for (const std::uint32_t leaf : tile.leaves) graph.leaves.push_back(leaf == 0 ? node_of_tile[index] : leaf + shift);
    graph.volumes.append(tile.volumes.begin(), tile.volumes.end());
    graph.first_pieces.push_back(size32(graph.leaves));
  }
  for (std::size_t index = plan.tree.size(); index-- > 0;) {
    if (plan.tree[index].axis == KdNode::leaf) continue;
    const SplitNode* halves = &graph.nodes[plan.tree[index].link];
    graph.nodes[index].walls = halves[0].walls + halves[1].walls;
    graph.nodes[index].triangles = halves[0].triangles + halves[1].triangles;
  }
}

inline void rank_nodes(const SplitPriority& priority, PieceGraph& graph) {
  Array<double> limits(graph.nodes.size(), infinity<double>);
  Array<std::pair<double, std::uint32_t>> order;
  for (std::uint32_t index = 0; index < graph.nodes.size(); ++index) {
    const KdNode& split = graph.nodes[index].split;
    if (split.axis == KdNode::leaf) continue;
    limits[split.link] = limits[split.link + 1] = std::min(limits[index], priority(graph.nodes[index]));
    order.emplace_back(-limits[split.link], index);
  }
  std::sort(order.begin(), order.end());
  graph.ranks.assign(graph.nodes.size(), no_id);
  for (const auto& [urgency, index] : order) {
    graph.ranks[index] = size32(graph.priorities);
    graph.priorities.push_back(-urgency);
  }
}

[[nodiscard]] inline PieceGraph make_piece_graph(const TilePlan& plan, Slice<const TileContact> contacts,
                                                 const PlayableSpace& space, Slice<TilePieces> tiles,
                                                 const SplitPriority& priority, ThreadPool& pool) {
  PieceGraph graph;
  gather_pieces(plan, space, tiles, graph);
  Array<Array<PieceOpening>> by_contact(contacts.size());
  pool.for_each_batch(contacts.size(), 16, [&](IndexRange range, unsigned /*worker*/) {
    for (std::uint32_t index = range.begin; index < range.end; ++index) {
      const TileContact& contact = contacts[index];
      if (ranges::any_of(contact.tiles,
                         [&](std::uint32_t tile) { return tile == no_id || tiles[tile].leaves.empty(); }))
        continue;
      const auto borders_of = [&](std::uint32_t tile) -> const TileBorders& { return tiles[tile].borders; };
      for_each_crossing(plan, contact, borders_of, [&](const BorderCrossing& crossing) {
        add_opening(by_contact[index],
                    PieceOpening::of_edges(graph.first_pieces[contact.tiles[0]] + crossing.labels[0],
                                           graph.first_pieces[contact.tiles[1]] + crossing.labels[1], crossing.door,
                                           contact.axis, contact.face.low[contact.axis], crossing.cubes, crossing.pitch,
                                           plan.fattening));
      });
      merge_openings(by_contact[index]);
    }
  });
  for (const Array<PieceOpening>& openings : by_contact) graph.openings.append(openings.begin(), openings.end());
  graph.openings.shrink_to_fit();
  rank_nodes(priority, graph);
  return graph;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
