// Finds the charts whose light an edit can have changed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "bsp/detail/core/bit_set.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/baked_surfaces.hpp"
#include "bsp/detail/level_lighting/level_atlas.hpp"
#include "bsp/detail/level_lighting/survey.hpp"
#include "bsp/detail/math/sphere_points.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Of one level's PVS. The number after the last stands for the space beyond an open level's cells.
using ClusterSet = BitSet;

/// Chooses charts by the clusters of one level. A small instance's charts go together, and so do those with the user's
/// UVs, since they share one region.
class ChartSelector {
 public:
  ChartSelector(const LevelScene& scene, const LevelQueries& level, const PvsData& pvs)
      : scene_(scene), level_(level), pvs_(pvs) {
    for (const LitInstance& instance : scene.instances) {
      Bounds box;
      for (const MeshChart& chart : scene.meshes[instance.mesh].charts) box.extend(chart.bounds);
      boxes_.push_back(box.is_empty() ? box : placed_bounds(instance, box));
      clusters_.push_back(clusters_at(boxes_.back()).take_members());
    }
  }

  [[nodiscard]] ClusterSet no_clusters() const { return ClusterSet(pvs_.rows.size() + 1); }
  [[nodiscard]] bool has(const ClusterSet& set, std::uint32_t cluster) const noexcept {
    return set.contains(std::min(cluster, size32(pvs_.rows)));
  }

  /// `box` is in the world.
  void add_clusters_at(const Bounds& box, ClusterSet& set) const {
    level_.for_each_cluster(box, [&](std::uint32_t cluster) { set.insert(std::min(cluster, size32(pvs_.rows))); });
  }

  [[nodiscard]] ClusterSet seen_from(ClusterSet sources) const {
    ClusterSet seen = no_clusters();
    for (const std::uint32_t cluster : sources.take_members()) {
      seen.insert(size32(pvs_.rows));
      for (const BitWord& word : pvs_.rows.find(cluster)) seen.insert(word);
      for (std::uint32_t other = 0; cluster == pvs_.rows.size() && other < cluster; ++other) seen.insert(other);
    }
    return seen;
  }

  /// Calls `fn(instance, charts)` for each group of charts that touches some clusters.
  void for_each_group(const ClusterSet& set, FunctionRef<void(InstanceId, IndexRange)> fn) const {
    const auto is_in_set = [&](std::uint32_t cluster) { return set.contains(cluster); };
    for (InstanceId id = 0; id < boxes_.size(); ++id) {
      if (ranges::none_of(clusters_[id], is_in_set)) continue;
      const Array<MeshChart>& charts = scene_.mesh_of(id).charts;
      if (!is_divided(id)) {
        fn(id, {0, size32(charts)});
        continue;
      }
      const bool has_all = ranges::all_of(clusters_[id], is_in_set);
      for (std::uint32_t chart = 0; chart < charts.size(); ++chart) {
        bool touches = has_all;
        if (!touches)
          level_.for_each_cluster(box_of(id, chart),
                                  [&](std::uint32_t cluster) { touches = touches || has(set, cluster); });
        if (touches) fn(id, {chart, chart + 1});
      }
    }
  }

  /// Adds all charts, and returns all clusters.
  [[nodiscard]] ClusterSet select_all(ChartSet& charts) const {
    for (InstanceId id = 0; id < boxes_.size(); ++id) charts.set_all(id, size32(scene_.mesh_of(id).charts));
    ClusterSet all = no_clusters();
    for (std::uint32_t cluster = 0; cluster <= pvs_.rows.size(); ++cluster) all.insert(cluster);
    return all;
  }

  /// The PVS says nothing of a box that is in no cell. So this adds the charts within the box of what rays from it hit.
  void add_charts_around(const Bounds& box, ChartSet& charts) const {
    constexpr std::uint32_t ray_count = 9 * 64;
    Bounds reach = box;
    for (std::uint32_t i = 0; i < ray_count; ++i) {
      const Point corner =
          by_axis([&](int axis) { return (i % 9 >> axis & 1) != 0 ? box.max()[axis] : box.min()[axis]; });
      const Point from = i % 9 == 8 ? box.center() : corner, way = fibonacci_direction(i, ray_count);
      if (const InstanceHit hit =
              level_.cast_one(ray_along(scene_.grid.local(from).cast<float>(), way.cast<float>()), mask::light))
        reach.extend(from + way * (hit.t * scene_.grid.spacing));
    }
    reach = reach.grown(scene_.grid.spacing);
    for (InstanceId id = 0; id < boxes_.size(); ++id) {
      if (!boxes_[id].intersects(reach)) continue;
      const std::uint32_t count = size32(scene_.mesh_of(id).charts);
      if (!is_divided(id)) charts.add(id, {0, count});
      for (std::uint32_t chart = 0; is_divided(id) && chart < count; ++chart) {
        if (box_of(id, chart).intersects(reach)) charts.add(id, {chart, chart + 1});
      }
    }
  }

  [[nodiscard]] bool has_clusters_at(const Bounds& box) const { return !clusters_at(box).take_members().empty(); }

  [[nodiscard]] ClusterSet clusters_of(const ChartSet& charts) const {
    ClusterSet set = no_clusters();
    for (InstanceId id = 0; id < boxes_.size(); ++id) {
      if (!charts.has_any(id)) continue;
      const std::uint32_t count = size32(scene_.mesh_of(id).charts);
      const bool has_all = charts.has_all(id, count);
      for (const std::uint32_t cluster : has_all ? clusters_[id] : Slice<const std::uint32_t>()) set.insert(cluster);
      for (std::uint32_t chart = 0; chart < count && !has_all; ++chart) {
        if (charts.has(id, chart)) add_clusters_at(box_of(id, chart), set);
      }
    }
    return set;
  }

 private:
  [[nodiscard]] ClusterSet clusters_at(const Bounds& box) const {
    ClusterSet set = no_clusters();
    if (!box.is_empty()) add_clusters_at(box, set);
    return set;
  }
  [[nodiscard]] bool is_divided(InstanceId id) const noexcept {
    return !scene_.mesh_of(id).has_own_uvs && boxes_[id].sizes().max_component() > 96 * scene_.grid.spacing;
  }
  [[nodiscard]] Bounds box_of(InstanceId id, std::uint32_t chart) const noexcept {
    return placed_bounds(scene_.instances[id], scene_.mesh_of(id).charts[chart].bounds);
  }

  const LevelScene& scene_;
  const LevelQueries& level_;
  const PvsData& pvs_;
  Array<Bounds> boxes_;  ///< Per instance, as is the next.
  Buckets<std::uint32_t> clusters_;
};

/// Estimates how much the light that some charts receive has changed, now that others have been baked again.
class ChangeEstimator {
 public:
  /// `now` has only the charts of `baked`.
  ChangeEstimator(const BakedSurfaces& before, const BakedSurfaces& now, const ChartSet& baked) noexcept
      : scene_(before.scene), before_(before), now_(now), baked_(baked) {}

  /// As a share of what they had, or of `dim` if that is more.
  [[nodiscard]] float change_at(InstanceId id, IndexRange charts, float dim) const {
    const LitMesh& mesh = scene_.mesh_of(id);
    const auto triangles =
        Slice(mesh.chart_triangles)
            .subspan(mesh.charts[charts.begin].triangles.begin,
                     mesh.charts[charts.end - 1].triangles.end - mesh.charts[charts.begin].triangles.begin);
    Array<double> sums = {0};
    for (const std::uint32_t triangle : triangles)
      sums.push_back(sums.back() + scene_.instances[id].area_of(mesh.triangles.values[triangle]));
    const double squares = sums.back() / std::pow(scene_.grid.spacing, 2);
    const auto count = static_cast<std::uint32_t>(std::clamp(std::sqrt(squares) / 2, 1.0, 64.0));
    RandomStream random(hash_with(id, charts.begin));
    Array<Ray<float>> rays;
    float had = 0;
    for (std::uint32_t i = 0; i < count; ++i) {
      double number = (i + random.uniform()) / count;
      const MeshTriangle& triangle = mesh.triangles.values[triangles[pick(sums, number)]];
      const auto out = static_cast<float>(std::sqrt(number)), across = static_cast<float>(random.uniform());
      const MeshChart& chart = mesh.charts[triangle.chart];
      const SurfaceSpot spot = {
          id, &triangle, {out * across, out * (1 - across)}, chart.has_twin() ? i % 2 == 0 : chart.is_lit[1]};
      had += std::max(before_.irradiance(spot).sum(), dim);
      const PlacedTriangle placed = scene_.placed(id, triangle, spot.is_back);
      // A unit normal plus a point of the unit sphere has the cosine's distribution.
      for (std::uint32_t ray = 0; ray < rays_each; ++ray)
        rays.push_back(
            ray_along(placed.lifted_at(spot.weights),
                      placed.face + fibonacci_direction(ray * count + i, rays_each * count).cast<float>() * 0.999F));
    }
    Array<InstanceHit> hits(rays.size());
    scene_.queries->cast(rays, hits, mask::light);
    Rgb change = {};
    for (std::size_t i = 0; i < rays.size(); ++i) change += change_along(rays[i], hits[i]);
    return had > 0 ? change.abs().sum() / rays_each / had : 0;
  }

 private:
  static constexpr std::uint32_t rays_each = 16;

  [[nodiscard]] Rgb change_along(const Ray<float>& ray, const InstanceHit& hit) const {
    if (!hit || !baked_.has_any(hit.instance) || scene_.mesh_of(hit.instance).triangles[hit.polygon].empty()) return {};
    const Point local = scene_.in_mesh(hit.instance, to_double(ray.origin) + to_double(ray.direction) * hit.t);
    const MeshTriangle& triangle = scene_.mesh_of(hit.instance).triangle_at(hit.polygon, local);
    const SurfaceSpot spot = {hit.instance, &triangle, triangle.weights_at(local), !hit.front};
    if (!baked_.has(hit.instance, triangle.chart) || !now_.is_lit(spot)) return {};
    return now_.material(spot).reflectance.scaled(now_.irradiance(spot) - before_.irradiance(spot));
  }

  const LevelScene& scene_;
  const BakedSurfaces& before_;
  const BakedSurfaces& now_;
  const ChartSet& baked_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
