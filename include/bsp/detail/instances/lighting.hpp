// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/lighting/definitions.hpp"
#include "bsp/detail/lighting/sampling_definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct LightingApi<float>;
template struct LightingApi<double>;
template struct RadiosityApi<float>;
template struct RadiosityApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
