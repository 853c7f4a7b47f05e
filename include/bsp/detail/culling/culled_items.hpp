// What a level culls: whole instances, or their parts.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/bvh/bvh_editor.hpp"
#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/bit_set.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/culling/portal_zones.hpp"

namespace bsp::detail::inline BSP_ISA {

/// New boxes and cells for some items.
struct ItemChanges {
  Array<std::uint32_t> ids = {};  ///< Ascending.
  Array<Bounds> boxes = {};
  Buckets<CellId> cells = {};
};

/// An item with nothing drawn has an empty box, and is in no other table. Copies share what neither changes.
class CulledItems {
 public:
  /// Unfinished if `pool` is cancelled.
  void apply(const ItemChanges& changes, std::size_t item_count, const PortalZones& zones, ThreadPool& pool) {
    const std::size_t cell_count = zones.exits.size();
    const auto cells_listing = [&](std::size_t i) {
      return is_widespread(changes.cells[i], cell_count) ? Slice<const CellId>() : changes.cells[i];
    };
    boxes.resize(std::max(item_count, boxes.size()));
    BitSet is_changed(boxes.size()), was_widespread(boxes.size()), is_stale(cell_count);
    for (const std::uint32_t id : widespread) was_widespread.insert(id);
    Array<std::pair<std::uint32_t, Bounds>> moved;
    for (std::size_t i = 0; i < changes.ids.size(); ++i) {
      const std::uint32_t id = changes.ids[i];
      const Slice<const CellId> before = was_widespread.contains(id) ? Slice<const CellId>() : cells.find(id);
      const Slice<const CellId> now = cells_listing(i);
      const bool stays = boxes[id].min() == changes.boxes[i].min() && boxes[id].max() == changes.boxes[i].max();
      if (!stays) moved.emplace_back(id, std::exchange(boxes.edit(id), changes.boxes[i]));
      is_changed.insert(id);
      for (const auto& [some, others] : {std::pair(before, now), std::pair(now, before)}) {
        for (const CellId cell : some) {
          if (!stays || !ranges::binary_search(others, cell)) is_stale.insert(cell);
        }
      }
    }
    std::size_t next = 0;
    cells.replace(boxes.size(), changes.ids,
                  [&](std::uint32_t /*id*/, Array<CellId>& out) { append_to(out, changes.cells[next++]); });
    const auto arrivals = Buckets<std::uint32_t>::collect(cell_count, [&](const auto& emit) {
      for (std::size_t i = 0; i < changes.ids.size(); ++i) {
        for (const CellId cell : cells_listing(i)) emit(cell, changes.ids[i]);
      }
    });
    widespread.erase_if([&](std::uint32_t id) { return is_changed.contains(id); });
    for (std::size_t i = 0; i < changes.ids.size(); ++i) {
      if (is_widespread(changes.cells[i], cell_count)) widespread.push_back(changes.ids[i]);
    }
    if (!pool.poll()) return;

    Array<std::uint32_t> ids;
    of_cell.replace(cell_count, is_stale.take_members(), [&](CellId cell, Array<ItemBlock>& out) {
      ids.clear();
      for_each_listed_in(cell, [&](std::uint32_t id) {
        if (!is_changed.contains(id)) ids.push_back(id);
      });
      append_to(ids, arrivals[cell]);
      pack_items(zones, ids, [&](std::uint32_t id) { return boxes[id]; }, out);
    });
    if (!move_in_bvh(moved, zones)) rebuild_bvh(zones, pool);
  }

  /// Adds the items that are in any of some cells.
  void add_items_in(Slice<const CellId> some, BitSet& items) const {
    for (const CellId cell : some) for_each_listed_in(cell, [&](std::uint32_t id) { items.insert(id); });
    for (const std::uint32_t id : widespread) {
      if (ranges::any_of(some, [&](CellId cell) { return ranges::binary_search(cells[id], cell); })) items.insert(id);
    }
  }

  PagedArray<Bounds> boxes;
  PagedBvh bvh;  ///< About the zones' origin.
  /// Per item, ascending. `no_id` stands for the space beyond the cells of an open level.
  PagedBuckets<CellId> cells;
  PagedBuckets<ItemBlock> of_cell;
  /// The items that `of_cell` leaves out: those that reach into that space, or are in a large share of all cells. A
  /// mesh whose polygons are in no spatial order has many, and a copy of each one's box in each cell would be huge.
  Array<std::uint32_t> widespread;

 private:
  [[nodiscard]] static bool is_widespread(Slice<const CellId> its_cells, std::size_t cell_count) noexcept {
    return its_cells.size() > 32 + cell_count / 16 || (!its_cells.empty() && its_cells.back() == no_id);
  }

  /// Calls `fn(id)` for the items in a cell's blocks, some more than once.
  template <Callable<std::uint32_t> Fn>
  void for_each_listed_in(CellId cell, const Fn& fn) const {
    for (const ItemBlock& block : of_cell.find(cell)) {
      for (const std::uint32_t id : block.ids) fn(id);
    }
  }

  /// `moved` has items with their old boxes. Returns false if the BVH must be built again.
  [[nodiscard]] bool move_in_bvh(Slice<const std::pair<std::uint32_t, Bounds>> moved, const PortalZones& zones) {
    edit_count_ += moved.size();
    if (bvh.nodes.empty() || is_due_for_rebuild(edit_count_, boxes.size())) return false;
    BvhEditor editor(bvh);
    return ranges::all_of(moved, [&](const std::pair<std::uint32_t, Bounds>& item) {
      const std::uint32_t id = item.first;
      if (!item.second.is_empty())
        editor.remove(to_double(zones.padded(item.second)), [&](std::uint32_t leaf) { return leaf == id; });
      return boxes[id].is_empty() || editor.insert(to_double(zones.padded(boxes[id])), id);
    });
  }

  void rebuild_bvh(const PortalZones& zones, ThreadPool& pool) {
    Array<BvhItem<float>> leaves;
    for (std::uint32_t id = 0; id < boxes.size(); ++id) {
      if (!boxes[id].is_empty()) leaves.emplace_back(zones.padded(boxes[id]), id);
    }
    bvh = PagedBvh(build_bvh(std::move(leaves), &pool));
    edit_count_ = 0;
  }

  std::size_t edit_count_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
