#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "bsp/detail/lattice/shortest_ways.hpp"
#include "bsp/detail/lattice/thin_edges.hpp"
#include "bsp/detail/lattice/tile_results.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

#define BSP_KERNELS "bsp/detail/lattice/kernels.inl"
#include "bsp/detail/simd/exact_kernels.inl"

}  // namespace bsp::detail::inline BSP_ISA::lattice
