/// @file
/// What to draw: a mesh for a GPU, and culling by the frustum, the PVS, portals and occlusion.
#pragma once

#include "bsp/detail/core/push_settings.inl"

#include "bsp/policies.hpp"
#include "bsp/portals/follow.hpp"
#include "bsp/portals/make_cell_graph.hpp"
#include "bsp/query_only.hpp"
#include "bsp/rendering/camera.hpp"
#include "bsp/rendering/cull_frustum.hpp"
#include "bsp/rendering/cull_portals.hpp"
#include "bsp/rendering/cull_pvs.hpp"
#include "bsp/rendering/cull_spans.hpp"
#include "bsp/rendering/draw_list.hpp"
#include "bsp/rendering/draw_range.hpp"
#include "bsp/rendering/instances.hpp"
#include "bsp/rendering/objects.hpp"
#include "bsp/rendering/render_mesh.hpp"
#include "bsp/rendering/views.hpp"
#include "bsp/rendering/workspace.hpp"
#include "bsp/visibility/pvs.hpp"

#if !defined(BSP_SEPARATE_COMPILATION)
#include "bsp/detail/culling/definitions.hpp"
#include "bsp/detail/culling/level_definitions.hpp"
#include "bsp/detail/level/definitions.hpp"
#include "bsp/detail/portals/graph_definitions.hpp"
#include "bsp/detail/pvs/validator.hpp"
#include "bsp/detail/render_mesh/definitions.hpp"
#endif

#include "bsp/detail/core/pop_settings.inl"
