/// @file
/// `CellGraph`, `place_portals` and `follow`.
#pragma once

#include "bsp/portals/cell_graph.hpp"
#include "bsp/portals/follow.hpp"
#include "bsp/portals/make_cell_graph.hpp"
#include "bsp/portals/place_portals.hpp"
#include "bsp/query.hpp"
