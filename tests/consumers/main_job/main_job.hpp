// Include this in place of <bsp/bsp.hpp>, and link main_job.cpp, to compile the long steps only once in a program.
#pragma once

#include <bsp/bsp.hpp>

/// With `extern` for `linkage` it declares the instances, and with nothing it defines them.
#define BSP_MAIN_JOB(linkage, S)                                                                                    \
  linkage template bsp::Result<bsp::Tree<S>> bsp::build_tree<bsp::Tree<S>>(const bsp::Mesh<S>&,                     \
                                                                           const bsp::BuildOptions<bsp::Tree<S>>&); \
  linkage template bsp::Result<bsp::CellGraph<S>> bsp::place_portals(const bsp::Tree<S>&,                           \
                                                                     const bsp::PortalOptions<S>&);                 \
  linkage template bsp::Result<bsp::Pvs> bsp::compute_pvs(const bsp::CellGraph<S>&, const bsp::PvsOptions&)

BSP_MAIN_JOB(extern, float);
BSP_MAIN_JOB(extern, double);
