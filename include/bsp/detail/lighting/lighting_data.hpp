#pragma once

#include <concepts>
#include <cstdint>
#include <string>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/lighting/texel_grid.hpp"
#include "bsp/lighting/lightmap.hpp"

namespace bsp::detail::inline BSP_ISA {

struct BakedMaterial {
  bake::Rgb reflectance = {};
  bake::Rgb emission = {};
};

struct BakedProbe {
  bake::GridPoint place = {};
  bake::Rgb sides[6] = {};  ///< The irradiance of surfaces that face +x, -x, +y, -y, +z and -z.
};

/// What the lighting of a tree and that of a level both have.
struct BakedLight {
  std::uint64_t fingerprint = 0;
  bake::TexelGrid grid = {};
  double unsent = 0;
  std::uint32_t bounces = 0;
  float probe_spacing = 1;  ///< In texels.

  Array<BakedMaterial> materials = {};
  Array<Lightmap> lightmaps = {};
  Array<BakedProbe> probes = {};  ///< In the order of their cubes' keys.
};

template <class Data>
concept AnyBakedLight = std::derived_from<Data, BakedLight>;

/// A tree's.
struct LightingData : BakedLight {
  Array<std::uint32_t> tags = {};         ///< Per polygon.
  Buckets<std::uint32_t> fragments = {};  ///< Per polygon, those that take light.
  Array<bake::Chart> charts = {};         ///< Per fragment. All that take no light share a black one.
  Buckets<bake::Uv> outlines = {};        ///< Per fragment, in its chart.
};

struct LevelLightingData : BakedLight {
  bake::GridPoint region = {};  ///< The size of the box that has the finest texels and the probes.
  Array<LightmapUvs> meshes = {};
  Array<LightmapPlacement> instances = {};
  Array<std::string> warnings = {};
};

}  // namespace bsp::detail::inline BSP_ISA
