// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/pvs/definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct PvsApi<float>;
template struct PvsApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
