// A level's tables for culling. They are made with the level, so that its first frame needs no set-up.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/culling/portal_zones.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/rendering/instances.hpp"

namespace bsp::detail::inline BSP_ISA {

/// What is culled: whole instances, or their parts. An item with nothing drawn is in no table.
struct CulledItems {
  Array<Bounds> boxes = {};
  Bvh<float> bvh = {};                   ///< About the zones' origin.
  Buckets<std::uint32_t> clusters = {};  ///< Per item. `no_id` stands for the space beyond the cells of an open level.
  Buckets<ItemBlock> of_cell = {};
  Array<std::uint32_t> outer = {};  ///< Those that reach into that space.
};

struct LevelZones {
  PortalZones cells = {};
  Array<InstancePart> parts = {};  ///< By ascending instance and polygon.
  CulledItems of_instances = {}, of_parts = {};
};

/// Divides a mesh's drawn polygons into compact runs.
template <Scalar S>
[[nodiscard]] Array<IndexRange> compact_runs(const Mesh<S>& mesh) {
  constexpr std::uint32_t shortest = 12;
  constexpr std::uint32_t longest = 256;
  const auto area_of_box = [](const Aabb<S>& box) {
    const Point size = box.sizes();
    return size.x() * (size.y() + size.z()) + size.y() * size.z();
  };
  Array<IndexRange> runs;
  Aabb<S> run_box;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    if ((mesh.surface(polygon).mask & mask::drawn) == 0) continue;
    Aabb<S> box;
    for (const Vec3<S>& corner : mesh.corners(polygon)) box.extend(Vector3(corner));
    Aabb<S> joint = box;
    joint.extend(run_box);
    const bool continues = !runs.empty() && runs.back().end == polygon && runs.back().size() < longest &&
                           (runs.back().size() < shortest || area_of_box(joint) <= 2 * area_of_box(run_box));
    if (!continues) runs.push_back({polygon, polygon});
    runs.back().end = polygon + 1;
    run_box = continues ? joint : box;
  }
  return runs;
}

template <Scalar S>
class LevelZoneMaker {
 public:
  /// Unfinished if `pool` is cancelled.
  [[nodiscard]] static std::shared_ptr<const LevelZones> make(const LevelData<S>& level, ThreadPool& pool) {
    LevelZoneMaker maker(level);
    pool.run_both([&] { maker.zones_->cells = PortalZoneMaker::make(internals(level.graph), false, level.bounds); },
                  [&] { maker.list_parts(pool); });
    maker.place_parts(pool);
    if (pool.cancelled()) return {};
    pool.run_both([&] { maker.fill(maker.zones_->of_parts, false, pool); },
                  [&] { maker.fill(maker.zones_->of_instances, true, pool); });
    return maker.zones_;
  }

 private:
  static constexpr std::size_t batch_size = 256;

  struct Placement {
    std::uint32_t part;
    CellId cell;  ///< `no_id` beyond the cells.
  };

  explicit LevelZoneMaker(const LevelData<S>& level) : level_(level) {}

  void list_parts(ThreadPool& pool) {
    Array<Array<IndexRange>> runs;
    for (MeshId mesh = 0; mesh < level_.scene.mesh_count() && pool.poll(); ++mesh)
      runs.push_back(compact_runs(level_.scene.mesh(mesh)));
    for (InstanceId id = 0; id < level_.instances.size() && !pool.cancelled(); ++id) {
      for (const IndexRange run : runs[level_.instances[id].mesh]) zones_->parts.push_back({id, run.begin, run.size()});
    }
  }

  void place_parts(ThreadPool& pool) {
    const std::size_t count = zones_->parts.size();
    part_boxes_.resize(count);
    placements_.resize((count + batch_size - 1) / batch_size);
    Array<StampSet> found(pool.size());
    pool.for_each_batch(count, batch_size, [&](IndexRange range, unsigned worker) {
      Array<Placement> placements;
      for (std::uint32_t part = range.begin; part < range.end; ++part) place_part(part, found[worker], placements);
      placements_[range.begin / batch_size] = placements;
    });
  }

  void place_part(std::uint32_t index, StampSet& found, Array<Placement>& placements) {
    const InstancePart& part = zones_->parts[index];
    const PlacedMesh<S>& instance = level_.instances[part.instance];
    const Buckets<Vec3<S>>& corners = internals(level_.scene.mesh(instance.mesh)).corners;
    const LatticeCells& lattice = level_.lattice;
    Bounds box;
    Bounds turned;  // A box along the lattice's axes is tighter than one around the world's box.
    for (std::uint32_t i = corners.starts[part.first]; i < corners.starts[part.first + part.count]; ++i) {
      const Point corner = instance.world(corners.values[i]);
      box.extend(corner);
      turned.extend(lattice.frame.to_lattice(corner));
    }
    part_boxes_[index] = box;
    if (box.is_empty()) return;
    found.reset(level_.graph.cell_count());
    const auto add = [&](CellId cell) {
      if (cell == no_id || found.insert(cell)) placements.push_back({index, cell});
      return true;
    };
    if (level_.tree) {
      // A cell beside a wall may be too thin to be playable.
      visit_level_cells(level_, box.grown(8 * std::max<double>(level_.graph.gap(), level_.thickness)), add);
    } else {
      visit_lattice_cells(lattice, turned, lattice.reach + 1, add);
      if (level_.is_open && !lattice.box.bounds().contains(turned)) add(no_id);
    }
  }

  void fill(CulledItems& items, bool by_instance, ThreadPool& pool) const {
    const auto item_of = [&](std::uint32_t part) { return by_instance ? zones_->parts[part].instance : part; };
    items.boxes.resize(by_instance ? level_.instances.size() : zones_->parts.size());
    for (std::uint32_t part = 0; part < part_boxes_.size(); ++part) {
      if (!part_boxes_[part].is_empty()) items.boxes[item_of(part)].extend(part_boxes_[part]);
    }

    const PvsData& pvs = internals(level_.pvs);
    const auto cell_count = static_cast<CellId>(level_.graph.cell_count());
    // Placements come by ascending item, so each key needs to remember only its last.
    const auto for_each_distinct = [&](const auto& key_of_cell, const auto& fn) {
      Array<std::uint32_t> last_item(cell_count + 1, no_id);
      for (const Array<Placement>& batch : placements_) {
        for (const auto& [part, cell] : batch) {
          const std::uint32_t key = key_of_cell(cell);
          if (std::exchange(last_item[std::min(key, cell_count)], item_of(part)) != item_of(part))
            fn(item_of(part), key);
        }
      }
    };
    items.clusters = Buckets<std::uint32_t>::collect(items.boxes.size(), [&](const auto& emit) {
      for_each_distinct([&](CellId cell) { return pvs.cluster(cell); }, emit);
    });
    auto of_cell = Buckets<std::uint32_t>::collect(cell_count + 1, [&](const auto& emit) {
      for_each_distinct([&](CellId cell) { return std::min(cell, cell_count); },
                        [&](std::uint32_t item, CellId cell) { emit(cell, item); });
    });
    items.outer.assign(of_cell[cell_count].begin(), of_cell[cell_count].end());
    const PortalZones& zones = zones_->cells;
    if (!pool.poll()) return;
    items.of_cell = PortalZoneMaker::items_by_zone(zones, of_cell, [&](std::uint32_t id) { return items.boxes[id]; });

    Array<BvhItem<float>> leaves;
    for (std::uint32_t id = 0; id < items.boxes.size(); ++id) {
      const Bounds& box = items.boxes[id];
      if (box.is_empty()) continue;
      leaves.emplace_back(Bounds(box.min() - zones.origin, box.max() - zones.origin).grown(zones.padding).cast<float>(),
                          id);
    }
    items.bvh = build_bvh(std::move(leaves), &pool);
  }

  const LevelData<S>& level_;
  std::shared_ptr<LevelZones> zones_ = std::make_shared<LevelZones>();
  Array<Bounds> part_boxes_;
  Array<Array<Placement>> placements_;  ///< Per batch of parts.
};

}  // namespace bsp::detail::inline BSP_ISA
