// The steps from a level's lighting to that of the level after an edit.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/changed_boxes.hpp"
#include "bsp/detail/level_lighting/level_queries.hpp"
#include "bsp/detail/level_lighting/read_meshes.hpp"
#include "bsp/detail/level_lighting/relight_rounds.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Whether only lamps differ, and materials that one of the two lacks. A size of 0 in the second means as in the first.
[[nodiscard]] inline bool differ_only_locally(const BakeSettings& a, const BakeSettings& b) noexcept {
  for (int i = 0; i < 3; ++i) {
    if (b.sizes[i] != 0 && b.sizes[i] != a.sizes[i]) return false;
  }
  const std::size_t count = std::min(a.materials.size(), b.materials.size());
  return a.everywhere == b.everywhere &&
         std::equal(a.materials.begin(), a.materials.begin() + count, b.materials.begin());
}

template <Scalar S>
class Relighter {
 public:
  Relighter(const LevelData<S>& before, const LevelLightingData& old, const LevelData<S>& level,
            const Shading<S>& shading, ThreadPool& pool)
      : before_(before),
        old_(old),
        level_(level),
        shading_(shading),
        pool_(pool),
        changes_(find_changes(before.scene, level.scene)),
        queries_(level, shading, scene_.grid) {
    scene_.queries = &queries_;
    scene_.pvs = &internals(level.pvs);
    scene_.ulp = ulp<S>;
  }

  [[nodiscard]] Result<LevelLightingData> run(Slice<const Material<S>> materials, const RadiosityOptions<S>& options,
                                              BakeSettings settings) {
    if (std::optional<Error> error = read_meshes(level_, materials, shading_, scene_, pool_)) return *std::move(error);
    data_.fingerprint = level_.pvs.fingerprint();
    data_.materials = baked_materials(materials);
    data_.unsent = old_.unsent;
    data_.bounces = old_.bounces;
    data_.probe_spacing = old_.probe_spacing;
    data_.warnings = old_.warnings;
    data_.record = old_.record;
    data_.record.scene_hash = level_.lattice.scene_hash;
    settings.sizes = old_.record.settings.sizes;
    data_.record.settings = std::move(settings);
    const ChangedBoxes changed =
        ChangeLocator<S>::find(before_, level_, changes_, world_frame, [](const Surface& surface, PolygonId /*id*/) {
          return takes_light(surface.mask) ? (std::uint64_t{surface.tag} << 32 | surface.mask) : 0;
        });
    set_grid(changed.added, options.lights);
    if (pool_.poll()) restore_meshes();
    if (!pool_.poll()) return cancellation();

    Array<Bounds> sites = changed.all();
    add_changed_lamps(old_.record.settings, data_.record.settings, sites);
    add_changed_lamps(data_.record.settings, old_.record.settings, sites);
    ChartSet charts;
    const LevelQueriesOf<S> old_queries(before_, shading_, scene_.grid);
    select(ChartSelector(scene_, old_queries, internals(before_.pvs)), sites, charts);
    lay_out_new_meshes(old_.record.settings.sizes.x() == 0, charts);
    if (!pool_.poll()) return cancellation();
    const ChartSelector selector(scene_, queries_, internals(level_.pvs));
    ClusterSet clusters =
        !sites.empty() && has_clear_structure() ? selector.select_all(charts) : select(selector, sites, charts);
    for (std::size_t i = 0; i < sites.size() && pool_.poll(); ++i) {
      if (!selector.has_clusters_at(sites[i])) selector.add_charts_around(sites[i].grown(level_.gap / 4), charts);
    }
    if (std::optional<Error> error = place_instances_again(options.max_bytes, charts)) return *std::move(error);
    if (std::optional<Error> error =
            RelightRounds(scene_, selector, {options.unsent, options.max_bounces, options.max_bytes}, data_, pool_)
                .run(std::move(charts), std::move(clusters)))
      return *std::move(error);
    return std::move(data_);
  }

 private:
  /// The lit region grows to hold what is added near it. Its origin moves by whole cubes, so the probes stay in theirs.
  void set_grid(Slice<const Bounds> added, Slice<const Light<S>> lights) {
    const TexelGrid& grid = old_.grid;
    const Bounds region(grid.origin, grid.origin + to_double(old_.region) * grid.spacing);
    Bounds grown = region;
    for (const Bounds& box : added) {
      if (region.grown(2 * region.sizes().max_component()).contains(box)) grown.extend(box);
    }
    const Point shift = by_axis(
        [&](int axis) { return std::ceil(-grid.local(grown.min())[axis] / old_.probe_spacing) * old_.probe_spacing; });
    data_.grid = scene_.grid = {grid.origin - shift * grid.spacing, grid.spacing};
    scene_.set_grid<S>(scene_.grid, grown, old_.record.thickness, lights);
    data_.region = scene_.size;
    data_.probes = old_.probes;
    for (BakedProbe& probe : data_.probes) probe.place += shift.cast<float>();
  }

  static void add_changed_lamps(const BakeSettings& these, const BakeSettings& others, Array<Bounds>& sites) {
    Array<std::pair<std::uint64_t, Point>> lamps;
    std::set_difference(these.lamps.begin(), these.lamps.end(), others.lamps.begin(), others.lamps.end(),
                        std::back_inserter(lamps), [](const auto& a, const auto& b) { return a.first < b.first; });
    for (const auto& [hash, place] : lamps) sites.emplace_back(place);
  }

  void restore_meshes() {
    const std::size_t count = level_.scene.mesh_count();
    data_.record.meshes.resize(count);
    data_.record.instances.resize(scene_.instances.size());
    data_.meshes = old_.meshes;
    data_.meshes.resize(count);
    is_kept_.resize(count + 1);
    pool_.for_each_batch(count, 1, [&](IndexRange one, unsigned /*worker*/) {
      const MeshId id = one.begin;
      LitMesh& mesh = scene_.meshes[id];
      if (changes_.has_mesh(id)) data_.record.meshes[id] = {};
      // One with no instance keeps its record, for when it gets one again.
      is_kept_[id] = !changes_.has_mesh(id) &&
                     (mesh.instances.empty() ||
                      restore_charts(data_.record.meshes[id], data_.meshes[id], chart_kinds(scene_, mesh), mesh));
    });
  }

  /// Whether light passes where the PVS says that sight does not.
  [[nodiscard]] bool has_clear_structure() const {
    for (MeshId id = 0; id < level_.scene.mesh_count(); ++id) {
      const auto is_clear = [&](const Surface& surface) {
        return surface.role == Role::structure &&
               ((surface.mask & mask::light) == 0 ||
                (surface.tag < scene_.materials.size() && scene_.materials[surface.tag].cut_out));
      };
      if (!scene_.meshes[id].instances.empty() && ranges::any_of(internals(level_.scene.mesh(id)).surfaces, is_clear))
        return true;
    }
    return false;
  }

  /// Adds the charts that may see some boxes, and returns the clusters that may.
  ClusterSet select(const ChartSelector& selector, Slice<const Bounds> sites, ChartSet& charts) const {
    ClusterSet near = selector.no_clusters();
    for (const Bounds& site : sites) selector.add_clusters_at(site.grown(level_.gap), near);
    ClusterSet seen = selector.seen_from(std::move(near));
    selector.for_each_group(seen, [&](InstanceId id, IndexRange group) { charts.add(id, group); });
    return seen;
  }

  /// A mesh that was seen from one side only, and now shows the other, needs new UVs too.
  void lay_out_new_meshes(bool is_size_automatic, ChartSet& charts) {
    pool_.for_each_batch(level_.scene.mesh_count(), 1, [&](IndexRange one, unsigned /*worker*/) {
      LitMesh& mesh = scene_.meshes[one.begin];
      Array<InstanceId> near = mesh.instances;
      near.erase_if([&](InstanceId id) { return !charts.has_any(id) && !changes_.has_instance(id); });
      if (!is_kept_[one.begin] || !Survey::shows_unlit_side(scene_, level_.gap, mesh, near)) return;
      is_kept_[one.begin] = false;
      mesh.charts.clear(), mesh.chart_triangles.clear(), mesh.uvs.clear();
      mesh.has_own_uvs = false;
    });
    Array<MeshId> fresh;
    for (MeshId id = 0; id < level_.scene.mesh_count(); ++id) {
      if (!is_kept_[id]) fresh.push_back(id);
    }
    if (fresh.empty()) return;
    Array<std::string> warnings = make_charts(scene_, fresh, shading_.meshes, pool_);
    if (pool_.poll()) static_cast<void>(Survey::run(scene_, fresh, level_.gap, pool_));
    if (!pool_.poll()) return;
    TexelDensity density(scene_,
                         {scene_.grid.origin, scene_.grid.origin + to_double(scene_.size) * scene_.grid.spacing});
    if (is_size_automatic) static_cast<void>(density.side_for(automatic_patch_count(scene_)));
    density.set_side(scene_.grid.spacing);
    lay_out_meshes(scene_, fresh, density, data_, pool_);
    for (const MeshId id : fresh) {
      for (const InstanceId instance : scene_.meshes[id].instances)
        charts.set_all(instance, size32(scene_.meshes[id].charts));
    }
    for (std::string& warning : warnings) {
      if (ranges::find(data_.warnings, warning) == data_.warnings.end()) data_.warnings.push_back(std::move(warning));
    }
  }

  /// Packs all instances into new lightmaps, with their old texels. Those that have changed are added to `charts`.
  [[nodiscard]] std::optional<Error> place_instances_again(std::uint64_t max_bytes, ChartSet& charts) {
    Array<InstanceLayout>& layouts = data_.record.instances;
    double texels = 0;
    for (InstanceId id = 0; id < layouts.size(); ++id) {
      const LitInstance& instance = scene_.instances[id];
      const std::uint32_t chart_count = size32(scene_.meshes[instance.mesh].charts);
      const bool is_changed = changes_.has_instance(id);
      const bool keeps_size =
          id < before_.instances.size() && before_.instances[id].mesh == instance.mesh &&
          (!is_changed || std::abs(mean_scale(instance) / mean_scale(before_.instances[id]) - 1) < 0.2);
      if (chart_count == 0) {
        layouts[id] = {};
      } else if (is_kept_[instance.mesh] && !keeps_size) {
        layouts[id] = layout_for(data_.record.meshes[instance.mesh], instance);
      }
      if (is_changed) charts.set_all(id, chart_count);
      texels += 1.0 * layouts[id].size[0] * layouts[id].size[1];
      if (chart_count != 0 && !has_room_for_regions(scene_, data_.record, id))
        return Error{ErrorCode::mismatch, "the lighting's UVs do not fit its lightmaps"};
    }
    if (Result<Budget> budget = plan_budget({1, 0, max_bytes}, {.texels = texels}, {}); !budget) return budget.error();
    PackedInstances packed = pack_instances(layouts);
    data_.instances = std::move(packed.placements);
    data_.lightmaps = std::move(packed.lightmaps);
    for (Lightmap& map : data_.lightmaps) map.texels.assign(std::size_t{map.width} * map.height, Vec3<float>(0, 0, 0));
    for (InstanceId id = 0; id < std::min(layouts.size(), old_.instances.size()); ++id) {
      const LightmapRegion from = region_of(old_.instances[id], layouts[id], old_.lightmaps);
      if (is_kept_[scene_.instances[id].mesh] && layouts[id].size == old_.record.instances[id].size &&
          is_within(from, old_.lightmaps))
        copy_texels(old_.lightmaps, from, data_.lightmaps, packed.regions[id]);
    }
    return std::nullopt;
  }

  const LevelData<S>& before_;
  const LevelLightingData& old_;
  const LevelData<S>& level_;
  const Shading<S>& shading_;
  ThreadPool& pool_;
  SceneChanges changes_;
  LevelScene scene_;
  LevelQueriesOf<S> queries_;
  LevelLightingData data_;
  Array<bool> is_kept_;  ///< Per mesh: whether its UVs stay.
};

}  // namespace bsp::detail::inline BSP_ISA::bake
