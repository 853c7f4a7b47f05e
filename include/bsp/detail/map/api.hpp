// What the public headers call. definitions.hpp defines it.
#pragma once

#include <string_view>

#include "bsp/io/quake_map.hpp"
#include "bsp/portals/options.hpp"

namespace bsp {
template <Scalar S>
struct PortalFile;
template <Scalar S>
struct MapScene;
struct MapSceneOptions;
}  // namespace bsp

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct MapApi {
  static Result<QuakeMap<S>> read_map(std::string_view text, const MapOptions& options);
  static Result<QuakeMap<S>> without_outside(QuakeMap<S> map, PortalOptions<S> options);
  static MapScene<S> make_scene(const QuakeMap<S>& map, const MapSceneOptions& options);
  static Result<PortalFile<S>> read_prt(std::string_view text);
};

}  // namespace bsp::detail::inline BSP_ISA
