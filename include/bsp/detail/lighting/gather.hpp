// Each patch casts cosine-weighted rays once, and keeps the patches that they hit: a row of form factors, which every
// bounce reuses. Area lights are found both by those rays and by light sampling, combined by multiple importance
// sampling: Veach and Guibas, "Optimally Combining Sampling Techniques for Monte Carlo Rendering", 1995.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/area_lights.hpp"
#include "bsp/detail/lighting/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// What a patch's rays found. They are in two halves, each of which covers the hemisphere.
struct GatherResult {
  std::uint32_t rays = 0;
  std::uint32_t hits[2] = {};  ///< How many of each half hit a patch. Its tile lists those patches.
  float back_share = 0;        ///< Of the rays, those that hit a back, or a surface that all but touches it.
  float near_back_share = 0;   ///< Those of them that did so within a few patches.
};

struct Transfers {
  Array<GatherResult> results = {};              ///< Per patch, like the next two.
  Array<Channels> sky = {};                      ///< Irradiance, with that from surfaces that are baked already.
  Array<Channels> sampled = {};                  ///< Irradiance from the area lights.
  Array<Array<std::uint32_t>> hit_patches = {};  ///< Per tile: the patches that its patches' rays hit, in order.
};

/// Computes the form factors of tiles. Each worker has its own.
class Gatherer {
 public:
  struct Shared {
    const BakeScene& scene;
    const Patches& patches;
    const AreaLights& area_lights;
    std::uint32_t rays;
    std::uint32_t light_samples;  ///< For each eight of those. It is even.
  };

  static constexpr std::uint32_t fewest_rays = 8;

  /// Each of `out.results` must have its number of rays, which is even.
  Gatherer(const Shared& shared, Transfers& out)
      : scene_(shared.scene),
        patches_(shared.patches),
        lights_(shared.area_lights),
        out_(out),
        light_samples_each_(shared.light_samples) {
    for (std::uint32_t i = 0; i < std::max(shared.rays, fewest_rays); ++i) {
      const double angle = 2 * std::numbers::pi * golden * i;
      spiral_.push_back({static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle))});
    }
    for (const Light<float>& light : scene_.lights) {
      if (light.type == LightType::sky) skies_.push_back(light);
    }
  }

  [[nodiscard]] Array<std::uint32_t> gather(const Tile& tile) {
    lights_.tree.cut(
        tile, std::clamp<std::size_t>(spiral_.size() * light_samples_each_ / 4, 16, light_samples_each_ > 2 ? 64 : 32),
        groups_);
    sum_importance(groups_, sums_);
    hit_patches_.clear();
    for (std::uint32_t first = tile.patches.begin; first < tile.patches.end;) {
      // Enough patches at a time to fill the ray batches.
      IndexRange some = {first, first};
      rays_.clear();
      light_samples_.clear();
      for (; some.end < tile.patches.end && rays_.size() < 1024; ++some.end) sample_hemisphere(some.end);
      sample_lights(some);
      hits_.resize(rays_.size());
      scene_.geometry->cast(rays_, hits_, BakeGeometry::Find::patch);
      std::size_t next = 0;
      for (std::uint32_t patch = some.begin; patch < some.end; next += out_.results[patch++].rays)
        record_hits(patch, next);
      for (const LightSample& sample : light_samples_) {
        const RayHit& hit = hits_[next++];
        if (hit.polygon == sample.polygon && (hit.polygon == no_id || hit.patch != no_id))
          out_.sampled[sample.patch] = out_.sampled[sample.patch] + sample.light;
      }
      first = some.end;
    }
    return hit_patches_;
  }

 private:
  struct LightPick {
    std::uint32_t patch, number;
    const LightTree::Group* group;
    DistributionSearch among_sources;
    const AreaLights::Source* source = nullptr;
    const AreaLights::SourcePoint* point = nullptr;
  };

  struct LightSample {
    Channels light;
    std::uint32_t patch;
    PolygonId polygon;  ///< What the ray must hit.
  };

  static constexpr double golden = std::numbers::phi - 1;

  [[nodiscard]] std::uint32_t light_sample_count(std::uint32_t patch) const noexcept {
    return out_.results[patch].rays / 8 * light_samples_each_;
  }

  /// A Fibonacci spiral on the unit disc, raised to the hemisphere: first its even points, and then the odd.
  void sample_hemisphere(std::uint32_t id) {
    const Patch& patch = patches_.all[id];
    const std::uint32_t count = out_.results[id].rays;
    const auto [first, second] = tangents_of(to_double(patch.normal));
    const double angle = 2 * std::numbers::pi * dither(patches_, id, 0.7548776662, 0.5698402910);
    const GridPoint across = Point(first * std::cos(angle) + second * std::sin(angle)).cast<float>();
    const GridPoint along = patch.normal.cross(across);
    const auto shift = static_cast<float>(0.001 + 0.998 * dither(patches_, id, 0.4142135624, 0.7320508076));
    const float step = 1 / static_cast<float>(count);
    for (std::uint32_t half = 0; half < 2; ++half) {
      for (std::uint32_t i = half; i < count; i += 2) {
        const float squared = std::min((static_cast<float>(i) + shift) * step, 1.0F);
        const GridPoint outwards = GridPoint(across * spiral_[i].u + along * spiral_[i].v) * std::sqrt(squared);
        rays_.push_back(ray_along(patch.place, outwards + patch.normal * std::sqrt(1 - squared)));
      }
    }
  }

  /// The expected light samples from a patch, per unit of a source's area.
  [[nodiscard]] float sample_density(std::uint32_t patch, const LightTree::Group& group,
                                     const AreaLights::Source& source) const noexcept {
    const Slice<const double> power = lights_.power_of(group);
    return static_cast<float>(group.importance / sums_.back() * light_sample_count(patch) * source.radiosity.sum() /
                              std::max(power.back() - power.front(), 1e-30));
  }

  /// The sources and their sums are seldom in the cache, so each step is taken for all picks before the next.
  void pick_lights(IndexRange patches) {
    picks_.clear();
    for (std::uint32_t id = patches.begin; id < patches.end && !groups_.empty(); ++id) {
      const std::uint32_t count = light_sample_count(id);
      const double shift = dither(patches_, id, 0.5698402910, 0.7548776662);
      for (std::uint32_t i = 0; i < count; ++i) {
        double number = (i + shift) / count;
        const LightTree::Group& group = groups_[pick(sums_, number)];
        picks_.push_back({id, i, &group, {lights_.power_of(group), number}});
      }
    }
    searches_.clear();
    for (LightPick& chosen : picks_) searches_.push_back(&chosen.among_sources);
    while (!searches_.empty()) {
      std::size_t left = 0;
      for (DistributionSearch* search : searches_) {
        search->step();
        searches_[left] = search;
        left += search->is_done() ? 0U : 1U;
      }
      searches_.resize(left);
    }
    for (LightPick& chosen : picks_) {
      const auto index = static_cast<std::size_t>(chosen.among_sources.found() - lights_.running_power.data());
      const auto point = static_cast<std::size_t>(chosen.among_sources.rest() * lights_.points_each);
      chosen.source = &lights_.sources[index];
      chosen.point = &lights_.points[index * lights_.points_each + point];
      prefetch(chosen.source);
      prefetch(chosen.point);
    }
  }

  void sample_lights(IndexRange patches) {
    pick_lights(patches);
    for (const auto& [id, number, group, search, source, point] : picks_) {
      const Patch& patch = patches_.all[id];
      const GridPoint towards = point->place - patch.place;
      const float rise = patch.normal.dot(towards);
      const float light_rise = -point->face.dot(towards);
      if (rise <= 0 || light_rise <= 0) continue;
      const float squared = towards.squared_norm();
      const float form = rise / squared * light_rise / squared * std::numbers::inv_pi_v<float>;
      // No hemisphere ray hits a surface that casts no shadow. The weight is clamped, against fireflies from very near
      // samples.
      const bool casts = source->casts;
      const float weight =
          form / (sample_density(id, *group, *source) + form * (casts ? static_cast<float>(out_.results[id].rays) : 0));
      if (!(weight < infinity<float>)) continue;
      rays_.push_back(ray_along(patch.place, towards, casts ? 1.01F : 1 - scene_.tolerance / light_rise));
      light_samples_.push_back(
          {sample_of(source->radiosity * std::min(weight, 1.0F), number), id, casts ? point->polygon : no_id});
    }
  }

  void record_hits(std::uint32_t id, std::size_t first) {
    const Patch& patch = patches_.all[id];
    GatherResult& result = out_.results[id];
    const float share = 1 / static_cast<float>(result.rays);
    const float side = std::min(std::sqrt(patch.area), 1.0F);
    for (std::uint32_t i = 0; i < result.rays; ++i) {
      const RayHit& hit = hits_[first + i];
      const GridPoint way = rays_[first + i].direction;
      const std::uint32_t half = 2 * i < result.rays ? 0 : 1;
      if (hit.shows_sky) {
        for (const Light<float>& sky : skies_) {
          if (way.dot(sky.direction) <= 0) out_.sky[id] = out_.sky[id] + sample_of(Rgb(sky.intensity) * share, half);
        }
        continue;
      }
      // A room may be made of backs, if they are lit.
      const bool is_back =
          hit.t < side / 4 || (hit.is_back && !(patch.is_back && (hit.patch != no_id || hit.is_baked)));
      result.back_share += is_back ? share : 0;
      result.near_back_share += is_back && hit.t < 4 ? share : 0;
      if (hit.is_baked) out_.sky[id] = out_.sky[id] + sample_of(hit.radiosity * share, half);
      if (hit.patch == no_id) continue;
      hit_patches_.push_back(hit.patch);
      ++result.hits[half];
      if (lights_.is_source.contains(hit.patch))
        out_.sampled[id] = out_.sampled[id] + sample_of(light_from_hit(id, patch.normal.dot(way), hit), half);
    }
  }

  [[nodiscard]] Rgb light_from_hit(std::uint32_t patch, float cosine, const RayHit& hit) const noexcept {
    const std::uint32_t number = lights_.source_of[hit.patch];
    const LightTree::Group* group = std::partition_point(
        groups_.begin(), groups_.end(),
        [&](const LightTree::Group& other) { return lights_.starts[other.emitters.end] <= number; });
    const bool is_sampled = group != groups_.end() && lights_.starts[group->emitters.begin] <= number;
    const float aimed = is_sampled ? sample_density(patch, *group, lights_.sources[number]) : 0;
    return lights_.sources[number].radiosity /
           (static_cast<float>(out_.results[patch].rays) +
            aimed * std::numbers::pi_v<float> * hit.t * hit.t / (std::abs(cosine) * hit.cosine + 1e-20F));
  }

  const BakeScene& scene_;
  const Patches& patches_;
  const AreaLights& lights_;
  Transfers& out_;
  std::uint32_t light_samples_each_;
  Array<Uv> spiral_;
  Array<Light<float>> skies_;
  Array<LightTree::Group> groups_;
  Array<double> sums_;  ///< Of `groups_`.
  Array<Ray<float>> rays_;
  Array<LightPick> picks_;
  Array<DistributionSearch*> searches_;  ///< Those of `picks_` that are not done.
  Array<LightSample> light_samples_;
  Array<RayHit> hits_;
  Array<std::uint32_t> hit_patches_;
};

/// A patch gets rays for its area, and more if it has few neighbours to be averaged with.
[[nodiscard]] inline Transfers find_transfers(const Gatherer::Shared& shared, const Nodes& nodes, ThreadPool& pool,
                                              double from, double to) {
  const Patches& patches = shared.patches;
  const Array<Channels> dark(patches.all.size(), 0.0F);
  Transfers transfers = {Array<GatherResult>(dark.size()), dark, dark,
                         Array<Array<std::uint32_t>>(patches.tiles.size())};
  const Array<float> regions = region_areas(patches, nodes);
  for (std::size_t i = 0; i < dark.size(); ++i) {
    const float share =
        i < regions.size() ? std::min(patches.all[i].area / std::min(regions[i] / 2, 1.0F), 1.0F) : 0.5F;
    transfers.results[i].rays = std::max(
        2 * static_cast<std::uint32_t>(share * static_cast<float>(shared.rays) / 2 + 0.01F), Gatherer::fewest_rays);
  }
  pool.poll();
  Array<Gatherer> workers(pool.size(), Gatherer(shared, transfers));
  for_each_tile(patches, pool, from, to, [&](std::size_t tile, unsigned worker) {
    transfers.hit_patches[tile] = workers[worker].gather(patches.tiles[tile]);
  });
  return transfers;
}

/// Far backs bury a patch only if they are nearly all that its region sees, since a ceiling may have no underside.
[[nodiscard]] inline Array<Exposure> find_exposures(const Patches& patches, const Nodes& nodes,
                                                    Slice<const GatherResult> results, Slice<const Channels> direct) {
  Array<float> all_around(patches.surface_count()), nearby(patches.surface_count());
  for (std::size_t i = 0; i < nearby.size(); ++i) {
    all_around[nodes.regions[i]] += (results[i].back_share - 0.9F) * patches.all[i].area;
    nearby[nodes.regions[i]] += (results[i].near_back_share - 0.25F) * patches.all[i].area;
  }
  const Array<float> regions = region_areas(patches, nodes);
  Array<Exposure> exposures(nearby.size(), Exposure::in_open);
  for (std::size_t i = 0; i < nearby.size(); ++i) {
    // One wall fills half of the view, and a corner three quarters.
    const float backs = results[i].near_back_share > 0.05F ? results[i].back_share : 0;
    if (regions[i] < 4 || backs > 0.55F) exposures[i] = Exposure::in_niche;
    if (rgb_of(direct[i]).sum() == 0 &&
        (backs > 0.74F || all_around[nodes.regions[i]] > 0 || nearby[nodes.regions[i]] > 0))
      exposures[i] = Exposure::buried;
  }
  return exposures;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
