/// @file
/// Potentially visible sets: `Pvs`, `compute_pvs`, `sample_pvs` and `may_see`.
#pragma once

#include "bsp/visibility/compute_pvs.hpp"
#include "bsp/visibility/may_see.hpp"
#include "bsp/visibility/pvs.hpp"
#include "bsp/visibility/sample_pvs.hpp"
