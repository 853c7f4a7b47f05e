/// @file
/// Baked diffuse light: `solve_radiosity`, `Lighting`, its lightmaps' UVs, and `probe_light`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/lighting/lighting.hpp"
#include "bsp/lighting/lightmap.hpp"
#include "bsp/lighting/lightmap_mesh.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/lighting/probe_light.hpp"
#include "bsp/lighting/radiosity.hpp"
#include "bsp/policies.hpp"
#include "bsp/query_only.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/visibility/pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/lighting/definitions.hpp"
#include "bsp/detail/lighting/sampling_definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#include "bsp/detail/render_mesh/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
