// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/map/definitions.hpp"
#include "bsp/detail/save/definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct MapApi<float>;
template struct MapApi<double>;
template struct TreeSections<float>;
template struct TreeSections<double>;
template struct LevelSections<float>;
template struct LevelSections<double>;
template struct SingleSection<Pvs>;
template struct SingleSection<CellGraph<float>>;
template struct SingleSection<CellGraph<double>>;
template struct SingleSection<Lighting<float>>;
template struct SingleSection<Lighting<double>>;
template struct SingleSection<LevelLighting<float>>;
template struct SingleSection<LevelLighting<double>>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
