// The fields of a level's lighting. They are the same in versions 1 and 2.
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
    auto& [fingerprint, grid, unsent, bounces, probe_spacing, materials, tags, fragments, charts, outlines, lightmaps,
           probes] = data;
    io(fingerprint, grid, unsent, bounces, probe_spacing, materials, tags, fragments, charts, outlines, lightmaps,
       probes);
  }
};

}  // namespace bsp::detail::inline BSP_ISA
