/// @file
/// Interest management: what a game server must send to each player. The library opens no socket.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/network/interest.hpp"
#include "bsp/network/options.hpp"
#include "bsp/network/prediction.hpp"
#include "bsp/policies.hpp"
#include "bsp/portals/follow.hpp"
#include "bsp/portals/make_cell_graph.hpp"
#include "bsp/query_only.hpp"
#include "bsp/visibility/pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/level/definitions.hpp"
#include "bsp/detail/network/definitions.hpp"
#include "bsp/detail/portals/graph_definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
