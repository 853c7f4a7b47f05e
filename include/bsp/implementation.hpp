/// @file
/// The library's code, for separate compilation. Define `BSP_SEPARATE_COMPILATION` in every source file of the program,
/// and include this in exactly one. The CMake target `bsp::compiled` does both.
#pragma once

#if !defined(BSP_SEPARATE_COMPILATION)
#error "<bsp/implementation.hpp> needs BSP_SEPARATE_COMPILATION, defined alike in every source file"
#endif

#include "bsp/bsp.hpp"
#include "bsp/detail/instances/collision.hpp"
#include "bsp/detail/instances/compile.hpp"
#include "bsp/detail/instances/io.hpp"
#include "bsp/detail/instances/level.hpp"
#include "bsp/detail/instances/lighting.hpp"
#include "bsp/detail/instances/network.hpp"
#include "bsp/detail/instances/portals.hpp"
#include "bsp/detail/instances/pvs.hpp"
#include "bsp/detail/instances/query.hpp"
#include "bsp/detail/instances/rendering.hpp"
#include "bsp/detail/instances/solid.hpp"
#include "bsp/detail/instances/tree.hpp"
