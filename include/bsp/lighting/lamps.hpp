// Rays that are cast at random seldom find a small, bright surface. So what a patch first gives out beyond a few times
// the scene's mean is its glare, and a tile with glare is a lamp, at which rays are aimed.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/lighting/direct.hpp"

namespace bsp::detail::bake {

struct Glare {
  Rgb radiosity = Rgb::Zero();
  std::uint32_t lamp = no_id;
};

struct Lamp {
  Place center = Place::Zero();
  Place reach = Place::Zero();  ///< From the center to a corner of its box.
  Place normal = Place::Zero();
  float power = 0;
  IndexRange patches = {};
};

struct Lamps {
  std::vector<Glare> glare = {};          ///< By patch of a surface.
  std::vector<float> running_power = {};  ///< Likewise: of its lamp, up to and including it.
  std::vector<Lamp> all = {};
  std::vector<std::uint32_t> clusters = {};  ///< By lamp.
};

/// Takes the glare out of `radiosity`. All that a patch emits is glare if rays pass through it.
BSP_DEFERRED
[[nodiscard]] Lamps take_glare(const Scene& scene, const Patches& patches, std::span<Rgb> radiosity) {
  const float calm = 3 * mean_brightness(patches, radiosity);
  Lamps lamps = {std::vector<Glare>(patches.surface_count()), std::vector<float>(patches.surface_count())};
  for (const Tile& tile : patches.tiles) {
    if (tile.patches.begin >= patches.surface_count()) break;
    const float limit = scene.pieces[patches.all[tile.patches.begin].fragment].casts ? calm : 0;
    float power = 0;
    for (std::uint32_t i = tile.patches.begin; i < tile.patches.end; ++i) {
      const float brightness = radiosity[i].sum();
      if (brightness > limit) {
        lamps.glare[i] = {radiosity[i] * (1 - limit / brightness), size32(lamps.all)};
        radiosity[i] *= limit / brightness;
        power += lamps.glare[i].radiosity.sum() * patches.all[i].area;
      }
      lamps.running_power[i] = power;
    }
    if (!(power > 0)) {
      std::fill_n(lamps.glare.begin() + tile.patches.begin, tile.patches.size(), Glare());
      continue;
    }
    lamps.all.push_back({tile.bounds.center(), tile.bounds.sizes() / 2, tile.normal, power, tile.patches});
    lamps.clusters.push_back(tile.cluster);
  }
  return lamps;
}

/// A guess at the light that a lamp gives a tile.
BSP_DEFERRED
[[nodiscard]] float importance_of(const Lamp& lamp, const Place& center, const Place& reach,
                                  const Place& normal) noexcept {
  const Place apart = lamp.center - center;
  const float rise = normal.dot(apart) + normal.cwiseAbs().dot(lamp.reach);
  const float lamp_rise = lamp.normal.cwiseAbs().dot(reach) - lamp.normal.dot(apart);
  if (rise <= 0 || lamp_rise <= 0) return 0;
  const float squared = apart.squaredNorm() + (reach.squaredNorm() + lamp.reach.squaredNorm()) / 2 + 1e-3F;
  return lamp.power / squared * (std::min)(rise * lamp_rise / squared, 1.0F);
}

/// Picks from running sums with a number from 0 to 1, and stretches what is left of the number to that range again.
BSP_DEFERRED
[[nodiscard]] std::uint32_t pick(std::span<const float> sums, double& number) noexcept {
  const double target = number * sums.back();
  const auto found = std::upper_bound(sums.begin(), sums.end() - 1, target);
  const double before = found == sums.begin() ? 0 : found[-1];
  number = *found > before ? (std::min)((target - before) / (*found - before), 1 - 1e-9) : 0;
  return static_cast<std::uint32_t>(found - sums.begin());
}

/// Maps the unit square evenly onto a convex outline.
BSP_DEFERRED
[[nodiscard]] Flat point_within(std::span<const Flat> outline, float first, float second) noexcept {
  const Flat& apex = outline[0];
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

}  // namespace bsp::detail::bake
