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

/// A rectangle of a lightmap's texels.
struct LightmapRegion {
  std::uint32_t lightmap = 0;
  std::uint32_t x = 0;
  std::uint32_t y = 0;
  std::uint32_t width = 0;
  std::uint32_t height = 0;
};

}  // namespace bsp
