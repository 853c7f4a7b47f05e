#pragma once

#include <cstdint>
#include <vector>

#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// An atlas of irradiance, in linear RGB. Radiosity is a material's emission plus its reflectance times this.
struct Lightmap {
  std::uint32_t width = 0;
  std::uint32_t height = 0;
  std::vector<Vec3<float>> texels = {};  ///< Row by row, from v = 0. Three floats each, with no padding.
};

/// A position in a lightmap. Texel (x, y) has its centre at ((x + 0.5) / width, (y + 0.5) / height).
struct LightmapUv {
  std::uint32_t lightmap = 0;
  float u = 0;
  float v = 0;
};

/// A mesh's second UV set, which all its instances share. Each list has a UV for each corner of each polygon in turn.
struct LightmapUvs {
  std::vector<Vec2<float>> corners = {};  ///< Where a polygon is seen from both sides, these are for the main one.
  /// For a renderer that tells a polygon's sides apart. They are empty where they would equal `corners`.
  std::vector<Vec2<float>> fronts = {};
  std::vector<Vec2<float>> backs = {};  ///< Likewise.

  [[nodiscard]] const std::vector<Vec2<float>>& side(bool front) const noexcept {
    const std::vector<Vec2<float>>& own = front ? fronts : backs;
    return own.empty() ? corners : own;
  }
};

/// Where an instance lies in the lightmaps: at its mesh's UVs times `scale`, plus `offset`.
struct LightmapPlacement {
  std::uint32_t lightmap = 0;
  Vec2<float> scale = {0, 0};
  Vec2<float> offset = {0, 0};
};

/// A rectangle of a lightmap's texels.
struct LightmapRegion {
  std::uint32_t lightmap = 0;
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
};

}  // namespace bsp
