/// @file
/// What to draw: a mesh for a GPU, and culling by the frustum, the PVS, portals and occlusion.
#pragma once

#include "bsp/rendering/render_mesh.hpp"
