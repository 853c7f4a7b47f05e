/// @file
/// `Tree` and its queries, without the builder: the quickest header for a file that is given its tree.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/geometry.hpp"
#include "bsp/query/all_hits.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/query/hit.hpp"
#include "bsp/query/line_of_sight.hpp"
#include "bsp/query/locate.hpp"
#include "bsp/query/raycast.hpp"
#include "bsp/tree/order.hpp"
#include "bsp/tree/query_tables.hpp"
#include "bsp/tree/stats.hpp"
#include "bsp/tree/traversal.hpp"
#include "bsp/tree/tree.hpp"
#include "bsp/tree/validate.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/query/definitions.hpp"
#include "bsp/detail/tree/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
