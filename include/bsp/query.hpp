/// @file
/// Point location, rays and lines of sight, and all of <bsp/tree.hpp>.
#pragma once

#include "bsp/query_only.hpp"
#include "bsp/tree.hpp"
