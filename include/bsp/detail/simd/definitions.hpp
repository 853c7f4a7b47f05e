#pragma once

#include <algorithm>
#include <string_view>

#include "bsp/detail/simd/api.hpp"
#include "bsp/detail/simd/cpu.hpp"

namespace bsp::detail::inline BSP_ISA {

// NOLINTNEXTLINE(misc-definitions-in-headers)
BSP_DECL std::string_view instruction_set_name() noexcept {
#if defined(BSP_SIMD_NEON)
  return "NEON";
#else
  const int level = std::max(x86_level, BSP_X86_LEVEL);
  return level == BSP_AVX512 ? "AVX-512" : level == BSP_AVX2 ? "AVX2" : level == BSP_SSE2 ? "SSE2" : "plain";
#endif
}

}  // namespace bsp::detail::inline BSP_ISA
