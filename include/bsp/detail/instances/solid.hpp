// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/solid/definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct SolidApi<float>;
template struct SolidApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
