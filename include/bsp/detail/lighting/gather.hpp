// Each patch casts cosine-weighted rays once, and keeps the patches that they hit: a row of form factors, which every
// bounce reuses. Area lights are found both by those rays and by light sampling, combined by multiple importance
// sampling: Veach and Guibas, "Optimally Combining Sampling Techniques for Monte Carlo Rendering", 1995.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/lighting/area_lights.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// What a patch's rays found.
struct GatherResult {
  Rgb sky = {};  ///< Irradiance, as is `sampled`.
  Rgb sampled = {};
  std::uint32_t rays = 0;
  std::uint32_t front_hits = 0;  ///< How many hit the front of a patch. Its tile lists those patches.
  std::uint32_t back_hits = 0;
};

struct Transfers {
  Array<GatherResult> results = {};              ///< Per patch.
  Array<Array<std::uint32_t>> hit_patches = {};  ///< Per tile: the patches that its patches' rays hit, in order.
};

/// Computes the form factors of tiles. Each worker has its own.
class Gatherer {
 public:
  struct Shared {
    const BakeScene& scene;
    const Patches& patches;
    PatchFinder finder;
    const AreaLights& area_lights;
    ClusterIndex lights_by_cluster;
    std::span<const float> shares;  ///< Per patch, of `rays`.
    std::uint32_t rays;
  };

  explicit Gatherer(const Shared& shared)
      : shared_(shared),
        scene_(shared.scene),
        area_lights_(shared.area_lights),
        probabilities_(area_lights_.all.size()) {
    for (std::uint32_t i = 0; i < std::max(shared.rays, fewest_rays); ++i) {
      const double angle = 2 * std::numbers::pi * golden * i;
      spiral_.push_back({static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))});
    }
    for (const Light<float>& light : scene_.lights) {
      if (light.type == LightType::sky) skies_.push_back(light);
    }
  }

  [[nodiscard]] Array<std::uint32_t> gather(const Tile& tile, std::span<GatherResult> results) {
    weigh_lights(tile);
    normal_ = tile.normal;
    hit_patches_.clear();
    for (std::uint32_t first = tile.patches.begin; first < tile.patches.end;) {
      // Enough patches at a time to fill the ray batches.
      IndexRange some = {first, first};
      rays_.clear();
      light_samples_.clear();
      for (; some.end < tile.patches.end && rays_.size() < 1024; ++some.end) {
        const auto wanted = static_cast<std::uint32_t>(shared_.shares[some.end] * static_cast<float>(shared_.rays));
        results[some.end].rays = std::max(wanted, fewest_rays);
        sample_hemisphere(some.end, results[some.end].rays);
      }
      for (std::uint32_t patch = some.begin; patch < some.end; ++patch) sample_lights(patch, results[patch].rays);
      ray_hits_.resize(rays_.size());
      scene_.occluders->cast(rays_, ray_hits_, Occluders::Sides::front);
      std::size_t next = 0;
      for (GatherResult& result : results.subspan(some.begin, some.size())) {
        for (std::uint32_t i = 0; i < result.rays; ++i, ++next) record_hit(rays_[next], ray_hits_[next], result);
      }
      for (const LightSample& sample : light_samples_) {
        const RayHit& ray_hit = ray_hits_[next++];
        const bool arrived = ray_hit.polygon == sample.polygon && (sample.polygon == no_id || ray_hit.facing != no_id);
        if (arrived) results[sample.patch].sampled += sample.light;
      }
      first = some.end;
    }
    return hit_patches_;
  }

 private:
  struct LightSample {
    std::uint32_t patch;
    PolygonId polygon;  ///< What the ray must hit.
    Rgb light;
  };

  static constexpr double golden = std::numbers::phi - 1;
  static constexpr std::uint32_t fewest_rays = 8;
  static constexpr std::uint32_t rays_per_light_sample = 4;

  [[nodiscard]] static double fraction(double number) noexcept { return number - std::floor(number); }

  /// A number from 0 to 1 that differs as much as it can between neighbouring squares, so that their errors cancel.
  [[nodiscard]] double dither(std::uint32_t id, double per_u, double per_v) const noexcept {
    const Patch& patch = shared_.patches.all[id];
    if (patch.fragment == no_id) return fraction(per_u * id);
    const Chart& chart = scene_.baked.charts[patch.fragment];
    const double own = patch.area < 0.5F ? RandomStream(id).uniform() * 64 : 0;
    return fraction(per_u * (chart.u + patch.u + own) + per_v * (chart.v + patch.v));
  }

  void weigh_lights(const Tile& tile) {
    for (const std::uint32_t area_light : visible_) probabilities_[area_light] = 0;
    shared_.lights_by_cluster.list_visible(tile.cluster, visible_);
    const GridPoint center = GridPoint(tile.bounds.center()) + tile.normal * scene_.lift;
    const GridPoint reach = tile.bounds.sizes() / 2;
    sums_.clear();
    float total = 0;
    for (const std::uint32_t area_light : visible_) {
      probabilities_[area_light] = importance_of(area_lights_.all[area_light], center, reach, tile.normal);
      sums_.push_back(total += probabilities_[area_light]);
    }
    has_lights_ = total > 0 && total < infinity<float>;
    for (const std::uint32_t area_light : visible_)
      probabilities_[area_light] = has_lights_ ? probabilities_[area_light] / total : 0;
  }

  /// A Fibonacci spiral on the unit disc, raised to the hemisphere.
  void sample_hemisphere(std::uint32_t patch, std::uint32_t count) {
    const auto [first, second] = tangents_of(to_double(normal_));
    const double angle = 2 * std::numbers::pi * dither(patch, 0.7548776662, 0.5698402910);
    const GridPoint across = Point(first * std::cos(angle) + second * std::sin(angle)).cast<float>();
    const GridPoint along = normal_.cross(across);
    const auto shift = static_cast<float>(0.001 + 0.998 * dither(patch, 0.4142135624, 0.7320508076));
    for (std::uint32_t i = 0; i < count; ++i) {
      const float squared = (static_cast<float>(i) + shift) / static_cast<float>(count);
      const GridPoint outwards = GridPoint(across * spiral_[i].u + along * spiral_[i].v) * std::sqrt(squared);
      rays_.push_back(ray_along(shared_.patches.all[patch].place, outwards + normal_ * std::sqrt(1 - squared)));
    }
  }

  /// The expected light samples per unit of an emitter's area, from a patch with `spread` hemisphere rays.
  [[nodiscard]] float sample_density(const SampledEmission& sampled, std::uint32_t spread) const noexcept {
    const std::uint32_t aimed = spread / rays_per_light_sample;
    return static_cast<float>(aimed) * probabilities_[sampled.area_light] *
           (sampled.radiosity.sum() / area_lights_.all[sampled.area_light].power);
  }

  void sample_lights(std::uint32_t patch, std::uint32_t spread) {
    if (!has_lights_) return;
    const GridPoint& from = shared_.patches.all[patch].place;
    const std::uint32_t count = spread / rays_per_light_sample;
    const double shift = dither(patch, 0.5698402910, 0.7548776662);
    const double second_shift = dither(patch, 0.7320508076, 0.4142135624);
    for (std::uint32_t i = 0; i < count; ++i) {
      double number = (i + shift) / count;
      const AreaLight& area_light = area_lights_.all[visible_[pick(sums_, number)]];
      const std::uint32_t id =
          area_light.patches.begin +
          pick(std::span(area_lights_.running_power).subspan(area_light.patches.begin, area_light.patches.size()),
               number);
      const Patch& source = shared_.patches.all[id];
      const Uv at = point_within(shared_.patches.outlines[id], static_cast<float>(number),
                                 static_cast<float>(fraction(second_shift + golden * i)));
      const GridPoint towards = place_in(scene_, source, at) - from;
      const float rise = normal_.dot(towards);
      const float light_rise = -area_light.normal.dot(towards);
      const SampledEmission& sampled = area_lights_.sampled[id];
      if (rise <= 0 || light_rise <= 0 || sampled.area_light == no_id) continue;
      const float squared = towards.squared_norm();
      const float form = rise / squared * light_rise / squared * std::numbers::inv_pi_v<float>;
      const LitFragment& piece = scene_.fragments[source.fragment];
      // No hemisphere ray hits a surface that casts no shadow. The weight is clamped, against fireflies from very near
      // samples.
      const float weight =
          form / (sample_density(sampled, spread) + form * (piece.casts ? static_cast<float>(spread) : 0));
      if (!(weight < infinity<float>)) continue;
      rays_.push_back(ray_along(from, towards, piece.casts ? 2 : 1 - scene_.tolerance / light_rise));
      light_samples_.push_back(
          {patch, piece.casts ? piece.polygon : no_id, sampled.radiosity * std::min(weight, 1.0F)});
    }
  }

  void record_hit(const Ray<float>& ray, const RayHit& ray_hit, GatherResult& result) {
    const auto count = static_cast<float>(result.rays);
    if (scene_.shows_sky(ray_hit)) {
      for (const Light<float>& sky : skies_) {
        if (GridPoint(sky.direction).dot(ray.direction) <= 0) result.sky += Rgb(sky.intensity) / count;
      }
      return;
    }
    if (ray_hit.facing == no_id) {
      ++result.back_hits;
      return;
    }
    const std::uint32_t patch = shared_.finder.find(ray, ray_hit);
    if (patch == no_id) return;
    hit_patches_.push_back(patch);
    ++result.front_hits;
    const SampledEmission& sampled = area_lights_.sampled[patch];
    if (sampled.area_light == no_id) return;
    const float cosines =
        std::abs(normal_.dot(ray.direction) * area_lights_.all[sampled.area_light].normal.dot(ray.direction));
    const float aimed = sample_density(sampled, result.rays) * std::numbers::pi_v<float> * ray_hit.t * ray_hit.t;
    result.sampled += sampled.radiosity / (count + aimed / (cosines + 1e-20F));
  }

  const Shared& shared_;
  const BakeScene& scene_;
  const AreaLights& area_lights_;
  Array<Uv> spiral_;
  Array<Light<float>> skies_;
  GridPoint normal_ = {};
  Array<std::uint32_t> visible_;
  Array<float> sums_;           ///< The CDF of the importance of the visible area lights.
  Array<float> probabilities_;  ///< Per area light, of being sampled.
  bool has_lights_ = false;
  Array<Ray<float>> rays_;
  Array<LightSample> light_samples_;
  Array<RayHit> ray_hits_;
  Array<std::uint32_t> hit_patches_;
};

/// Per patch, its fraction of a whole patch's rays. A patch that has few neighbours to be averaged with gets more than
/// its area's worth.
[[nodiscard]] inline Array<float> ray_shares(const Patches& patches, const Nodes& nodes) {
  Array<float> areas(patches.surface_count());
  for (std::size_t i = 0; i < areas.size(); ++i) areas[nodes.regions[i]] += patches.all[i].area;
  Array<float> shares(patches.all.size(), 0.5F);
  for (std::size_t i = 0; i < areas.size(); ++i) {
    shares[i] = std::min(patches.all[i].area / std::min(areas[nodes.regions[i]] / 2, 1.0F), 1.0F);
  }
  return shares;
}

[[nodiscard]] inline Transfers find_transfers(const Gatherer::Shared& shared, ThreadPool& pool, double from,
                                              double to) {
  const Patches& patches = shared.patches;
  Transfers transfers;
  transfers.results.resize(patches.all.size());
  pool.poll();
  transfers.hit_patches.resize(patches.tiles.size());
  Array<Gatherer> workers(pool.size(), Gatherer(shared));
  for_each_tile(patches, pool, from, to, [&](std::size_t tile, unsigned worker) {
    transfers.hit_patches[tile] = workers[worker].gather(patches.tiles[tile], transfers.results);
  });
  return transfers;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
