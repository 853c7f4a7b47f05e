// Random rays seldom hit a small, bright surface. So the part of a patch's initial radiosity above a few times the
// scene's mean is sampled directly: a tile with such emission becomes an area light.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/lighting/direct.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct SampledEmission {
  Rgb radiosity = {};
  std::uint32_t area_light = no_id;
};

struct AreaLight {
  GridPoint center = {};
  GridPoint reach = {};  ///< From the center to a corner of its box.
  GridPoint normal = {};
  float power = 0;
  IndexRange patches = {};
};

struct AreaLights {
  Array<SampledEmission> sampled = {};  ///< Per patch of a surface.
  Array<float> running_power = {};      ///< Likewise: the prefix sum of power within its area light.
  Array<AreaLight> all = {};
  Array<std::uint32_t> clusters = {};  ///< Per area light.
};

/// Moves the directly sampled emission out of `radiosity`. For a patch that casts no shadow, that is all of it.
[[nodiscard]] inline AreaLights extract_area_lights(const BakeScene& scene, const Patches& patches,
                                                    std::span<Rgb> radiosity) {
  const float threshold = 3 * mean_brightness(patches, radiosity);
  AreaLights area_lights = {Array<SampledEmission>(patches.surface_count()), Array<float>(patches.surface_count())};
  for (const Tile& tile : patches.tiles) {
    if (tile.patches.begin >= patches.surface_count()) break;
    const float limit = scene.fragments[patches.all[tile.patches.begin].fragment].casts ? threshold : 0;
    float power = 0;
    for (std::uint32_t i = tile.patches.begin; i < tile.patches.end; ++i) {
      const float brightness = radiosity[i].sum();
      if (brightness > limit) {
        area_lights.sampled[i] = {radiosity[i] * (1 - limit / brightness), size32(area_lights.all)};
        radiosity[i] *= limit / brightness;
        power += area_lights.sampled[i].radiosity.sum() * patches.all[i].area;
      }
      area_lights.running_power[i] = power;
    }
    if (!(power > 0)) {
      std::fill_n(area_lights.sampled.begin() + tile.patches.begin, tile.patches.size(), SampledEmission());
      continue;
    }
    area_lights.all.push_back({tile.bounds.center(), tile.bounds.sizes() / 2, tile.normal, power, tile.patches});
    area_lights.clusters.push_back(tile.cluster);
  }
  return area_lights;
}

/// An estimate of the light that an area light gives a tile, for importance sampling.
[[nodiscard]] inline float importance_of(const AreaLight& area_light, const GridPoint& center, const GridPoint& reach,
                                         const GridPoint& normal) noexcept {
  const GridPoint apart = area_light.center - center;
  const float rise = normal.dot(apart) + normal.abs().dot(area_light.reach);
  const float light_rise = area_light.normal.abs().dot(reach) - area_light.normal.dot(apart);
  if (rise <= 0 || light_rise <= 0) return 0;
  const float squared = apart.squared_norm() + (reach.squared_norm() + area_light.reach.squared_norm()) / 2 + 1e-3F;
  return area_light.power / squared * std::min(rise * light_rise / squared, 1.0F);
}

/// Samples a discrete CDF with a number from 0 to 1, and rescales the number to that range for reuse.
[[nodiscard]] inline std::uint32_t pick(std::span<const float> sums, double& number) noexcept {
  const double target = number * sums.back();
  const auto found = std::upper_bound(sums.begin(), sums.end() - 1, target);
  const double before = found == sums.begin() ? 0 : found[-1];
  number = *found > before ? std::min((target - before) / (*found - before), 1 - 1e-9) : 0;
  return static_cast<std::uint32_t>(found - sums.begin());
}

/// Maps the unit square uniformly onto a convex outline.
[[nodiscard]] inline Uv point_within(std::span<const Uv> outline, float first, float second) noexcept {
  const Uv& apex = outline[0];
  const auto area_up_to = [&](std::size_t i) {
    return (outline[i - 1].u - apex.u) * (outline[i].v - apex.v) -
           (outline[i - 1].v - apex.v) * (outline[i].u - apex.u);
  };
  float total = 0;
  for (std::size_t i = 2; i < outline.size(); ++i) total += area_up_to(i);
  float rest = first * total;
  std::size_t i = 2;
  for (; i + 1 < outline.size() && rest >= area_up_to(i); ++i) rest -= area_up_to(i);
  const float across = area_up_to(i) > 0 ? std::clamp(rest / area_up_to(i), 0.0F, 1.0F) : 0;
  const float out = std::sqrt(second);
  return {std::lerp(apex.u, std::lerp(outline[i - 1].u, outline[i].u, across), out),
          std::lerp(apex.v, std::lerp(outline[i - 1].v, outline[i].v, across), out)};
}

}  // namespace bsp::detail::inline BSP_ISA::bake
