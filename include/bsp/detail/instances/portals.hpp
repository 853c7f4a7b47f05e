// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/portals/definitions.hpp"
#include "bsp/detail/portals/graph_definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct GraphApi<float>;
template struct GraphApi<double>;
template struct PortalApi<float>;
template struct PortalApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
