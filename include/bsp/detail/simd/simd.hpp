// The packs, once for each instruction set that the build has.
//
// A kernel is a hot loop on packs. It lives in an .inl file with no includes and no namespace, which its component
// compiles once for each instruction set through kernels.inl or exact_kernels.inl. Other code uses `simd::`, which is
// the instruction set of the compiler's flags.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "bsp/detail/simd/cpu.hpp"
#include "bsp/detail/simd/hints.hpp"

#if BSP_DISPATCH || (BSP_X86_LEVEL > 0 && defined(__AVX__))
#include "bsp/detail/core/intrinsics.hpp"
#elif BSP_X86_LEVEL > 0
#include <emmintrin.h>
#elif defined(BSP_SIMD_NEON)
#include <arm_neon.h>
#endif

namespace bsp::detail::inline BSP_ISA {

/// Per mask, the numbers of its set bits.
alignas(32) inline constexpr std::array<std::array<std::uint32_t, 8>, 256> set_bit_numbers = [] {
  std::array<std::array<std::uint32_t, 8>, 256> table = {};
  for (unsigned mask = 1; mask < 256; ++mask) {
    for (unsigned rest = mask, i = 0; rest != 0; rest &= rest - 1)
      table[mask][i++] = static_cast<std::uint32_t>(std::countr_zero(rest));
  }
  return table;
}();

namespace simd {
#include "bsp/detail/simd/operations.inl"
}  // namespace simd

#if BSP_DISPATCH
#define BSP_PRAGMA_OF(...) _Pragma(#__VA_ARGS__)
#define BSP_PRAGMA(...) BSP_PRAGMA_OF(__VA_ARGS__)
#define BSP_PASS_AVX2_NO_FMA 1
#define BSP_PASS_AVX2 2
#define BSP_PASS_AVX512 3

// NOLINTBEGIN(readability-duplicate-include)
#define BSP_PASS BSP_PASS_AVX2_NO_FMA
#include "bsp/detail/simd/begin_target.inl"
namespace simd_avx2_no_fma {
#include "bsp/detail/simd/operations.inl"
}  // namespace simd_avx2_no_fma
#include "bsp/detail/simd/end_target.inl"

#define BSP_PASS BSP_PASS_AVX2
#include "bsp/detail/simd/begin_target.inl"
namespace simd_avx2 {
#include "bsp/detail/simd/operations.inl"
}  // namespace simd_avx2
#include "bsp/detail/simd/end_target.inl"

#define BSP_PASS BSP_PASS_AVX512
#include "bsp/detail/simd/begin_target.inl"
namespace simd_avx512 {
#include "bsp/detail/simd/operations.inl"
}  // namespace simd_avx512
#include "bsp/detail/simd/end_target.inl"
// NOLINTEND(readability-duplicate-include)
#endif

}  // namespace bsp::detail::inline BSP_ISA
