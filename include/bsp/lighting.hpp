/// @file
/// Baked diffuse light: `solve_radiosity`, `Lighting`, its lightmaps' UVs, and `probe_light`.
#pragma once

#include "bsp/lighting/lighting.hpp"
#include "bsp/lighting/lightmap_mesh.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/lighting/probe_light.hpp"
#include "bsp/lighting/radiosity.hpp"
