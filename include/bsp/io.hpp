/// @file
/// Saving and loading, and .map and .prt files.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/io/map.hpp"
#include "bsp/io/map_outside.hpp"
#include "bsp/io/map_scene.hpp"
#include "bsp/io/prt.hpp"
#include "bsp/io/quake_map.hpp"
#include "bsp/io/save.hpp"
#include "bsp/lighting/level_lighting.hpp"
#include "bsp/lighting/lighting.hpp"
#include "bsp/scene.hpp"
#include "bsp/visibility/pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/level_lighting/sampling_definitions.hpp"
#include "bsp/detail/map/definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#include "bsp/detail/save/definitions.hpp"
#include "bsp/detail/tree_lighting/sampling_definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
