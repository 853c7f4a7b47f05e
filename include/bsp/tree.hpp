/// @file
/// `Tree`, `build_tree` and ordered traversal.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/policies.hpp"
#include "bsp/tree/build.hpp"
#include "bsp/tree/order.hpp"
#include "bsp/tree/query_tables.hpp"
#include "bsp/tree/stats.hpp"
#include "bsp/tree/traversal.hpp"
#include "bsp/tree/tree.hpp"
#include "bsp/tree/validate.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/build/definitions.hpp"
#include "bsp/detail/tree/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
