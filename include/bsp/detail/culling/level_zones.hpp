// A level's tables for culling. They are made with the level, so that its first frame needs no set-up.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/culling/culled_items.hpp"
#include "bsp/detail/level/cell_openings.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/level/scene_changes.hpp"
#include "bsp/rendering/instances.hpp"

namespace bsp::detail::inline BSP_ISA {

struct LevelZones {
  PortalZones cells = {};
  PagedArray<InstancePart> parts = {};
  PagedBuckets<std::uint32_t> parts_of = {};  ///< Per instance.
  Array<std::uint32_t> unused_parts = {};
  CulledItems of_instances = {}, of_parts = {};
};

/// What an edit has done to a lattice's cells. Both lists ascend.
struct CellChanges {
  Array<CellId> removed = {};   ///< New cells may have taken their ids.
  Array<CellId> relinked = {};  ///< Those whose openings may differ, the removed and the new ones too.
  Array<Bounds> regions = {};   ///< In units. They hold all points that may be in other cells now.
};

/// In a lattice's exit, `portal` is twice the opening's place among those between the two cells, plus 1 if it leaves
/// the front cell. So it stays the same when other portals come and go.
[[nodiscard]] inline PortalId portal_of(const LatticeCells& lattice, CellId from,
                                        const ExitBlock::Exit& exit) noexcept {
  const CellId back = exit.portal % 2 == 0 ? from : exit.zone;
  const CellOpening* first = lattice.openings_between(back, back ^ from ^ exit.zone).data();
  return lattice.openings.start_of(back) + static_cast<PortalId>(first - lattice.openings[back].data()) +
         exit.portal / 2;
}

/// Divides a mesh's drawn polygons into compact runs.
template <Scalar S>
[[nodiscard]] Array<IndexRange> compact_runs(const Mesh<S>& mesh) {
  constexpr std::uint32_t shortest = 12;
  constexpr std::uint32_t longest = 256;
  Array<IndexRange> runs;
  Aabb<S> run_box;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    if ((mesh.surface(polygon).mask & mask::drawn) == 0) continue;
    Aabb<S> box;
    for (const Vec3<S>& corner : mesh.corners(polygon)) box.extend(Vector3(corner));
    Aabb<S> joint = box;
    joint.extend(run_box);
    const bool continues =
        !runs.empty() && runs.back().end == polygon && runs.back().size() < longest &&
        (runs.back().size() < shortest || to_double(joint).half_area() <= 2 * to_double(run_box).half_area());
    if (!continues) runs.push_back({polygon, polygon});
    runs.back().end = polygon + 1;
    run_box = continues ? joint : box;
  }
  return runs;
}

/// Both results are unfinished if `pool` is cancelled.
template <Scalar S>
class LevelZoneMaker {
 public:
  [[nodiscard]] static std::shared_ptr<const LevelZones> make(const LevelData<S>& level, ThreadPool& pool) {
    LevelZoneMaker maker(level, {}, pool);
    Array<InstanceId> all(level.instances.size());
    std::iota(all.begin(), all.end(), 0U);
    pool.run_both([&] { maker.make_exits(); }, [&] { maker.list_parts(all); });
    return maker.place_parts(all, {});
  }

  /// For a lattice level that still has the zones from before an edit, which left its lattice's box as it was.
  [[nodiscard]] static std::shared_ptr<const LevelZones> update(const LevelData<S>& level, const SceneChanges& scene,
                                                                const CellChanges& cells, ThreadPool& pool) {
    LevelZoneMaker maker(level, *level.zones, pool);
    maker.set_lattice_exits(cells.relinked);
    maker.list_parts(scene.instances);
    return maker.place_parts(scene.instances, cells);
  }

 private:
  static constexpr std::size_t batch_size = 256;

  LevelZoneMaker(const LevelData<S>& level, const LevelZones& before, ThreadPool& pool)
      : level_(level), pool_(pool), zones_(std::make_shared<LevelZones>(before)) {}

  void make_exits() {
    if (level_.tree) return void(zones_->cells = make_portal_zones(internals(level_.tree_graph), false, level_.bounds));
    Bounds bounds = level_.lattice.frame.to_world(level_.lattice.box.bounds());
    bounds.extend(level_.bounds);
    zones_->cells.center_on(bounds, ulp<S>);
    Array<CellId> all(level_.pvs.cell_count());
    std::iota(all.begin(), all.end(), 0U);
    set_lattice_exits(all);
  }

  void set_lattice_exits(Slice<const CellId> cells) {
    PortalShape shape;
    ExitPacker::replace(zones_->cells, level_.pvs.cell_count(), cells, [&](CellId cell, ExitPacker& packer) {
      const CellOpening* last = nullptr;
      PortalId place = 0;
      level_.lattice.for_each_opening(cell, [&](const CellOpening& opening) {
        place = last != nullptr && last->back == opening.back && last->front == opening.front ? place + 1 : 0;
        last = &opening;
        shape.set(level_, opening);
        packer.add(opening.other_cell(cell), 2 * place + (cell == opening.front ? 1 : 0),
                   cell == shape.front ? shape.plane : -shape.plane, shape.corners);
      });
    });
  }

  /// Gives some instances new parts in place of their old ones.
  void list_parts(Slice<const InstanceId> instances) {
    LevelZones& zones = *zones_;
    Array<Array<IndexRange>> runs(level_.scene.mesh_count());
    Array<bool> has_runs(runs.size());
    zones.parts_of.replace(instances.empty() ? 0 : instances.back() + 1, instances,
                           [&](InstanceId id, Array<std::uint32_t>& out) {
                             for (const std::uint32_t part : zones.parts_of[id]) {
                               zones.parts.edit(part) = {};
                               zones.unused_parts.push_back(part);
                               changed_parts_.push_back(part);
                             }
                             const MeshId mesh = id < level_.instances.size() ? level_.instances[id].mesh : no_id;
                             if (mesh == no_id) return;
                             if (!std::exchange(has_runs[mesh], true) && pool_.poll())
                               runs[mesh] = compact_runs(level_.scene.mesh(mesh));
                             for (const IndexRange run : runs[mesh]) {
                               if (zones.unused_parts.empty()) {
                                 zones.unused_parts.push_back(size32(zones.parts));
                                 zones.parts.push_back({});
                               }
                               const std::uint32_t part = out.emplace_back(zones.unused_parts.back());
                               zones.unused_parts.pop_back();
                               zones.parts.edit(part) = {id, run.begin, run.size()};
                               changed_parts_.push_back(part);
                             }
                           });
  }

  /// Adds the parts that were in the removed cells, or may be in the new ones.
  void add_parts_near(const CellChanges& cells, BitSet& parts) const {
    const CulledItems& items = zones_->of_parts;
    items.add_items_in(cells.removed, parts);
    for (const Bounds& region : cells.regions) {
      const Bounds around = level_.lattice.frame.to_world(region.grown((reach() + 1) * units_per_pitch));
      for_each_leaf_touching(items.bvh, zones_->cells.padded(around),
                             [&](std::uint32_t part) { return parts.insert(part), true; });
    }
  }

  [[nodiscard]] std::shared_ptr<const LevelZones> place_parts(Slice<const InstanceId> instances,
                                                              const CellChanges& cells) {
    BitSet is_new(zones_->parts.size());
    for (const std::uint32_t part : changed_parts_) is_new.insert(part);
    BitSet affected = is_new;
    add_parts_near(cells, affected);
    ItemChanges parts = {affected.take_members()};
    parts.boxes.resize(parts.ids.size());
    Array<Buckets<CellId>> batches((parts.ids.size() + batch_size - 1) / batch_size);
    Array<StampSet> found(pool_.size());
    pool_.for_each_batch(parts.ids.size(), batch_size, [&](IndexRange range, unsigned worker) {
      Buckets<CellId> batch;
      for (std::uint32_t i = range.begin; i < range.end; ++i) {
        found[worker].reset(level_.pvs.cell_count());
        const std::uint32_t part = parts.ids[i];
        parts.boxes[i] = place_part(part, is_new.contains(part) ? nullptr : &cells, found[worker], batch.values);
        std::sort(batch.values.begin() + batch.starts.back(), batch.values.end());
        batch.close_bucket();
      }
      batches[range.begin / batch_size] = std::move(batch);
    });
    if (pool_.cancelled()) return {};
    for (std::size_t i = 0; i < parts.ids.size(); ++i) parts.cells.push_back(batches[i / batch_size][i % batch_size]);
    const ItemChanges whole = changes_of_instances(instances, parts);
    pool_.run_both([&] { zones_->of_parts.apply(parts, zones_->parts.size(), zones_->cells, pool_); },
                   [&] { zones_->of_instances.apply(whole, zones_->parts_of.size(), zones_->cells, pool_); });
    return zones_;
  }

  /// In pitches.
  [[nodiscard]] double reach() const noexcept { return level_.lattice.reach() + 1; }

  /// Appends a part's cells, and returns its box. With `changes`, it keeps its old cells outside their regions.
  Bounds place_part(std::uint32_t index, const CellChanges* changes, StampSet& found, Array<CellId>& cells) const {
    const InstancePart& part = zones_->parts[index];
    if (part.count == 0) return {};
    const PlacedMesh<S>& instance = level_.instances[part.instance];
    const Buckets<Vec3<S>>& corners = internals(level_.scene.mesh(instance.mesh)).corners;
    const LatticeCells& lattice = level_.lattice;
    Bounds box;
    Bounds turned;  // A box along the lattice's axes is tighter than one around the world's box.
    for (std::uint32_t i = corners.starts[part.first]; i < corners.starts[part.first + part.count]; ++i) {
      const Point corner = instance.world(corners.values[i]);
      box.extend(corner);
      if (!level_.tree) turned.extend(lattice.frame.to_lattice(corner));
    }
    if (box.is_empty()) return box;
    const auto add = [&](CellId cell) {
      if (cell == no_id || found.insert(cell)) cells.push_back(cell);
      return true;
    };
    if (level_.tree) {
      visit_level_cells(level_, box.grown(level_.surface_margin()), add);
    } else if (changes == nullptr) {
      visit_lattice_cells(lattice, turned, reach(), add);
      if (level_.is_open && !lattice.box.bounds().contains(turned)) add(no_id);
    } else {
      for (const CellId cell : zones_->of_parts.cells[index]) {
        if (!ranges::binary_search(changes->removed, cell)) add(cell);
      }
      for (const Bounds& region : changes->regions) {
        const Bounds near = turned.intersection(region.grown(reach() * units_per_pitch));
        if (!near.is_empty()) visit_lattice_cells(lattice, near, reach(), add);
      }
    }
    return box;
  }

  /// An instance has all that its parts have.
  [[nodiscard]] ItemChanges changes_of_instances(Slice<const InstanceId> instances, const ItemChanges& parts) const {
    BitSet ids(zones_->parts_of.size());
    for (const InstanceId id : instances) ids.insert(id);
    for (const std::uint32_t part : parts.ids) {
      if (zones_->parts[part].count != 0) ids.insert(zones_->parts[part].instance);
    }
    ItemChanges changes = {ids.take_members()};
    const auto beyond = static_cast<CellId>(level_.pvs.cell_count());
    BitSet cells(beyond + 1);
    for (const InstanceId id : changes.ids) {
      Bounds& box = changes.boxes.emplace_back();
      for (const std::uint32_t part : zones_->parts_of[id]) {
        const auto place = static_cast<std::size_t>(ranges::lower_bound(parts.ids, part) - parts.ids.begin());
        const bool is_changed = place < parts.ids.size() && parts.ids[place] == part;
        box.extend(is_changed ? parts.boxes[place] : zones_->of_parts.boxes[part]);
        for (const CellId cell : is_changed ? parts.cells[place] : zones_->of_parts.cells[part])
          cells.insert(std::min(cell, beyond));
      }
      for (const CellId cell : cells.take_members()) changes.cells.values.push_back(cell == beyond ? no_id : cell);
      changes.cells.close_bucket();
    }
    return changes;
  }

  const LevelData<S>& level_;
  ThreadPool& pool_;
  std::shared_ptr<LevelZones> zones_;
  Array<std::uint32_t> changed_parts_;
};

}  // namespace bsp::detail::inline BSP_ISA
