// Points and spots, which are together called lamps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/lighting/light_tree.hpp"
#include "bsp/detail/math/sphere_points.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

struct Lamp {
  GridPoint position = {}, direction = {};
  Rgb intensity = {};
  float outer_cosine = -2, fade = 1;  ///< The default has no cone.
  float range = infinity<float>;

  /// The share of its intensity that goes one way and reaches a distance, by glTF's rules.
  [[nodiscard]] BSP_INLINE float share(const GridPoint& unit_way, float distance) const noexcept {
    const float cone = std::clamp((unit_way.dot(direction) - outer_cosine) / fade, 0.0F, 1.0F);
    const float far = std::min(distance / range, 1.0F);
    return cone * cone * (1 - far * far * far * far);
  }

  /// Whether a patch is so large beside its distance that shadow rays could miss most of its light.
  [[nodiscard]] BSP_INLINE bool is_near(const Patch& patch) const noexcept {
    return patch.casts && (patch.place - position).squared_norm() < 2 * patch.area;
  }
};

struct Lamps {
  Array<Lamp> all = {};  ///< In the tree's order.
  Array<double> running_power = {0};
  LightTree tree = {};

  explicit Lamps(const BakeScene& scene) {
    Array<Lamp> lamps;
    Array<Emitter> emitters;
    for (const Light<float>& light : scene.lights) {
      if ((light.type != LightType::point && light.type != LightType::spot) || max_abs(light.intensity) == 0) continue;
      Lamp& lamp = lamps.emplace_back(Lamp{light.position, {}, light.intensity, -2, 1, light.range});
      if (light.type == LightType::spot) {
        lamp.direction = light.direction;
        lamp.outer_cosine = std::cos(light.outer_angle);
        lamp.fade = std::max(std::cos(light.inner_angle) - lamp.outer_cosine, 1e-6F);
      }
      emitters.push_back({.bounds = Aabb<float>(lamp.position),
                          .power = lamp.intensity.sum(),
                          .cluster = scene.geometry->cluster_at(lamp.position).value_or(no_id),
                          .range = lamp.range});
    }
    tree = {emitters, *scene.pvs};
    for (const std::uint32_t index : tree.order()) {
      all.push_back(lamps[index]);
      running_power.push_back(running_power.back() + emitters[index].power);
    }
  }
};

struct PatchLight {
  std::uint32_t patch = 0;
  Rgb irradiance = {};
};

/// The light of a lamp on the patches that are near it, by `count` rays from the lamp.
[[nodiscard]] inline Array<PatchLight> trace_from_lamp(const BakeScene& scene, const Patches& patches, const Lamp& lamp,
                                                       std::uint32_t count) {
  Array<Ray<float>> rays;
  for (std::uint32_t i = 0; i < count; ++i) {
    const GridPoint way = fibonacci_direction(i, count).cast<float>();
    // It starts a little way out, as a lamp may lie in a ceiling.
    if (lamp.share(way, 0) > 0) rays.push_back(ray_along(lamp.position + way * scene.tolerance, way));
  }
  Array<RayHit> hits(rays.size());
  scene.geometry->cast(rays, hits, BakeGeometry::Find::patch);
  Array<PatchLight> lit;
  const float solid_angle = 4 * std::numbers::pi_v<float> / static_cast<float>(count);
  float reach = 0;
  for (const RayHit& hit : hits) {
    if (hit.patch != no_id && lamp.is_near(patches.all[hit.patch])) reach = std::max(reach, hit.t);
  }
  Array<std::uint32_t> met;
  for (std::size_t i = 0; i < rays.size(); ++i) {
    if (hits[i].patch == no_id || hits[i].t > reach) continue;
    met.assign(1, hits[i].patch);
    scene.geometry->add_coincident_patches(rays[i], hits[i], met);
    for (const std::uint32_t patch : met) {
      if (!lamp.is_near(patches.all[patch])) continue;
      PatchLight* entry = ranges::find(lit, patch, &PatchLight::patch);
      if (entry == lit.end()) entry = &lit.emplace_back(PatchLight{patch});
      entry->irradiance +=
          lamp.intensity * (lamp.share(rays[i].direction, hits[i].t) * solid_angle / patches.all[patch].area);
    }
  }
  return lit;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
