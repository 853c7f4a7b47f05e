// Bakes some charts of a level again, with the light of all others taken from the lightmaps. Where that changes the
// light beyond them, it goes on there: a block Gauss-Seidel iteration.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/level_lighting/chart_selector.hpp"
#include "bsp/detail/level_lighting/level_bake.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// The texels that an instance has in some lightmaps.
[[nodiscard]] inline LightmapRegion region_of(const LightmapPlacement& placement, const InstanceLayout& layout,
                                              Slice<const Lightmap> maps) noexcept {
  const Lightmap& map = maps[placement.lightmap];
  const auto start = [&](float offset, std::uint32_t side) {
    return index_at(offset * static_cast<float>(side) + 0.5F, side) - layout.margin;
  };
  return {placement.lightmap, start(placement.offset.x(), map.width), start(placement.offset.y(), map.height),
          layout.size[0], layout.size[1]};
}

[[nodiscard]] inline bool is_within(const LightmapRegion& region, Slice<const Lightmap> maps) noexcept {
  return std::uint64_t{region.x} + region.width <= maps[region.lightmap].width &&
         std::uint64_t{region.y} + region.height <= maps[region.lightmap].height;
}

/// @pre Both are within their lightmaps, and have one size.
inline void copy_texels(Slice<const Lightmap> from, const LightmapRegion& source, Slice<Lightmap> to,
                        const LightmapRegion& target) noexcept {
  const Lightmap& read = from[source.lightmap];
  Lightmap& written = to[target.lightmap];
  for (std::size_t y = 0; y < source.height && source.width != 0; ++y)
    std::copy_n(&read.texels[(source.y + y) * read.width + source.x], source.width,
                &written.texels[(target.y + y) * written.width + target.x]);
}

class RelightRounds {
 public:
  struct Limits {
    double unsent = 0;
    unsigned max_bounces = 0;
    std::uint64_t max_bytes = 0;
  };

  /// `data` has its layout, and the old light wherever that is still in place.
  RelightRounds(LevelScene& scene, const ChartSelector& selector, const Limits& limits, LevelLightingData& data,
                ThreadPool& pool)
      : scene_(scene), selector_(selector), limits_(limits), data_(data), pool_(pool) {}

  /// It starts with some charts, and the probes of some clusters.
  [[nodiscard]] std::optional<Error> run(ChartSet charts, ClusterSet probes) {
    std::size_t chart_count = 0, baked_count = 0;
    for (InstanceId id = 0; id < scene_.instances.size(); ++id) chart_count += scene_.mesh_of(id).charts.size();
    ClusterSet stale_probes = selector_.no_clusters();  // They were baked before some charts that they may see.
    for (int round = 0;; ++round) {
      // Once the rounds would cost more than a whole bake, one ends them.
      baked_count += charts.size();
      const bool is_whole = baked_count >= chart_count;
      if (is_whole) probes = selector_.select_all(charts);
      Result<ChartSet> next = run_round(std::move(charts), probes, round == 0, round == 0 || is_whole);
      if (!next) return next.error();
      if (is_whole || (round == 0 && next->empty())) return std::nullopt;
      if (next->empty() || round == most_rounds) break;
      for (const std::uint32_t cluster : probes.take_members()) stale_probes.insert(cluster);
      charts = std::move(*next);
      probes = selector_.clusters_of(charts);
    }
    const Result<ChartSet> last = run_round({}, stale_probes, false, false);
    return last ? std::nullopt : std::optional(last.error());
  }

 private:
  /// Returns the other charts whose light has changed. To place probes, it needs all the charts of their clusters.
  [[nodiscard]] Result<ChartSet> run_round(ChartSet charts, const ClusterSet& probes, bool is_first,
                                           bool places_probes) {
    ClusterSet sources = selector_.clusters_of(charts);
    for (const std::uint32_t cluster : ClusterSet(probes).take_members()) sources.insert(cluster);
    const ClusterSet around = selector_.seen_from(std::move(sources));
    add_emitters(around, charts);
    const LevelAtlas atlas = make_atlas(scene_, data_.record, &charts);
    Array<GridPoint> places;
    for (const BakedProbe& probe : data_.probes) {
      const std::optional<std::uint32_t> cluster =
          places_probes ? std::nullopt : scene_.queries->cluster_at(probe.place);
      if (cluster && selector_.has(probes, *cluster)) places.push_back(probe.place);
    }
    scene_.probe_places = places_probes ? nullptr : &places;
    Result<BakedLight> baked = bake(atlas, probes, is_first);
    scene_.probe_places = nullptr;
    if (!baked) return baked.error();
    take_probes(probes, baked->probes);
    ChartSet next =
        charts.empty() ? ChartSet() : find_changed(around, charts, {scene_, atlas.placements, baked->lightmaps});
    if (!pool_.poll()) return cancellation();
    take_light(atlas, charts, *baked);
    return next;
  }

  static constexpr int most_rounds = 12;
  /// A smaller share of a surface's light is less than the noise of a bake.
  static constexpr float least_change = 0.02F;

  /// Rays seldom find a small emitter, and never one that casts no shadow, so those get patches too.
  void add_emitters(const ClusterSet& around, ChartSet& charts) const {
    const auto emits = [](const Material<float>& material) { return max_abs(material.emission) > 0; };
    if (ranges::none_of(scene_.materials, emits)) return;
    selector_.for_each_group(around, [&](InstanceId id, IndexRange group) {
      const LitMesh& mesh = scene_.mesh_of(id);
      for (std::uint32_t chart = group.begin; chart < group.end; ++chart) {
        if (emits(scene_.materials[mesh.charts[chart].tag]))
          charts.add(id, mesh.has_own_uvs ? group : IndexRange{chart, chart + 1});
      }
    });
  }

  /// A file's tables may not agree with each other.
  [[nodiscard]] static bool fits_its_lightmaps(const LevelAtlas& atlas) noexcept {
    for (std::size_t i = 0; i < atlas.placed.size(); ++i) {
      const auto [lightmap, x, y] = atlas.charts[i];
      if (!is_within({lightmap, x, y, atlas.placed[i].squares[0] + 1, atlas.placed[i].squares[1] + 1}, atlas.lightmaps))
        return false;
    }
    return true;
  }

  [[nodiscard]] Result<BakedLight> bake(const LevelAtlas& atlas, const ClusterSet& probes, bool is_first) {
    if (!fits_its_lightmaps(atlas)) return Error{ErrorCode::mismatch, "the lighting's UVs do not fit its lightmaps"};
    const Result<Budget> budget =
        plan_budget({data_.record.rays, data_.probe_spacing, limits_.max_bytes}, atlas.size, {});
    if (!budget) return budget.error();
    const BakedSurfaces others = {scene_, data_.instances, data_.lightmaps};
    const auto wants_probe = [&](std::uint32_t cluster) { return selector_.has(probes, cluster); };
    scene_.wants_probe = wants_probe;
    const double until = is_first ? 0.7 : 0;
    Result<Solution> solution = start_solution(
        scene_, atlas, {{{}, to_double(scene_.size)}, data_.record.finest_subdivision}, *budget, &others, pool_, until);
    scene_.wants_probe = {};
    if (!solution) return solution.error();
    solution->converge(limits_.unsent, limits_.max_bounces, pool_, until, is_first ? 0.8 : 0);
    BakedLight baked;
    if (pool_.poll()) solution->write(baked, pool_);
    if (!pool_.poll()) return cancellation();
    if (is_first && !atlas.placed.empty()) data_.unsent = baked.unsent, data_.bounces = baked.bounces;
    return baked;
  }

  /// What is this much darker than the mean of the probes is hard to see, whatever its change.
  [[nodiscard]] float dim_light() const noexcept {
    double sum = 0;
    for (const BakedProbe& probe : data_.probes) {
      for (const Rgb& side : probe.sides) sum += side.sum();
    }
    return static_cast<float>(0.05 * sum / static_cast<double>(6 * data_.probes.size() + 1)) + 1e-30F;
  }

  [[nodiscard]] ChartSet find_changed(const ClusterSet& around, const ChartSet& baked, const BakedSurfaces& now) const {
    Array<std::pair<InstanceId, IndexRange>> groups;
    selector_.for_each_group(around, [&](InstanceId id, IndexRange charts) {
      if (!baked.has(id, charts.begin) || !baked.has(id, charts.end - 1)) groups.emplace_back(id, charts);
    });
    const BakedSurfaces before = {scene_, data_.instances, data_.lightmaps};
    const ChangeEstimator estimator(before, now, baked);
    const float dim = dim_light();
    Array<float> changes(groups.size());
    pool_.for_each_batch(groups.size(), 16, [&](IndexRange some, unsigned /*worker*/) {
      for (std::uint32_t i = some.begin; i < some.end; ++i)
        changes[i] = estimator.change_at(groups[i].first, groups[i].second, dim);
    });
    ChartSet changed;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      if (changes[i] > least_change) changed.add(groups[i].first, groups[i].second);
    }
    return changed;
  }

  void take_light(const LevelAtlas& atlas, const ChartSet& charts, const BakedLight& baked) {
    for (InstanceId id = 0; id < scene_.instances.size(); ++id) {
      if (!charts.has_any(id)) continue;
      const InstanceLayout& layout = data_.record.instances[id];
      const LightmapRegion from = region_of(atlas.placements[id], layout, baked.lightmaps),
                           to = region_of(data_.instances[id], layout, data_.lightmaps);
      for_each_region(scene_, data_.record, id, &charts, [&](const LightmapRegion& part) {
        copy_texels(baked.lightmaps, part_of(from, part), data_.lightmaps, part_of(to, part));
      });
    }
  }

  void take_probes(const ClusterSet& clusters, const Array<BakedProbe>& baked) {
    data_.probes.erase_if([&](const BakedProbe& probe) {
      const std::optional<std::uint32_t> cluster = scene_.queries->cluster_at(probe.place);
      return !cluster || selector_.has(clusters, *cluster);
    });
    append_to(data_.probes, baked);
    const auto key = [&](const BakedProbe& probe) { return key_of(cube_at(probe.place, data_.probe_spacing)); };
    stable_sort_by(Slice(data_.probes), key);
  }

  LevelScene& scene_;
  const ChartSelector& selector_;
  Limits limits_;
  LevelLightingData& data_;
  ThreadPool& pool_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
