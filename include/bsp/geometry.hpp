/// @file
/// Shapes, surfaces and `Mesh`.
#pragma once

#include "bsp/geometry/blend.hpp"
#include "bsp/geometry/extrude.hpp"
#include "bsp/geometry/mesh.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"
