/// @file
/// `CellGraph`, `place_portals` and `follow`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/portals/cell_graph.hpp"
#include "bsp/portals/follow.hpp"
#include "bsp/portals/make_cell_graph.hpp"
#include "bsp/portals/options.hpp"
#include "bsp/portals/place_portals.hpp"
#include "bsp/portals/portal.hpp"
#include "bsp/query.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/portals/definitions.hpp"
#include "bsp/detail/portals/graph_definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
