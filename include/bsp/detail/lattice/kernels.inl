// The kernels, in the order of their use.

// clang-format off
#include "bsp/detail/lattice/rasterize.inl"
#include "bsp/detail/lattice/flood.inl"
#include "bsp/detail/lattice/kd_split.inl"
#include "bsp/detail/lattice/tile_passes.inl"
#include "bsp/detail/lattice/trace_tile.inl"
// clang-format on
