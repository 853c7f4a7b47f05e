// Makes room in a lattice for new polygons: beyond its box, and in its empty tiles.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/editing/nearby_blocks.hpp"
#include "bsp/detail/lattice/tile_planner.hpp"
#include "bsp/detail/level/lattice_tables.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

/// A box of whole pitches, in units, around one in units and a margin in pitches.
[[nodiscard]] inline IntBox pitches_around(const Bounds& box, double margin) noexcept {
  return lattice::in_units(
      lattice::whole_pitches_around(Bounds(box.min() / units_per_pitch, box.max() / units_per_pitch).grown(margin)));
}

class LatticeGrower {
 public:
  LatticeGrower(LatticeCells& lattice, bool is_open, bool may_refine) noexcept
      : lattice_(lattice), is_open_(is_open), may_refine_(may_refine) {}

  /// `boxes` are in units. Returns false if only a new lattice would do.
  [[nodiscard]] bool run(Slice<const Bounds> boxes, const lattice::Occluders& occluders, ThreadPool& pool) {
    for (const Bounds& box : boxes) {
      // What is far outside a sealed level cannot be reached.
      if (!reach(pitches_around(box, lattice_.rules.fattening + 1.5)) && is_open_) return false;
    }
    Array<std::uint32_t> empty_nodes;
    for (const Bounds& box : boxes) {
      for_each_kd_node(lattice_.tile_tree, lattice_.box,
                       pitches_around(box, lattice_.rules.fattening + lattice::edge_reach),
                       [&](std::uint32_t index, const IntBox& /*own*/) {
                         const KdNode& node = lattice_.tile_tree[index];
                         if (node.axis == KdNode::leaf && lattice_.tiles[node.link]->pitch == 0)
                           empty_nodes.push_back(index);
                         return true;
                       });
    }
    sort_unique(empty_nodes);
    if (!ranges::all_of(empty_nodes, [&](std::uint32_t node) { return fill(node, occluders, pool); })) return false;
    if (slabs.empty() && empty_nodes.empty()) return true;
    lattice_.tile_tree = breadth_first(lattice_.tile_tree);
    return depth_of(lattice_.tile_tree) <= max_tile_depth;
  }

  Array<Bounds> slabs;                ///< What the lattice's box has gained, in units.
  Array<std::uint32_t> filled_tiles;  ///< New ones, which have no cuts yet.
  Array<std::uint32_t> open_tiles;    ///< New ones in what was playable space.

 private:
  /// Adds empty tiles, with room to spare for the next edit. Returns false, and adds none, for a box that is so far
  /// away that the lattice's pitch would not suit the scene.
  bool reach(const IntBox& needed) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const int size =
          std::max(lattice_.box.high[axis], needed.high[axis]) - std::min(lattice_.box.low[axis], needed.low[axis]);
      if (size > 4 * lattice_.box.bounds().sizes().max_component() ||
          std::max(-needed.low[axis], needed.high[axis]) > max_lattice_units / 2)
        return false;
    }
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const int spare = std::max(32, lattice_.box.size(axis) / units_per_pitch / 4) * units_per_pitch;
      if (needed.low[axis] < lattice_.box.low[axis]) add_slab(axis, 0, needed.low[axis] - spare);
      if (needed.high[axis] > lattice_.box.high[axis]) add_slab(axis, 1, needed.high[axis] + spare);
    }
    return true;
  }

  /// The tree gets a new root, which parts the slab from all the rest.
  void add_slab(std::size_t axis, std::size_t side, int end) {
    const int at = std::exchange((side == 0 ? lattice_.box.low : lattice_.box.high)[axis], end);
    const IntBox slab = lattice_.box.split(axis, at)[side];
    Array<KdNode>& tree = lattice_.tile_tree;
    const std::uint32_t link = size32(tree);
    tree.resize(link + 2, {KdNode::leaf, 0, size32(lattice_.tiles)});
    tree[link + 1 - side] = std::exchange(tree[0], {static_cast<std::uint32_t>(axis), at, link});
    if (is_open_) open_tiles.push_back(size32(lattice_.tiles));
    lattice_.tiles.push_back(share_tile({slab}));
    slabs.push_back(slab.bounds());
  }

  /// Divides an empty tile as `compile` would.
  bool fill(std::uint32_t node, const lattice::Occluders& occluders, ThreadPool& pool) {
    const std::uint32_t first = lattice_.tile_tree[node].link;
    const bool was_playable = !lattice_.tiles[first]->cells.empty() || ranges::count(open_tiles, first) != 0;
    TilePlan near = {.frame = lattice_.frame, .box = lattice_.tiles[first]->box, .fattening = lattice_.rules.fattening};
    TilePlan plan = near;
    for (const std::uint32_t id : NearbyBlocks(occluders, lattice_, near).of(near.box))
      plan.blocks.push_back(near.blocks[id]);
    if (!lattice::TilePlanner(plan, may_refine_, pool).run(lattice::least_edge_budget)) return false;
    if (plan.tiles.size() == 1 && plan.tiles[0].pitch == 0) return true;
    for (KdNode& leaf : plan.tree) {
      if (leaf.axis != KdNode::leaf) continue;
      const TileSpec& tile = plan.tiles[leaf.link];
      leaf.link = leaf.link == 0 ? first : size32(lattice_.tiles);
      (leaf.link == first ? lattice_.tiles[first] : lattice_.tiles.emplace_back()) = share_tile({tile.box, tile.pitch});
      if (tile.pitch != 0) filled_tiles.push_back(leaf.link);
      if (was_playable) open_tiles.push_back(leaf.link);
    }
    replace_subtree(lattice_.tile_tree, node, plan.tree);
    return true;
  }

  LatticeCells& lattice_;
  bool is_open_, may_refine_;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
