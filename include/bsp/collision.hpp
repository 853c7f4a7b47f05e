/// @file
/// Ellipsoids that sweep and slide, bodies, characters and movers.
#pragma once

#include "bsp/collision/bodies.hpp"
#include "bsp/collision/character.hpp"
#include "bsp/collision/slide.hpp"
#include "bsp/collision/sweep.hpp"
#include "bsp/collision/world.hpp"
#include "bsp/query.hpp"
