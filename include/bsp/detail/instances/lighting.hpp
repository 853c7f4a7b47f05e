// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/level_lighting/definitions.hpp"
#include "bsp/detail/level_lighting/sampling_definitions.hpp"
#include "bsp/detail/tree_lighting/definitions.hpp"
#include "bsp/detail/tree_lighting/sampling_definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct LightingApi<float>;
template struct LightingApi<double>;
template struct RadiosityApi<float>;
template struct RadiosityApi<double>;
template struct LevelLightingApi<float>;
template struct LevelLightingApi<double>;
template struct LevelRadiosityApi<float>;
template struct LevelRadiosityApi<double>;
template struct SolverApi<LightingData>;
template struct SolverApi<LevelLightingData>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
