// The section of a level's lighting.
#pragma once

#include <cstdint>
#include <string_view>

#include "bsp/io/save_visibility.hpp"
#include "bsp/lighting/lighting.hpp"

namespace bsp::detail {

template <>
struct Fields<bake::Lattice> : AsInMemory<32> {};
template <>
struct Fields<bake::Chart> : AsInMemory<44> {};
template <>
struct Fields<bake::Flat> : AsInMemory<8> {};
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
    auto& [fingerprint, lattice, unsent, bounces, probe_spacing, materials, tags, fragments, charts, outlines,
           lightmaps, probes] = data;
    io(fingerprint, lattice, unsent, bounces, probe_spacing, materials, tags, fragments, charts, outlines, lightmaps,
       probes);
  }
};

template <Scalar S>
struct Section<Lighting<S>> : SectionOfInternals<Lighting<S>, LightingData> {
  static constexpr std::string_view name = "LITE";
  static constexpr std::uint32_t scalar_size = 0;
};

}  // namespace bsp::detail
