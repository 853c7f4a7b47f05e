// Direct light from points, spots and suns. Each patch is sampled at its centroid, and then subdivided into quarters,
// up to three times, where the light varies.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/lighting/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Computes the direct light of tiles. Each worker has its own.
class DirectLighter {
 public:
  DirectLighter(const BakeScene& scene, const Patches& patches, const ClusterIndex& lights)
      : scene_(scene), patches_(patches), lights_(lights) {}

  void light_centroids(const Tile& tile, std::span<Rgb> direct) {
    lights_.list_visible(tile.cluster, visible_);
    samples_.clear();
    for (std::uint32_t i = tile.patches.begin; i < tile.patches.end; ++i)
      samples_.push_back({i, patches_.all[i].place});
    add_direct_light(tile.normal);
    for (const Sample& sample : samples_) direct[sample.patch] = sample.light;
  }

  /// Divides each patch whose light varies by more than a fraction of its own plus `dim`. `spreads` is by patch.
  void refine(const Tile& tile, std::span<const float> spreads, float dim, std::span<Rgb> direct) {
    const auto is_uneven = [&](float spread, std::uint32_t patch) {
      return spread > 0.125F * (direct[patch].sum() + dim);
    };
    coarse_.clear();
    for (std::uint32_t i = tile.patches.begin; i < std::min(tile.patches.end, patches_.surface_count()); ++i) {
      if (is_uneven(spreads[i], i)) coarse_.push_back({i, patches_.all[i].place, direct[i]});
    }
    if (coarse_.empty()) return;
    lights_.list_visible(tile.cluster, visible_);
    for (float side = 0.5F; !coarse_.empty(); side /= 2) {
      samples_.clear();
      ends_.clear();
      for (const Sample& sample : coarse_) add_quarters(sample, side, tile.normal);
      add_direct_light(tile.normal);
      finer_.clear();
      for (std::size_t i = 0; i < coarse_.size(); ++i) {
        const std::span<const Sample> quarters(samples_.data() + (i == 0 ? 0 : ends_[i - 1]),
                                               samples_.data() + ends_[i]);
        Rgb& mean = direct[coarse_[i].patch];
        // The middle counts too, as a light right over it gives all four quarters the same.
        Aabb<float> range(coarse_[i].light);
        for (const Sample& quarter : quarters) {
          mean += (quarter.light - coarse_[i].light) * quarter.share;
          range.extend(quarter.light);
        }
        for (int colour = 0; colour < 3; ++colour) mean[colour] = std::max(mean[colour], 0.0F);
        if (side > 0.2F && !quarters.empty() && is_uneven(range.sizes().sum() * side * side, coarse_[i].patch)) {
          finer_.append(quarters.begin(), quarters.end());
        }
      }
      std::swap(coarse_, finer_);
    }
  }

 private:
  /// The part of a patch within a smaller square.
  struct Sample {
    std::uint32_t patch = 0;
    GridPoint place = {};
    Rgb light = {};
    Uv corner = {};
    float share = 1;  ///< Of the patch's area.
  };

  /// What a sample gets if its shadow ray is unoccluded.
  struct ShadowRay {
    std::uint32_t sample, light;
    float factor;
  };

  /// Adds none if the patch lies in one quarter.
  void add_quarters(const Sample& whole, float side, const GridPoint& normal) {
    const std::size_t first = samples_.size();
    float total = 0;
    for (const Uv step : {Uv{0, 0}, Uv{side, 0}, Uv{0, side}, Uv{side, side}}) {
      const Uv corner = {whole.corner.u + step.u, whole.corner.v + step.v};
      part_.clear();
      for (const Uv& at : patches_.outlines[whole.patch]) part_.emplace_back(at.u, at.v, 0);
      for (const auto& [axis, low] : {std::pair(0, corner.u), std::pair(1, corner.v)}) {
        clip(part_, {along_axis(axis), -low}, scene_.tolerance, spare_);
        clip(part_, {along_axis(axis, -1), low + side}, scene_.tolerance, spare_);
      }
      const auto [centroid, area] = centroid_and_area(part_);
      // The middle of a sliver might be beyond a wall.
      if (!(area > scene_.tolerance * perimeter_of(part_))) continue;
      const Uv middle = {static_cast<float>(centroid.x()), static_cast<float>(centroid.y())};
      const GridPoint place = place_in(scene_, patches_.all[whole.patch], middle) + normal * scene_.lift;
      samples_.push_back({whole.patch, place, Rgb(), corner, static_cast<float>(area)});
      total += samples_.back().share;
    }
    if (samples_.size() == first + 1) samples_.pop_back();
    for (Sample& quarter : std::span(samples_).subspan(first)) quarter.share *= whole.share / total;
    ends_.push_back(samples_.size());
  }

  void add_direct_light(const GridPoint& normal) {
    for (const std::uint32_t index : visible_) {
      const Light<float>& light = scene_.lights[index];
      if (light.type == LightType::sun) {
        sample_sun(index, normal);
      } else if (light.type != LightType::sky) {
        sample_point(index, normal);
      }
      if (rays_.size() >= 1024) cast_shadow_rays();
    }
    cast_shadow_rays();
  }

  void sample_sun(std::uint32_t index, const GridPoint& normal) {
    const GridPoint towards = -GridPoint(scene_.lights[index].direction);
    for (std::uint32_t i = 0; i < samples_.size() && normal.dot(towards) > 0; ++i) {
      rays_.push_back(ray_along(samples_[i].place, towards));
      shadow_rays_.push_back({i, index, normal.dot(towards)});
    }
  }

  void sample_point(std::uint32_t index, const GridPoint& normal) {
    const Light<float>& light = scene_.lights[index];
    const bool is_spot = light.type == LightType::spot;
    const float outer = is_spot ? std::cos(light.outer_angle) : 0;
    const float fade = is_spot ? std::max(std::cos(light.inner_angle) - outer, 1e-6F) : 1;
    for (std::uint32_t i = 0; i < samples_.size(); ++i) {
      const GridPoint towards = GridPoint(light.position) - samples_[i].place;
      const float height = normal.dot(towards) + scene_.lift;
      if (!(height > scene_.tolerance)) continue;
      // From the surface itself, and never much nearer than the finest division can tell.
      const float distance = std::max((towards + normal * scene_.lift).norm(), 1.0F / 16);
      float factor = height / (distance * distance * distance);
      if (is_spot) {
        const float share = std::clamp((-towards.dot(light.direction) / distance - outer) / fade, 0.0F, 1.0F);
        factor *= share * share;
      }
      if (!(factor > 0)) continue;
      // It stops short, as a light may lie in a ceiling.
      rays_.push_back(ray_along(samples_[i].place, towards, 1 - scene_.tolerance / distance));
      shadow_rays_.push_back({i, index, factor});
    }
  }

  void cast_shadow_rays() {
    ray_hits_.resize(rays_.size());
    scene_.occluders->cast(rays_, ray_hits_, Occluders::Sides::either);
    for (std::size_t i = 0; i < shadow_rays_.size(); ++i) {
      const Light<float>& light = scene_.lights[shadow_rays_[i].light];
      if (light.type == LightType::sun ? scene_.shows_sky(ray_hits_[i]) : ray_hits_[i].polygon == no_id) {
        samples_[shadow_rays_[i].sample].light += Rgb(light.intensity) * shadow_rays_[i].factor;
      }
    }
    rays_.clear();
    shadow_rays_.clear();
  }

  const BakeScene& scene_;
  const Patches& patches_;
  const ClusterIndex& lights_;
  Array<std::uint32_t> visible_;
  Array<Sample> samples_, coarse_, finer_;
  Array<std::size_t> ends_;  ///< Per coarse sample, of its quarters.
  Winding part_, spare_;
  Array<Ray<float>> rays_;
  Array<ShadowRay> shadow_rays_;
  Array<RayHit> ray_hits_;
};

/// The mean over the surfaces of a light's three colours, summed.
[[nodiscard]] inline float mean_brightness(const Patches& patches, std::span<const Rgb> by_patch) {
  double power = 0;
  double area = 0;
  for (std::size_t i = 0; i < patches.surface_count(); ++i) {
    power += double{by_patch[i].sum()} * patches.all[i].area;
    area += patches.all[i].area;
  }
  return area > 0 ? static_cast<float>(power / area) : 0;
}

/// Per patch, the mean irradiance. Progress runs up to `until`.
[[nodiscard]] inline Array<Rgb> direct_light(const BakeScene& scene, const Patches& patches, const Nodes& nodes,
                                             ThreadPool& pool, double until) {
  Array<Rgb> direct(patches.all.size(), Rgb());
  if (scene.lights.empty()) return direct;
  Array<std::uint32_t> clusters;
  clusters.reserve(scene.lights.size());
  for (const Light<float>& light : scene.lights) {
    clusters.push_back(light.type == LightType::sun ? no_id : scene.cluster_at(light.position).value_or(no_id));
  }
  const ClusterIndex lights(*scene.pvs, clusters);
  Array<DirectLighter> workers(pool.size(), DirectLighter(scene, patches, lights));
  for_each_tile(patches, pool, 0, until / 3, [&](std::size_t tile, unsigned worker) {
    workers[worker].light_centroids(patches.tiles[tile], direct);
  });

  const Array<Aabb<float>> ranges = Resampler(patches, nodes, pool).ranges(direct);
  Array<float> spreads(patches.surface_count());
  for (std::size_t patch = 0; patch < spreads.size(); ++patch) {
    for (const std::uint32_t node : nodes.of_patch[patch]) {
      spreads[patch] = std::max(spreads[patch], ranges[node].sizes().sum() * patches.all[patch].area);
    }
  }
  const float dim = mean_brightness(patches, direct) / 2;
  for_each_tile(patches, pool, until / 3, until, [&](std::size_t tile, unsigned worker) {
    workers[worker].refine(patches.tiles[tile], spreads, dim, direct);
  });
  return direct;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
