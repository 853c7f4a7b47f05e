/// @file
/// Baked diffuse light: `solve_radiosity`, the lightmaps of a tree or a level, their UVs, and `probe_light`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/lighting/level_lighting.hpp"
#include "bsp/lighting/lighting.hpp"
#include "bsp/lighting/lightmap.hpp"
#include "bsp/lighting/lightmap_mesh.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/lighting/probe_light.hpp"
#include "bsp/lighting/radiosity.hpp"
#include "bsp/lighting/shading.hpp"
#include "bsp/policies.hpp"
#include "bsp/query_only.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/visibility/pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/level/definitions.hpp"
#include "bsp/detail/level_lighting/definitions.hpp"
#include "bsp/detail/level_lighting/sampling_definitions.hpp"
#include "bsp/detail/mesh/definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#include "bsp/detail/render_mesh/definitions.hpp"
#include "bsp/detail/tree_lighting/definitions.hpp"
#include "bsp/detail/tree_lighting/sampling_definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
