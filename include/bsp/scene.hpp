/// @file
/// `Scene`, `compile` and `Level`, with a level's queries, culling and collision.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/collision.hpp"
#include "bsp/portals.hpp"
#include "bsp/rendering.hpp"
#include "bsp/scene/compile.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/scene/options.hpp"
#include "bsp/scene/queries.hpp"
#include "bsp/scene/scene.hpp"
#include "bsp/visibility.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/compile/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
