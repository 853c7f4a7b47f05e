/// @file
/// Shapes, surfaces and `Mesh`.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/core.hpp"
#include "bsp/geometry/blend.hpp"
#include "bsp/geometry/extrude.hpp"
#include "bsp/geometry/mesh.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/mesh/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
