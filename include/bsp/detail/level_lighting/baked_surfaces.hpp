#pragma once

#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"
#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/lighting/sampling.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// A point on one side of a triangle of an instance.
struct SurfaceSpot {
  InstanceId instance = no_id;
  const MeshTriangle* triangle = nullptr;
  Uv weights = {};
  bool is_back = false;
};

/// The light that some lightmaps give to a scene's surfaces.
struct BakedSurfaces {
  const LevelScene& scene;
  Slice<const LightmapPlacement> placements;
  Slice<const Lightmap> lightmaps;

  [[nodiscard]] const MeshChart& chart_of(const SurfaceSpot& spot) const noexcept {
    return scene.mesh_of(spot.instance).charts[spot.triangle->chart];
  }
  [[nodiscard]] bool is_lit(const SurfaceSpot& spot) const noexcept {
    return spot.triangle != nullptr && chart_of(spot).is_lit[spot.is_back ? 1 : 0];
  }

  /// @pre The spot is lit, as for the next two.
  [[nodiscard]] Rgb irradiance(const SurfaceSpot& spot) const noexcept {
    const Uv uv = spot.triangle->uv_at(spot.weights) + chart_of(spot).shift_of(spot.is_back);
    return sample_placed(lightmaps, placements[spot.instance], uv.u, uv.v);
  }

  [[nodiscard]] BakedMaterial material(const SurfaceSpot& spot) const {
    const Material<float>& own = scene.materials[chart_of(spot).tag];
    if (!own.textured) return {own.reflectance, own.emission};
    const TextureSample sample = scene.textures_at(spot.instance, *spot.triangle, spot.weights);
    if (!is_valid_colour(sample.reflectance) || !is_valid_colour(sample.emission)) return {};
    return {min(Rgb(sample.reflectance), Rgb::all(0.95F)), sample.emission};
  }

  [[nodiscard]] Rgb radiosity(const SurfaceSpot& spot) const {
    const auto [reflectance, emission] = material(spot);
    return emission + reflectance.scaled(irradiance(spot));
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
