/// @file
/// Saving and loading, and Quake's .map and .prt files.
#pragma once

#include "bsp/io/map.hpp"
#include "bsp/io/map_outside.hpp"
#include "bsp/io/prt.hpp"
#include "bsp/io/quake_map.hpp"
#include "bsp/io/save.hpp"
