/// @file
/// Ellipsoids, capsules and boxes that sweep and slide; closest points, bodies, characters and movers.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/collision/bodies.hpp"
#include "bsp/collision/character.hpp"
#include "bsp/collision/character_state.hpp"
#include "bsp/collision/closest_point.hpp"
#include "bsp/collision/contact.hpp"
#include "bsp/collision/mover.hpp"
#include "bsp/collision/slide.hpp"
#include "bsp/collision/sweep.hpp"
#include "bsp/collision/world.hpp"
#include "bsp/query.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/collision/definitions.hpp"
#include "bsp/detail/level/definitions.hpp"
#include "bsp/detail/level/mover_meshes.hpp"
#include "bsp/detail/pvs/validator.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
