/// @file
/// Shapes, surfaces and `Mesh`.
#pragma once

#include "bsp/geometry/mesh.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"
