// The fields of baked light. A tree's are the same in versions 1 and 2.
#pragma once

#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/detail/save/fields.hpp"

namespace bsp::detail::inline BSP_ISA {

template <>
struct Fields<bake::TexelGrid> : AsInMemory<32> {};
template <>
struct Fields<bake::Chart> : AsInMemory<44> {};
template <>
struct Fields<bake::Uv> : AsInMemory<8> {};
template <>
struct Fields<BakedMaterial> : AsInMemory<24> {};
template <>
struct Fields<BakedProbe> : AsInMemory<84> {};

template <>
struct Fields<Lightmap> {
  static void each(auto& io, auto& map) {
    auto& [width, height, texels] = map;
    io(width, height, texels);
  }
};

template <>
struct Fields<LightingData> {
  static void each(auto& io, auto& data) {
    io(data.fingerprint, data.grid, data.unsent, data.bounces, data.probe_spacing, data.materials, data.tags,
       data.fragments, data.charts, data.outlines, data.lightmaps, data.probes);
  }
};

template <>
struct Fields<LightmapPlacement> : AsInMemory<20> {};

template <>
struct Fields<LightmapUvs> {
  static void each(auto& io, auto& uvs) {
    auto& [corners, fronts, backs] = uvs;
    io(corners, fronts, backs);
  }
};

template <>
struct Fields<LightmapRegion> : AsInMemory<20> {};
template <>
struct Fields<bake::InstanceLayout> : AsInMemory<24> {};

template <>
struct Fields<bake::ChartRecord> {
  static void each(auto& io, auto& chart) {
    auto& [twin_shift, is_front_lit, is_back_lit, is_back_main, is_reached] = chart;
    io(twin_shift, is_front_lit, is_back_lit, is_back_main, is_reached);
  }
};

template <>
struct Fields<bake::MeshRecord> {
  static void each(auto& io, auto& mesh) {
    auto& [chart_of, charts, regions, has_own_uvs, smallest, smallest_scale] = mesh;
    io(chart_of, charts, regions, has_own_uvs, smallest, smallest_scale);
  }
};

template <>
struct Fields<bake::BakeRecord> {
  static void each(auto& io, auto& record) {
    auto& [settings, scene_hash, rays, thickness, finest_subdivision, meshes, instances] = record;
    auto& [sizes, everywhere, materials, lamps] = settings;
    io(sizes, everywhere, materials, lamps, scene_hash, rays, thickness, finest_subdivision, meshes, instances);
  }
};

template <>
struct Fields<LevelLightingData> {
  static void each(auto& io, auto& data) {
    io(data.fingerprint, data.grid, data.unsent, data.bounces, data.probe_spacing, data.materials, data.region,
       data.meshes, data.instances, data.warnings, data.lightmaps, data.probes, data.record);
  }
};

}  // namespace bsp::detail::inline BSP_ISA
