/// @file
/// The whole library.
#pragma once

#include "bsp/collision.hpp"
#include "bsp/core.hpp"
#include "bsp/geometry.hpp"
#include "bsp/io.hpp"
#include "bsp/lighting.hpp"
#include "bsp/network.hpp"
#include "bsp/policies.hpp"
#include "bsp/portals.hpp"
#include "bsp/query.hpp"
#include "bsp/rendering.hpp"
#include "bsp/scene.hpp"
#include "bsp/solid.hpp"
#include "bsp/tree.hpp"
#include "bsp/visibility.hpp"
