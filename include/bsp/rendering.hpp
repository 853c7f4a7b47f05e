/// @file
/// What to draw: a mesh for a GPU, and culling by the frustum, the PVS, portals and occlusion.
#pragma once

#include "bsp/rendering/camera.hpp"
#include "bsp/rendering/cull_frustum.hpp"
#include "bsp/rendering/cull_portals.hpp"
#include "bsp/rendering/cull_pvs.hpp"
#include "bsp/rendering/cull_spans.hpp"
#include "bsp/rendering/draw_list.hpp"
#include "bsp/rendering/objects.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/rendering/views.hpp"
#include "bsp/rendering/workspace.hpp"
