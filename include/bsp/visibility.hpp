/// @file
/// Potentially visible sets: `Pvs`, `compute_pvs`, `sample_pvs` and `may_see`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/portals/cell_graph.hpp"
#include "bsp/query.hpp"
#include "bsp/visibility/compute_pvs.hpp"
#include "bsp/visibility/may_see.hpp"
#include "bsp/visibility/options.hpp"
#include "bsp/visibility/pvs.hpp"
#include "bsp/visibility/sample_pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/pvs/definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
