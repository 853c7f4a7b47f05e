// Direct light from lamps and suns. Each patch takes a few shadow rays to each light that matters, and more where it or
// a neighbour is at the edge of that light's shadow. The many lamps that matter little are sampled at random.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/lamps.hpp"
#include "bsp/detail/lighting/nodes.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Irradiance, by patch.
struct DirectLight {
  Array<Channels> sharp = {};
  Array<Channels> noisy = {};
};

/// Computes the direct light of tiles. Each worker has its own.
class DirectLighter {
 public:
  /// A bit for each light, by its number modulo 64.
  struct Shadows {
    std::uint64_t in_sight = 0;
    std::uint64_t partial = 0;
  };

  struct Shared {
    const BakeScene& scene;
    const Patches& patches;
    Lamps lamps;
    Array<Light<float>> suns;
    std::uint32_t budget;  ///< Shadow rays for a whole patch's first look at the suns.
    DirectLight light;
    Array<Shadows> shadows;  ///< Per patch.
  };

  explicit DirectLighter(Shared& shared) : shared_(shared), has_near_patch_(shared.lamps.all.size()) {}

  /// Per lamp, whether this worker left a patch to `trace_from_lamp`.
  [[nodiscard]] const Array<bool>& has_near_patch() const noexcept { return has_near_patch_; }

  void take_first_look(const Tile& tile) {
    choose_lights(tile);
    for (std::uint32_t patch = tile.patches.begin; patch < tile.patches.end; ++patch) {
      points_.clear();
      for (const ChosenLight& light : chosen_) {
        if (is_near(light.number, patch)) {
          has_near_patch_[light.number] = true;
        } else {
          const std::uint32_t count = first_count(light, patch);
          add_estimate({patch, light.number, count, count, 1});
        }
      }
      sample_weak_lamps(patch);
      if (rays_.size() >= 1024) cast_shadow_rays(true);
    }
    cast_shadow_rays(true);
  }

  /// `edges` has, for each patch, the lights whose shadows end at or beside it. Light much below `dim` is not refined.
  void refine(const Tile& tile, Slice<const std::uint64_t> edges, float dim) {
    if (tile.patches.begin >= edges.size()) return;
    if (ranges::max(edges.subspan(tile.patches.begin, tile.patches.size())) == 0) return;
    choose_lights(tile);
    for (std::uint32_t id = tile.patches.begin; id < tile.patches.end; ++id) {
      if (edges[id] == 0) continue;
      const Patch& patch = shared_.patches.all[id];
      const float around = rgb_of(shared_.light.sharp[id]).sum() + dim;
      points_.clear();
      for (const ChosenLight& light : chosen_) {
        if ((edges[id] >> light.number % 64 & 1) == 0 || is_near(light.number, id)) continue;
        const float wanted = 48 * std::min(2 * patch.area, 1.0F) * brightest(light.number, patch) / around;
        const std::uint32_t count = std::bit_floor(index_at(wanted, size32(sobol_points)));
        const std::uint32_t before = first_count(light, id);
        if (count < 4 || count <= before) continue;
        add_estimate({id, light.number, count, count, 1});
        add_estimate({id, light.number, before, before, -1});
      }
      if (rays_.size() >= 1024) cast_shadow_rays(false);
    }
    cast_shadow_rays(false);
  }

 private:
  /// The suns are numbered after the lamps.
  struct ChosenLight {
    std::uint32_t number;
    float samples;  ///< For a whole patch.
  };

  /// The mean of some samples of one light on one patch. A single sample is at the centroid.
  struct Estimate {
    std::uint32_t patch, light, samples;
    std::uint32_t rays;  ///< Of those samples, the ones that the light could reach.
    float weight;
    std::uint32_t half = no_id;  ///< For a weak lamp, its sample's number.
  };

  static constexpr std::uint32_t weak_samples = 4;

  [[nodiscard]] bool is_lamp(std::uint32_t light) const noexcept { return light < shared_.lamps.all.size(); }
  [[nodiscard]] const Light<float>& sun(std::uint32_t light) const noexcept {
    return shared_.suns[light - shared_.lamps.all.size()];
  }
  [[nodiscard]] Rgb intensity_of(std::uint32_t light) const noexcept {
    return is_lamp(light) ? shared_.lamps.all[light].intensity : Rgb(sun(light).intensity);
  }
  [[nodiscard]] bool is_near(std::uint32_t light, std::uint32_t patch) const noexcept {
    return is_lamp(light) && shared_.lamps.all[light].is_near(shared_.patches.all[patch]);
  }

  /// About what a light gives a patch where nothing is in the way.
  [[nodiscard]] float brightest(std::uint32_t light, const Patch& patch) const noexcept {
    const GridPoint way =
        is_lamp(light) ? shared_.lamps.all[light].position - patch.place : -GridPoint(sun(light).direction);
    const float squared = way.squared_norm() + 1e-6F;
    return intensity_of(light).sum() * (std::max(patch.normal.dot(way) / std::sqrt(squared), 0.0F) + 0.1F) / squared;
  }

  [[nodiscard]] std::uint32_t first_count(const ChosenLight& light, std::uint32_t patch) const noexcept {
    const std::uint32_t count = index_at(light.samples * std::min(2 * shared_.patches.all[patch].area, 1.0F), 256);
    return count < 4 ? 1 : std::bit_floor(count);
  }

  void choose_lights(const Tile& tile) {
    shared_.lamps.tree.cut(tile, 48, weak_);
    sum_importance(weak_, sums_);
    const auto budget = static_cast<float>(shared_.budget);
    chosen_.clear();
    weak_.erase_if([&](const LightTree::Group& group) {
      const auto share = static_cast<float>(group.importance / sums_.back());
      const bool is_strong = group.emitters.size() == 1 && share * budget > 1.0F / 32;
      if (is_strong) chosen_.push_back({group.emitters.begin, share * budget / 2});
      return is_strong;
    });
    sum_importance(weak_, sums_);
    for (std::uint32_t i = 0; i < shared_.suns.size(); ++i) {
      if (tile.normals.axis.dot(shared_.suns[i].direction) < tile.normals.spread)
        chosen_.push_back({size32(shared_.lamps.all) + i, budget / static_cast<float>(shared_.suns.size())});
    }
  }

  void sample_weak_lamps(std::uint32_t patch) {
    if (weak_.empty()) return;
    const double shift = dither(shared_.patches, patch, 0.7548776662, 0.5698402910);
    for (std::uint32_t i = 0; i < weak_samples; ++i) {
      double number = (i + shift) / weak_samples;
      const LightTree::Group& group = weak_[pick(sums_, number)];
      const auto power = Slice(shared_.lamps.running_power).subspan(group.emitters.begin, group.emitters.size() + 1);
      const std::uint32_t at = pick(power, number);
      const double chance = group.importance / sums_.back() * (power[at + 1] - power[at]) / (power.back() - power[0]);
      if (!(chance > 1e-20) || is_near(group.emitters.begin + at, patch)) continue;
      add_estimate({patch, group.emitters.begin + at, 1, 1, static_cast<float>(1 / (chance * weak_samples)), i});
    }
  }

  void add_estimate(Estimate estimate) {
    const std::size_t first = rays_.size();
    if (estimate.samples == 1) {
      const Patch& patch = shared_.patches.all[estimate.patch];
      add_shadow_ray(estimate.light, {patch.place, patch.normal, patch.normal});
    } else {
      if (const std::size_t known = points_.size(); known < estimate.samples) {
        points_.resize(estimate.samples);
        shared_.scene.geometry->get_points(estimate.patch, Slice(sobol_points).subspan(known, estimate.samples - known),
                                           &points_[known]);
      }
      for (std::uint32_t i = 0; i < estimate.samples; ++i) add_shadow_ray(estimate.light, points_[i]);
    }
    estimate.rays = static_cast<std::uint32_t>(rays_.size() - first);
    if (estimate.rays != 0) estimates_.push_back(estimate);
  }

  BSP_INLINE void add_shadow_ray(std::uint32_t light, const SurfacePoint& point) {
    GridPoint way;
    float factor = 1, t_max = infinity<float>;
    if (is_lamp(light)) {
      const Lamp& lamp = shared_.lamps.all[light];
      way = lamp.position - point.place;
      if (!(point.normal.dot(way) > shared_.scene.tolerance)) return;
      const float distance = std::max(way.norm(), 1.0F / 16);
      way /= distance;
      factor = lamp.share(-way, distance) / (distance * distance);
      t_max = 1 - shared_.scene.tolerance / distance;  // It stops short, as a lamp may lie in a ceiling.
    } else {
      way = -GridPoint(sun(light).direction);
    }
    factor *= point.normal.dot(way);
    if (!(factor > 0)) return;
    // A facet must not shadow the smooth surface: Hanika, "Hacking the Shadow Terminator", 2021.
    const GridPoint from = point.place + point.face * (point.lift + (point.face.dot(way) < 0.15F ? point.bulge : 0));
    rays_.push_back(ray_along(from, is_lamp(light) ? shared_.lamps.all[light].position - from : way, t_max));
    factors_.push_back(factor);
  }

  void cast_shadow_rays(bool notes_shadows) {
    hits_.resize(rays_.size());
    shared_.scene.geometry->cast(rays_, hits_, BakeGeometry::Find::polygon);
    std::size_t next = 0;
    for (const Estimate& estimate : estimates_) {
      float sum = 0;
      std::uint32_t clear = 0;
      for (const std::size_t end = next + estimate.rays; next < end; ++next) {
        const bool is_clear = is_lamp(estimate.light) ? hits_[next].polygon == no_id : hits_[next].shows_sky;
        sum += is_clear ? factors_[next] : 0;
        clear += is_clear ? 1 : 0;
      }
      if (clear == 0) continue;
      const Rgb light = intensity_of(estimate.light) * (sum * estimate.weight / static_cast<float>(estimate.samples));
      if (estimate.half != no_id) {
        shared_.light.noisy[estimate.patch] = shared_.light.noisy[estimate.patch] + sample_of(light, estimate.half);
        continue;
      }
      shared_.light.sharp[estimate.patch] = max(shared_.light.sharp[estimate.patch] + channels_of(light), 0.0F);
      if (!notes_shadows) continue;
      Shadows& shadows = shared_.shadows[estimate.patch];
      shadows.in_sight ^= std::uint64_t{1} << estimate.light % 64;
      if (clear < estimate.samples) shadows.partial |= std::uint64_t{1} << estimate.light % 64;
    }
    estimates_.clear();
    rays_.clear();
    factors_.clear();
  }

  Shared& shared_;
  Array<bool> has_near_patch_;
  Array<ChosenLight> chosen_;
  Array<LightTree::Group> weak_;
  Array<double> sums_;          ///< Of `weak_`.
  Array<SurfacePoint> points_;  ///< Of the patch at hand, for the first of `sobol_points`.
  Array<Estimate> estimates_;
  Array<Ray<float>> rays_;
  Array<float> factors_;  ///< Per ray, the share of the light's intensity that it brings.
  Array<RayHit> hits_;
};

/// Per patch of a surface, the lights that it and its neighbours do not all see alike.
[[nodiscard]] inline Array<std::uint64_t> shadow_edges(const Nodes& nodes,
                                                       Slice<const DirectLighter::Shadows> shadows) {
  Array<std::uint64_t> some(nodes.count), all(nodes.count, ~std::uint64_t{0}), edges(nodes.of_patch.size());
  for (std::size_t patch = 0; patch < edges.size(); ++patch) {
    for (const std::uint32_t node : nodes.of_patch[patch]) {
      some[node] |= shadows[patch].in_sight | shadows[patch].partial;
      all[node] &= shadows[patch].in_sight & ~shadows[patch].partial;
    }
  }
  for (std::size_t patch = 0; patch < edges.size(); ++patch) {
    for (const std::uint32_t node : nodes.of_patch[patch]) edges[patch] |= some[node] & ~all[node];
  }
  return edges;
}

/// `rays` is what a patch gathers with. Progress runs up to `until`.
[[nodiscard]] inline DirectLight direct_light(const BakeScene& scene, const Patches& patches, const Nodes& nodes,
                                              std::uint32_t rays, ThreadPool& pool, double until) {
  const Array<Channels> dark(patches.all.size(), 0.0F);
  DirectLighter::Shared shared = {scene,
                                  patches,
                                  Lamps(scene),
                                  {},
                                  std::clamp(rays / 4, 8U, 256U),
                                  {dark, dark},
                                  Array<DirectLighter::Shadows>(dark.size())};
  for (const Light<float>& light : scene.lights) {
    if (light.type == LightType::sun) shared.suns.push_back(light);
  }
  Array<DirectLighter> workers(pool.size(), DirectLighter(shared));
  for_each_tile(patches, pool, 0, until * 0.6,
                [&](std::size_t tile, unsigned worker) { workers[worker].take_first_look(patches.tiles[tile]); });

  const Array<Lamp>& lamps = shared.lamps.all;
  const auto photons = static_cast<std::uint32_t>(std::clamp<std::size_t>(1'000'000 / (lamps.size() + 1), 1024, 32768));
  Array<Array<PatchLight>> near(lamps.size());
  pool.for_each_batch(lamps.size(), 1, [&](IndexRange lamp, unsigned /*worker*/) {
    if (ranges::any_of(workers, [&](const DirectLighter& worker) { return worker.has_near_patch()[lamp.begin]; }))
      near[lamp.begin] = trace_from_lamp(scene, patches, lamps[lamp.begin], photons);
  });
  Array<Channels>& sharp = shared.light.sharp;
  for (const Array<PatchLight>& list : near) {
    for (const auto& [patch, irradiance] : list) sharp[patch] = sharp[patch] + channels_of(irradiance);
  }
  if (!pool.poll()) return {};

  const Array<std::uint64_t> edges = shadow_edges(nodes, shared.shadows);
  const float dim = 2 * mean_light(patches, sharp).sum();
  for_each_tile(patches, pool, until * 0.6, until,
                [&](std::size_t tile, unsigned worker) { workers[worker].refine(patches.tiles[tile], edges, dim); });
  return std::move(shared.light);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
