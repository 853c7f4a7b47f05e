/// @file
/// `Solid`: exact union, difference and intersection.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/geometry.hpp"
#include "bsp/solid/booleans.hpp"
#include "bsp/solid/meshing.hpp"
#include "bsp/solid/queries.hpp"
#include "bsp/solid/solid.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/solid/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
