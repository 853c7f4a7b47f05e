// All operations on packs, for the instruction set that BSP_X86_LEVEL and BSP_HAS_FMA give.

// clang-format off
#include "bsp/detail/simd/registers.inl"
#include "bsp/detail/simd/pack.inl"
#include "bsp/detail/simd/shuffle.inl"
#include "bsp/detail/simd/convert.inl"
#include "bsp/detail/simd/keys.inl"
#include "bsp/detail/simd/compress.inl"
// clang-format on
