// Makes the cells of the subtiles, and puts them and their openings into the lattice in place of the old ones. A cell
// that reaches beyond the subtiles stays, without its points there.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/culling/level_zones.hpp"
#include "bsp/detail/editing/rewrite_tile.hpp"
#include "bsp/detail/editing/subtile_flood.hpp"
#include "bsp/detail/lattice/join_openings.hpp"
#include "bsp/detail/level/changed_boxes.hpp"
#include "bsp/detail/level/lattice_tables.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

/// Both lists ascend, and may share ids.
struct ClusterChanges {
  Array<std::uint32_t> removed = {}, added = {};
  Array<Array<std::uint32_t>> sources = {};  ///< Per added one: the old ones that may have had its points.
};

class CellReplacer {
 public:
  /// `lattice` and `pvs` are still as those before them, but for the tiles that have been added.
  CellReplacer(const LatticeCells& old_lattice, const PvsData& old_pvs, LatticeCells& lattice, PvsData& pvs,
               SubtileFlood& flood)
      : old_lattice_(old_lattice), old_pvs_(old_pvs), lattice_(lattice), pvs_(pvs), flood_(flood) {}

  /// It leaves the PVS's rows alone. Returns false if there would be more than `most` new cells, or it is cancelled.
  [[nodiscard]] bool run(const lattice::Occluders& occluders, bool is_open,
                         FunctionRef<bool(const PlacedPolygon&)> is_door_gone, std::size_t most, ThreadPool& pool) {
    find_pieces(occluders, is_open, pool);
    if (!pool.poll()) return false;
    groups_ = lattice::PieceGrouper::group(graph_, size32(graph_.priorities), fixed_cells_);
    if (groups_.cell_count > most + fixed_cells_.size() || !rewrite_tiles()) return false;
    number_groups();
    for (auto& [index, tile] : tiles_) {
      for (CellId& cell : tile.cells) cell = cell >= leaf_bit ? cell_ids_[groups_.cells[cell ^ leaf_bit]] : cell;
      lattice_.tiles[index] = share_tile(std::move(tile));
    }
    replace_openings(join_openings(occluders, lattice_.frame, graph_, groups_), is_door_gone);
    find_sources();
    Array<Bounds> regions;
    for (std::uint32_t i = 0; i < flood_.subtile_count(); ++i)
      add_box(regions, flood_.plan.tiles[i].box.bounds(), 0, 64);
    for (const Bounds& region : regions) add_box(cells.regions, region, 0, 64);
    return true;
  }

  CellChanges cells;
  ClusterChanges clusters;

 private:
  void find_pieces(const lattice::Occluders& occluders, bool is_open, ThreadPool& pool) {
    using namespace lattice;
    const SplitPriority priority = {lattice_.rules.walls_per_triangle, lattice_.rules.least_priority};
    const std::uint32_t count = flood_.subtile_count();
    pieces_ = BSP_CALL_EXACT_KERNEL(find_pieces(occluders, flood_.plan, Slice(flood_.components).first(count),
                                                flood_.space.is_playable, priority, is_open, pool, 0, 0));
    for (std::uint32_t i = 0; i < flood_.halos.size(); ++i) {
      const Array<CellId>& own = flood_.halos[i].cells;
      append_to(fixed_cells_, own);
      pieces_[count + i] = {.leaves = Array<std::uint32_t>(own.size()),
                            .volumes = Array<float>(own.size()),
                            .borders = std::move(flood_.components[count + i].borders)};
    }
    if (pool.poll()) graph_ = make_piece_graph(flood_.plan, flood_.contacts, flood_.space, pieces_, priority, pool);
  }

  bool rewrite_tiles() {
    bool all_fit = true;
    flood_.tiles.for_each([&](std::uint32_t index, const EditedTile& edited) {
      if (ranges::count(edited.subtile_at, no_id) == std::ssize(edited.subtile_at)) return;
      std::optional<TileCells> tile = rewrite_tile(edited, {flood_.plan, pieces_, graph_}, cut_cells_);
      all_fit = all_fit && tile;
      if (tile) tiles_.emplace_back(index, std::move(*tile));
    });
    return all_fit;
  }

  /// The cells that have no old piece left, ascending. They are among those of the tiles that have changed.
  [[nodiscard]] Array<CellId> find_removed_cells() const {
    Array<const TileCells*> now;
    for (const auto& tile : lattice_.tiles) now.push_back(tile.get());
    for (const auto& [index, tile] : tiles_) now[index] = &tile;
    Array<std::uint8_t> is_gone(old_pvs_.cluster_of.size());
    Array<CellId> removed;
    for (std::size_t index = 0; index < old_lattice_.tiles.size(); ++index) {
      if (now[index] == old_lattice_.tiles[index].get()) continue;
      for (const CellId cell : old_lattice_.tiles[index]->cells) {
        if (std::exchange(is_gone[cell], 1) == 0) removed.push_back(cell);
      }
    }
    std::sort(removed.begin(), removed.end());
    const auto keep = [&](Slice<const CellId> some) {
      for (const CellId cell : some) {
        if (cell < leaf_bit) is_gone[cell] = 0;
      }
    };
    keep(fixed_cells_);
    for (std::size_t index = 0; index < now.size(); ++index) {
      const CellId* first = ranges::lower_bound(removed, now[index]->cell_range.begin);
      if (now[index] != lattice_.tiles[index].get() || (first != removed.end() && *first < now[index]->cell_range.end))
        keep(now[index]->cells);
    }
    removed.erase_if([&](CellId cell) { return is_gone[cell] == 0; });
    return removed;
  }

  /// Gives the groups that have no id yet the lowest of `free`, and then those from `end` on. Returns those.
  static Array<std::uint32_t> take_ids(Array<std::uint32_t>& ids, const Array<std::uint32_t>& free, std::uint32_t end) {
    Array<std::uint32_t> taken;
    for (std::uint32_t& id : ids) {
      if (id == no_id) id = taken.emplace_back(taken.size() < free.size() ? free[taken.size()] : end++);
    }
    return taken;
  }

  void number_groups() {
    cells.removed = find_removed_cells();
    Array<std::uint32_t>& cluster_of = pvs_.cluster_of;
    Array<std::uint32_t> changed_clusters, free_cells, free_clusters;
    for (const CellId cell : cells.removed) changed_clusters.push_back(std::exchange(cluster_of[cell], no_id));
    sort_unique(changed_clusters);
    for (const std::uint32_t cluster : changed_clusters) {
      if (ranges::all_of(old_pvs_.cells[cluster], [&](CellId cell) { return cluster_of[cell] == no_id; }))
        clusters.removed.push_back(cluster);
    }
    for (std::uint32_t* at = cluster_of.begin(); (at = std::find(at, cluster_of.end(), no_id)) != cluster_of.end();
         ++at)
      free_cells.push_back(static_cast<CellId>(at - cluster_of.begin()));
    const Array<std::uint32_t>& starts = old_pvs_.cells.starts;
    for (const std::uint32_t* start = starts.begin(); (start = std::adjacent_find(start, starts.end())) != starts.end();
         ++start)
      free_clusters.push_back(static_cast<std::uint32_t>(start - starts.begin()));
    append_to(free_clusters, clusters.removed);
    std::sort(free_clusters.begin(), free_clusters.end());

    cell_ids_.assign(groups_.cell_count, no_id);
    cluster_ids_.assign(groups_.cluster_count, no_id);
    const std::size_t first_fixed = groups_.cells.size() - fixed_cells_.size();
    for (std::size_t i = 0; i < fixed_cells_.size(); ++i) {
      cell_ids_[groups_.cells[first_fixed + i]] = fixed_cells_[i];
      cluster_ids_[groups_.clusters[first_fixed + i]] = old_pvs_.cluster_of[fixed_cells_[i]];
    }
    added_cells_ = take_ids(cell_ids_, free_cells, size32(cluster_of));
    clusters.added = take_ids(cluster_ids_, free_clusters, size32(old_pvs_.cells));
    const std::size_t cluster_count =
        std::max<std::size_t>(old_pvs_.cells.size(), clusters.added.empty() ? 0 : clusters.added.back() + 1);
    cluster_of.resize(
        std::max<std::size_t>({cluster_of.size(), cluster_count, added_cells_.empty() ? 0 : added_cells_.back() + 1}),
        no_id);
    for (std::size_t piece = 0; piece < first_fixed; ++piece)
      cluster_of[cell_ids_[groups_.cells[piece]]] = cluster_ids_[groups_.clusters[piece]];
    index_cells(std::move(changed_clusters), cluster_count);
  }

  /// As `PvsData::index_cells`, but it copies the clusters that have neither lost nor gained a cell in whole runs.
  void index_cells(Array<std::uint32_t> changed, std::size_t cluster_count) {
    for (const CellId cell : added_cells_) changed.push_back(pvs_.cluster_of[cell]);
    sort_unique(changed);
    const Buckets<CellId>& old = old_pvs_.cells;
    Buckets<CellId>& now = pvs_.cells;
    now.clear();
    const auto copy_until = [&](std::size_t end) {
      now.append_run(old, std::min(now.size(), old.size()), std::min(end, old.size()));
      while (now.size() < end) now.close_bucket();
    };
    Array<CellId> own;
    for (const std::uint32_t cluster : changed) {
      copy_until(cluster);
      own = added_cells_;
      if (cluster < old.size()) append_to(own, old[cluster]);
      own.erase_if([&](CellId cell) { return pvs_.cluster_of[cell] != cluster; });
      sort_unique(own);
      now.push_back(own);
    }
    copy_until(cluster_count);
  }

  /// Whether all edges of an old opening have been found again, if they are still there.
  [[nodiscard]] bool is_redone(const CellOpening& opening) const noexcept {
    const auto has = [&](const Array<CellId>& sorted) {
      return ranges::binary_search(sorted, opening.back) || ranges::binary_search(sorted, opening.front);
    };
    return has(cells.removed) ||
           (has(cut_cells_) &&
            ranges::any_of(Slice(flood_.plan.tiles).first(flood_.subtile_count()), [&](const TileSpec& subtile) {
              return subtile.box.bounds().contains(opening.limit.bounds());
            }));
  }

  void replace_openings(Array<CellOpening> added, FunctionRef<bool(const PlacedPolygon&)> is_door_gone) {
    const std::size_t count = pvs_.cluster_of.size();
    BitSet relinked(count);
    for (const CellId cell : added_cells_) relinked.insert(cell);
    append_to(cut_cells_, cells.removed);
    std::sort(cut_cells_.begin(), cut_cells_.end());
    for (const CellId cell : cut_cells_) {
      relinked.insert(cell);
      old_lattice_.for_each_opening(cell,
                                    [&](const CellOpening& opening) { relinked.insert(opening.other_cell(cell)); });
    }
    Array<std::pair<CellId, CellId>> arrivals;
    for (CellOpening& opening : added) {
      for (CellId* cell : {&opening.back, &opening.front}) relinked.insert(*cell = cell_ids_[*cell]);
      arrivals.emplace_back(opening.front, opening.back);
    }
    const auto cells_of = [](const CellOpening& opening) { return std::uint64_t{opening.back} << 32 | opening.front; };
    stable_sort_by(Slice(added), cells_of);
    std::sort(arrivals.begin(), arrivals.end());
    cells.relinked = relinked.take_members();

    const CellOpening* next = added.begin();
    lattice_.openings.replace(count, cells.relinked, [&](CellId cell, Array<CellOpening>& out) {
      const std::size_t first = out.size();
      for (const CellOpening& opening : old_lattice_.openings.find(cell)) {
        if (!is_redone(opening) && (opening.door.polygon == no_id || !is_door_gone(opening.door)))
          out.push_back(opening);
      }
      while (next != added.end() && next->back == cell) out.push_back(*next++);
      stable_sort_by(Slice(out).subspan(first), cells_of);
    });
    const std::pair<CellId, CellId>* arrival = arrivals.begin();
    lattice_.backs.replace(count, cells.relinked, [&](CellId cell, Array<CellId>& out) {
      const std::size_t first = out.size();
      for (const CellId back : old_lattice_.backs.find(cell)) {
        if (!lattice_.openings_between(back, cell).empty()) out.push_back(back);
      }
      while (arrival != arrivals.end() && arrival->first == cell) out.push_back(arrival++->second);
      std::sort(out.begin() + first, out.end());
      out.truncate(std::unique(out.begin() + first, out.end()));
    });
  }

  void find_sources() {
    clusters.sources.resize(clusters.added.size());
    for (std::uint32_t subtile = 0; subtile < flood_.subtile_count(); ++subtile) {
      const TileSpec& spec = flood_.plan.tiles[subtile];
      for (std::uint32_t piece = graph_.first_pieces[subtile]; piece < graph_.first_pieces[subtile + 1]; ++piece) {
        const std::uint32_t cluster = cluster_ids_[groups_.clusters[piece]];
        const std::uint32_t* place = ranges::lower_bound(clusters.added, cluster);
        if (place == clusters.added.end() || *place != cluster) continue;
        IntBox box = spec.box;
        for (std::size_t axis = 0; axis < 3 && spec.pitch != 0; ++axis) {
          const PieceBox& points = pieces_[subtile].boxes[piece - graph_.first_pieces[subtile]];
          box.low[axis] = spec.box.low[axis] + (points.low[axis] - spec.offset[axis]) * spec.pitch;
          box.high[axis] = spec.box.low[axis] + (points.high[axis] + 1 - spec.offset[axis]) * spec.pitch;
        }
        Array<std::uint32_t>& sources = clusters.sources[static_cast<std::size_t>(place - clusters.added.begin())];
        visit_lattice_cells(old_lattice_, box.bounds().grown(-0.25), 0, [&](CellId cell) {
          if (ranges::count(sources, old_pvs_.cluster_of[cell]) == 0) sources.push_back(old_pvs_.cluster_of[cell]);
          return true;
        });
      }
    }
  }

  const LatticeCells& old_lattice_;
  const PvsData& old_pvs_;
  LatticeCells& lattice_;
  PvsData& pvs_;
  SubtileFlood& flood_;
  Array<lattice::TilePieces> pieces_;
  lattice::PieceGraph graph_;
  lattice::PieceGroups groups_;
  Array<CellId> fixed_cells_;  ///< Per piece of the halos.
  Array<CellId> cut_cells_;    ///< The old ones that had points in the subtiles.
  Array<CellId> added_cells_;
  Array<std::uint32_t> cell_ids_, cluster_ids_;       ///< Per group.
  Array<std::pair<std::uint32_t, TileCells>> tiles_;  ///< The rewritten ones, by ascending index.
};

}  // namespace bsp::detail::inline BSP_ISA::editing
