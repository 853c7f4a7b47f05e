// Finds playable space again where an edit has changed the cuts. A subtile is a node of a tile's kd-tree that is redone
// as if it were a tile. Where the flood reaches space that was not playable, the leaves there become subtiles too.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/editing/halo.hpp"
#include "bsp/detail/lattice/kernels.hpp"
#include "bsp/detail/lattice/playable_space.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

class SubtileFlood {
 public:
  SubtileFlood(const LatticeCells& lattice, const lattice::Occluders& occluders, ThreadPool& pool)
      : plan{.frame = lattice.frame, .box = lattice.box, .fattening = lattice.rules.fattening},
        tiles(lattice),
        occluders_(occluders),
        pool_(pool),
        blocks_(occluders, lattice, plan) {}

  /// Rasterises some boxes in units again.
  void recut(Slice<const IntBox> boxes) {
    Array<std::pair<EditedTile*, TileSpec>> parts;
    for (const IntBox& box : boxes) {
      tiles.for_each_in(box, [&](std::uint32_t /*index*/, EditedTile& tile) {
        if (tile.before->pitch == 0) return;
        TileSpec& part = parts.emplace_back(&tile, tile.part(box)).second;
        part.blocks = blocks_.of(part.box);
      });
    }
    for (std::size_t first = 0; first < parts.size() && pool_.poll(); first += pool_.size()) {
      Array<std::array<EdgeBits, 2>> cuts(std::min<std::size_t>(pool_.size(), parts.size() - first));
      pool_.for_each(cuts.size(), [&](std::size_t i, unsigned /*worker*/) {
        using namespace lattice;
        BSP_CALL_EXACT_KERNEL(find_cuts(occluders_, plan, parts[first + i].second, cuts[i][0], cuts[i][1], pool_));
      });
      for (std::size_t i = 0; i < cuts.size() && pool_.poll(); ++i) {
        const auto& [tile, part] = parts[first + i];
        tile->set_cuts(part, {part, plan.frame}, cuts[i][0]);
      }
    }
  }

  /// Floods the stale leaves, and all that they newly lead to. Returns false if that opens a sealed level, or takes
  /// more than `most` subtiles, or is cancelled.
  [[nodiscard]] bool flood(Slice<const Point> inside, bool is_open, std::size_t most) {
    tiles.for_each([&](std::uint32_t index, EditedTile& tile) { add_stale_nodes(index, tile); });
    for (std::uint32_t flooded = 0; flooded < subtile_count();) {
      if (subtile_count() > most) return false;
      {
        using namespace lattice;
        BSP_CALL_EXACT_KERNEL(find_components(occluders_, plan, std::exchange(flooded, subtile_count()), inside,
                                              components, pool_, 0, 0));
      }
      if (!pool_.poll()) return false;
      for (std::uint32_t subtile = 0; subtile < flooded; ++subtile) add_contacts(subtile);
      space =
          find_playable_space(plan, contacts, components, inside, pool_, [&](std::uint32_t tile, std::uint32_t label) {
            return tile == no_id ? is_open : tile >= flooded && label < halos[tile - flooded].cells.size();
          });
      if (!pool_.poll() || (space.is_open && !is_open)) return false;
      for (std::uint32_t i = 0; i < halos.size(); ++i) {
        if (ranges::count(space.is_playable[flooded + i].subspan(halos[i].cells.size()), 1) != 0)
          wanted_.push_back({halos[i].tile, halos[i].node, leaf_boxes_[i]});
      }
      if (!wanted_.empty()) add_wanted_leaves();
    }
    return true;
  }

  [[nodiscard]] std::uint32_t subtile_count() const noexcept { return size32(plan.tiles) - size32(halos); }

  TilePlan plan;  ///< Its tiles are the subtiles, and then the halos.
  EditedTiles tiles;
  Array<Halo> halos;
  Array<lattice::TileComponents> components;
  Array<lattice::TileContact> contacts;
  lattice::PlayableSpace space;

 private:
  struct Leaf {
    std::uint32_t tile, node;
    IntBox box;
  };

  /// Where both children of a node are stale, its plane is chosen again too.
  void add_stale_nodes(std::uint32_t index, EditedTile& tile) {
    const Array<KdNode>& nodes = tile.before->splits;
    for (std::size_t node = nodes.size(); node-- > 0;) {
      if (nodes[node].axis != KdNode::leaf)
        tile.is_stale[node] = tile.is_stale[nodes[node].link] && tile.is_stale[nodes[node].link + 1];
    }
    for_each_kd_node(nodes, tile.before->box, tile.before->box, [&](std::uint32_t node, const IntBox& box) {
      if (tile.is_stale[node]) add_subtile({index, node, box});
      return !tile.is_stale[node];
    });
  }

  void add_subtile(const Leaf& place) {
    EditedTile& tile = tiles[place.tile];
    if (tile.subtile_at[place.node] != no_id) return;
    tile.subtile_at[place.node] = size32(plan.tiles);
    TileSpec& part = plan.tiles.emplace_back(tile.part(place.box));
    lattice::TileComponents& own = components.emplace_back();
    if (part.pitch == 0) return;
    part.blocks = blocks_.of(part.box);
    const VoxelGrid grid(part, plan.frame);
    tile.get_cuts(part, grid, cuts_);
    own.packed_cuts = pack_cuts(grid, cuts_);
  }

  void add_wanted_leaves() {
    plan.tiles.resize(subtile_count());
    components.resize(plan.tiles.size());
    halos.clear();
    leaf_boxes_.clear();
    contacts.clear();
    for (const Leaf& leaf : std::exchange(wanted_, {})) add_subtile(leaf);
  }

  void add_contacts(std::uint32_t subtile) {
    const IntBox box = plan.tiles[subtile].box;
    for (std::size_t face = 0; face < 6; ++face) {
      const std::size_t axis = face / 2, side = face % 2;
      const int at = (side == 0 ? box.low : box.high)[axis];
      IntBox beyond = box;
      beyond.low[axis] = side == 0 ? at - 1 : at;
      beyond.high[axis] = beyond.low[axis] + 1;
      const auto add = [&](std::uint32_t other, IntBox shared) {
        shared.low[axis] = shared.high[axis] = at;
        contacts.push_back({side == 0 ? std::array{other, subtile} : std::array{subtile, other}, axis, shared});
      };
      if (plan.box.intersection(beyond).is_empty()) add(no_id, beyond);
      tiles.for_each_in(beyond, [&](std::uint32_t index, EditedTile& tile) {
        for_each_kd_node(tile.before->splits, tile.before->box, beyond, [&](std::uint32_t node, const IntBox& own) {
          const IntBox shared = own.intersection(beyond);
          if (tile.subtile_at[node] != no_id) {
            if (side == 1) add(tile.subtile_at[node], shared);
            return false;
          }
          if (tile.before->splits[node].axis != KdNode::leaf) return true;
          add(size32(plan.tiles), shared);
          add_halo({index, node, own}, shared, axis, 1 - side, plan.tiles[subtile].pitch);
          return false;
        });
      });
    }
  }

  void add_halo(const Leaf& leaf, const IntBox& box, std::size_t axis, std::size_t side, int other_pitch) {
    EditedTile& tile = tiles[leaf.tile];
    const TileSpec& layer = plan.tiles.emplace_back(tile.part(box));
    read_halo(tile, layer, axis, side, halos.emplace_back(Halo{leaf.tile, leaf.node}), components.emplace_back());
    leaf_boxes_.push_back(leaf.box);
    // A halo knows no doors, and a finer subtile's edges may end short of one.
    const auto has_doors = [&](std::uint32_t id) { return plan.blocks[id].has_doors; };
    if (layer.pitch > other_pitch && ranges::any_of(blocks_.of(layer.box), has_doors)) wanted_.push_back(leaf);
  }

  const lattice::Occluders& occluders_;
  ThreadPool& pool_;
  NearbyBlocks blocks_;
  Array<IntBox> leaf_boxes_;  ///< Per halo.
  Array<Leaf> wanted_;
  EdgeBits cuts_;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
