/// @file
/// Point location, rays and lines of sight.
#pragma once

#include "bsp/query/all_hits.hpp"
#include "bsp/query/line_of_sight.hpp"
#include "bsp/query/locate.hpp"
#include "bsp/query/raycast.hpp"
#include "bsp/tree.hpp"
