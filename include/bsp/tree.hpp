/// @file
/// `Tree`, `build_tree` and ordered traversal.
#pragma once

#include "bsp/core.hpp"
#include "bsp/geometry.hpp"
#include "bsp/policies.hpp"
#include "bsp/tree/build.hpp"
#include "bsp/tree/stats.hpp"
#include "bsp/tree/traversal.hpp"
#include "bsp/tree/tree.hpp"
#include "bsp/tree/validate.hpp"
