#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <string>
#include <utility>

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

namespace bake {

using TexelCounts = std::array<std::uint32_t, 2>;

/// In texels.
struct InstanceLayout {
  TexelCounts square = {};  ///< What the UVs from 0 to 1 cover.
  TexelCounts size = {};    ///< With the margin, and the twins of the user's charts.
  std::uint32_t margin = 0;
  std::uint32_t factor = 1;  ///< Of the mesh's `regions`.
};

/// As in `MeshChart`.
struct ChartRecord {
  Uv twin_shift = {};
  bool is_front_lit = false, is_back_lit = false, is_back_main = false, is_reached = false;
};

struct MeshRecord {
  Array<std::uint32_t> chart_of = {};  ///< Per polygon; `no_id` if it takes no light.
  Array<ChartRecord> charts = {};
  Array<LightmapRegion> regions = {};  ///< Of an unwrapped mesh: one for each lit side of each chart.
  bool has_own_uvs = false;
  InstanceLayout smallest = {};  ///< That of one instance, and by how much that scales the mesh.
  double smallest_scale = 1;
};

/// Hashes of what a bake was given.
struct BakeSettings {
  Point sizes = {};              ///< Not a hash: the options `patch_size`, `probe_spacing` and `rays`.
  std::uint64_t everywhere = 0;  ///< Of the suns and skies.
  Array<std::uint64_t> materials = {};
  Array<std::pair<std::uint64_t, Point>> lamps = {};  ///< Ascending, with their places in the world.
};

/// What `relight` needs to bake as the first bake did.
struct BakeRecord {
  BakeSettings settings = {};
  std::uint64_t scene_hash = 0;  ///< A lattice's. Unlike its fingerprint, it changes with the detail too.
  std::uint32_t rays = 0;
  double thickness = 0;  ///< That `BakeScene::set_grid` was given.
  double finest_subdivision = 4;
  Array<MeshRecord> meshes = {};
  Array<InstanceLayout> instances = {};
};

}  // namespace bake

struct LevelLightingData : BakedLight {
  bake::GridPoint region = {};  ///< The size of the box that has the finest texels and the probes.
  Array<LightmapUvs> meshes = {};
  Array<LightmapPlacement> instances = {};
  Array<std::string> warnings = {};
  bake::BakeRecord record = {};
};

}  // namespace bsp::detail::inline BSP_ISA
