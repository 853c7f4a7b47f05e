// The steps from a lattice level to that of its changed scene. docs/architecture.md describes them.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/step_progress.hpp"
#include "bsp/detail/editing/grow_lattice.hpp"
#include "bsp/detail/editing/tighten_pvs.hpp"
#include "bsp/detail/editing/update_bvh.hpp"
#include "bsp/detail/editing/widen_pvs.hpp"
#include "bsp/detail/lattice/leak.hpp"
#include "bsp/detail/level/mover_meshes.hpp"
#include "bsp/detail/math/hash_point.hpp"
#include "bsp/scene/level.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

template <Scalar S>
class LevelEditor {
 public:
  LevelEditor(const LevelData<S>& before, const Scene<S>& now, Slice<const Vec3<S>> inside, const SceneChanges& changes,
              StepProgress& progress)
      : before_(before),
        changes_(changes),
        progress_(progress),
        execution_(progress.part(0, 1)),
        pool_(execution_),
        level_(std::make_shared<LevelData<S>>(before)),
        lattice_(level_->lattice),
        pvs_(release(std::move(level_->pvs))) {
    level_->scene = now;
    level_->seconds = {};
    level_->settings.inside.assign(inside.begin(), inside.end());
    copy_corners(level_->settings.inside, inside_);
  }

  /// There is none if the change is so large that the scene should be compiled anew.
  [[nodiscard]] std::optional<Result<Level<S>>> run(PvsQuality quality) {
    if (std::optional<Error> error = place_instances(*level_, changes_, pool_)) return std::move(*error);
    if (!pool_.poll()) return cancellation_of("recompile");
    find_changed_boxes();
    if (is_most_of_lattice()) return std::nullopt;
    BvhUpdater<S>::run(before_, *level_, changes_, pool_);
    update_mover_meshes(*level_, changes_);
    progress_.add_time_to(level_->seconds.geometry);
    const bool has_cells = pool_.poll() && ((structure_.empty() && doors_.empty()) || update_cells());
    if (pool_.poll() && !has_cells) return std::nullopt;
    progress_.add_time_to(level_->seconds.cells);
    if (!pool_.report(0.2) || !update_pvs(quality)) return cancellation_of("recompile");
    progress_.add_time_to(level_->seconds.pvs);

    level_->pvs = Pvs(std::move(pvs_));
    if (!has_cells_at_new_points()) return std::nullopt;
    if (has_grown_) {
      level_->zones = LevelZoneMaker<S>::make(*level_, pool_);
    } else if (!changes_.empty()) {
      level_->zones = LevelZoneMaker<S>::update(*level_, changes_, cells_, pool_);
    }
    progress_.add_time_to(level_->seconds.geometry);
    if (!pool_.report(1)) return cancellation_of("recompile");
    return Level<S>(std::move(level_));
  }

 private:
  [[nodiscard]] bool has_cells_at_new_points() const {
    const Array<Vec3<S>>& old = before_.settings.inside;
    return std::ranges::equal(level_->settings.inside, old) ||
           ranges::all_of(level_->settings.inside, [&](const Vec3<S>& point) {
             return LevelApi<S>::locate(*level_, point) != no_id || ranges::find(old, point) != old.end();
           });
  }

  /// A loaded copy of a level has another BVH, so the same edit may give it other cells.
  void update_fingerprint() {
    std::uint64_t& hash = pvs_.fingerprint = hash_with(pvs_.fingerprint, lattice_.scene_hash);
    for (const CellId cell : cells_.relinked) {
      hash = hash_with(hash, std::uint64_t{cell} << 32 | pvs_.cluster(cell));
      for (const CellOpening& opening : lattice_.openings[cell])
        hash = hash_with(hash, std::uint64_t{opening.front} << 32 | static_cast<std::uint32_t>(opening.at));
    }
  }

  void find_changed_boxes() {
    const auto find = [&](PolygonKey key) {
      return ChangeLocator<S>::find(before_, *level_, changes_, lattice_.frame, key);
    };
    structure_ =
        find([](const Surface& surface, PolygonId /*id*/) { return surface.role == Role::structure ? 1U : 0U; });
    doors_ = find([](const Surface& surface, PolygonId id) { return surface.role == Role::portal ? id + 1 : 0; });
    lattice_.scene = level_->bounds;
    for (const InstanceId id : changes_.instances_below(level_->instances.size())) {
      const Bounds box = level_->instances[id].bounds;
      std::uint64_t& hash = lattice_.scene_hash;
      hash = hash_with(hash, std::uint64_t{id} << 32 | level_->first_polygons[id + 1]);
      hash = hash_with_point(hash_with_point(hash, box.min()), box.max());
    }
  }

  /// The boxes in which edges may differ. Two that overlap are rasterised as one if that is no more work.
  [[nodiscard]] Array<IntBox> boxes_to_recut() const {
    Array<Bounds> boxes;
    for (const Bounds& changed : structure_.all()) {
      const Bounds box = changed.grown((lattice_.rules.fattening + lattice::edge_reach) * units_per_pitch);
      Bounds* other = ranges::find_if(boxes, [&](Bounds both) {
        const double apart = both.volume() + box.volume();
        both.extend(box);
        return both.volume() <= apart;
      });
      (other != boxes.end() ? *other : boxes.emplace_back()).extend(box);
    }
    Array<IntBox> whole;
    for (const Bounds& box : boxes) whole.push_back(pitches_around(box, 0));
    return whole;
  }

  [[nodiscard]] bool is_most_of_lattice() const {
    if (structure_.removed.size() + structure_.added.size() > 64 + before_.instances.size()) return true;
    const Array<IntBox> boxes = boxes_to_recut();
    double changed = 0, all = 0;
    for (std::size_t i = 0; i < lattice_.tiles.size() && !boxes.empty(); ++i) {
      const TileCells& tile = *lattice_.tiles[i];
      if (tile.pitch == 0) continue;
      all += tile.box.bounds().volume();
      for (const IntBox& box : boxes)
        changed += box.intersection(tile.box).is_empty() ? 0 : box.intersection(tile.box).bounds().volume();
    }
    return !boxes.empty() && changed >= all / 2;
  }

  /// Returns false if the scene should be compiled anew, or it is cancelled.
  bool update_cells() {
    const lattice::LevelOccluders<S> occluders(*level_, pool_);
    Array<Bounds> added = structure_.added;
    append_to(added, doors_.added);
    LatticeGrower grower(lattice_, level_->is_open, before_.settings.smallest_gap == 0);
    if (!pool_.poll() || !grower.run(added, occluders, pool_)) return false;
    has_grown_ = !grower.slabs.empty();

    SubtileFlood flood(lattice_, occluders, pool_);
    Array<IntBox> boxes = boxes_to_recut();
    for (const std::uint32_t tile : grower.filled_tiles) boxes.push_back(lattice_.tiles[tile]->box);
    flood.recut(boxes);
    for (const Array<std::uint32_t>* tiles : {&grower.filled_tiles, &grower.open_tiles}) {
      for (const std::uint32_t tile : *tiles) flood.tiles[tile].is_stale[0] = true;
    }
    for (const Bounds& door : doors_.all()) {
      const IntBox box = pitches_around(door, lattice::edge_reach);
      flood.tiles.for_each_in(box, [&](std::uint32_t /*index*/, EditedTile& tile) { tile.mark_stale(box); });
    }
    const std::size_t most = 64 + pvs_.cells.values.size() / 2;
    if (!pool_.poll() || !flood.flood(inside_, level_->is_open, most)) return false;
    if (flood.subtile_count() != 0) {
      CellReplacer replacer(before_.lattice, internals(before_.pvs), lattice_, pvs_, flood);
      const auto is_gone = [&](const PlacedPolygon& door) { return is_door_gone(door); };
      // With many more cells than `compile` chose, they take too much memory, and their size may not suit the scene.
      if (!replacer.run(occluders, level_->is_open, is_gone, most, pool_) ||
          pvs_.cells.values.size() > 256 + std::size_t{lattice_.rules.cell_count} * 3 / 2)
        return false;
      cells_ = std::move(replacer.cells);
      clusters_ = std::move(replacer.clusters);
    }
    if (level_->is_open) append_to(structure_.removed, grower.slabs);
    update_fingerprint();
    level_->lattice_graph = std::make_shared<LatticeGraph<S>>();
    return !may_block_leak(occluders) || find_leak(occluders);
  }

  [[nodiscard]] bool is_door_gone(const PlacedPolygon& door) const {
    if (!changes_.has_instance(door.instance)) return false;
    if (door.instance >= level_->instances.size() || !is_in_same_place(before_.scene, level_->scene, door.instance))
      return true;
    const MeshId id = level_->scene.mesh_of(door.instance);
    const Mesh<S>& mesh = level_->scene.mesh(id);
    return door.polygon >= mesh.size() || mesh.surface(door.polygon).role != Role::portal ||
           !are_same_corners<S>(mesh.corners(door.polygon), before_.scene.mesh(id).corners(door.polygon));
  }

  [[nodiscard]] bool may_block_leak(const lattice::Occluders& occluders) const {
    const Array<Point>& path = lattice_.leak;
    for (std::size_t i = 1; i < path.size(); ++i) {
      const Point from = lattice_.frame.to_lattice(path[i - 1]);
      const SweptBox step = {from, lattice_.frame.to_lattice(path[i]) - from, Point::all(1), 0, 1};
      const auto meets = [&](const Bounds& box) { return step.meets(box); };
      if (has_grown_ || (ranges::any_of(structure_.added, meets) && !occluders.is_clear(path[i - 1], path[i])))
        return true;
    }
    return false;
  }

  /// Floods all tiles from their cuts. Returns false if the level is sealed now, or it is cancelled.
  bool find_leak(const lattice::Occluders& occluders) {
    using namespace lattice;
    TilePlan plan = {.frame = lattice_.frame,
                     .box = lattice_.box,
                     .tree = lattice_.tile_tree,
                     .fattening = lattice_.rules.fattening};
    Array<TileComponents> components;
    for (const auto& tile : lattice_.tiles) {
      plan.tiles.push_back({tile->box, tile->pitch});
      components.emplace_back().packed_cuts = tile->cuts;
    }
    BSP_CALL_EXACT_KERNEL(find_components(occluders, plan, 0, inside_, components, pool_, 0, 0));
    if (!pool_.poll()) return false;
    const Array<TileContact> contacts = find_contacts(plan);
    const PlayableSpace space = find_playable_space(plan, contacts, components, inside_, pool_);
    if (!pool_.poll() || !space.is_open) return false;
    if (!inside_.empty())
      lattice_.leak = LeakFinder(occluders, plan, contacts, components, space).find(inside_, pool_).path;
    return true;
  }

  /// Returns false if it is cancelled.
  bool update_pvs(PvsQuality quality) {
    const Execution flow = progress_.part(0.2, 0.95);
    bool is_conservative = quality == PvsQuality::fast || before_.settings.quality == PvsQuality::full;
    if (is_conservative && !(structure_.empty() && cells_.relinked.empty())) {
      // Where no cell has changed, the portals cannot prove more hidden than they did.
      if (cells_.relinked.empty()) structure_.added.clear();
      is_conservative =
          PvsWidener(before_.lattice, internals(before_.pvs), lattice_, pvs_, clusters_).run(structure_, pool_);
    }
    if (is_conservative)
      return quality == PvsQuality::fast || lattice_.undecided.value_count() == 0 ||
             tighten_pvs<S>(lattice_, pvs_, flow);
    const GraphData<S> graph = {.clusters = cluster_graph_of(lattice_, pvs_),
                                .gap = static_cast<S>(lattice::gap_of(units_per_pitch, lattice_.rules.fattening)),
                                .fingerprint = pvs_.fingerprint};
    Result<Pvs> whole = PvsApi<S>::compute(graph, {quality, flow});
    if (!whole) return false;
    pvs_ = release(std::move(*whole));
    lattice_.undecided = {};
    level_->settings.quality = quality;
    return true;
  }

  const LevelData<S>& before_;
  const SceneChanges& changes_;
  StepProgress& progress_;
  Execution execution_;
  ThreadPool pool_;
  std::shared_ptr<LevelData<S>> level_;
  LatticeCells& lattice_;
  PvsData pvs_;
  Winding inside_;
  ChangedBoxes structure_, doors_;  ///< In units.
  CellChanges cells_;
  ClusterChanges clusters_;
  bool has_grown_ = false;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
