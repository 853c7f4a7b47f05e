// One part of <bsp/implementation.hpp>. `bsp::compiled` gives each part a source file.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/detail/culling/definitions.hpp"
#include "bsp/detail/culling/level_definitions.hpp"
#include "bsp/detail/render_mesh/definitions.hpp"

namespace bsp::detail::inline BSP_ISA {

template struct CullingApi<float>;
template struct CullingApi<double>;
template struct LevelCullingApi<float>;
template struct LevelCullingApi<double>;
template struct RenderMeshApi<float>;
template struct RenderMeshApi<double>;

}  // namespace bsp::detail::inline BSP_ISA

#include "bsp/detail/core/pop_settings.inl"
