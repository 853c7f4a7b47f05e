// Which instruction set the kernels use. A separate compilation for x86-64 picks it when the program starts, unless its
// flags already allow AVX. Everywhere else the flags decide.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "bsp/detail/core/config.hpp"

// MinGW's g++ does not align AVX registers that it spills, and clang-cl declares no intrinsic beyond its flags.
#if defined(BSP_SEPARATE_COMPILATION) && BSP_X86_LEVEL == BSP_SSE2 && !defined(__AVX__) &&       \
    (defined(__x86_64__) || defined(_M_X64)) && !defined(_M_ARM64EC) && !defined(__MINGW32__) && \
    !(defined(_MSC_VER) && defined(__clang__))
#define BSP_DISPATCH 1
#else
#define BSP_DISPATCH 0
#endif

#if BSP_DISPATCH && defined(_MSC_VER)
#include <intrin.h>
#endif

namespace bsp::detail::inline BSP_ISA {

#if BSP_DISPATCH

/// The best BSP_X86_LEVEL that the processor and the operating system support.
[[nodiscard]] inline int detect_x86_level() noexcept {
  constexpr int lzcnt_bit = 1 << 5;
#if defined(_MSC_VER)
  int basic[4] = {};
  int extended[4] = {};
  __cpuid(basic, 0);
  if (basic[0] < 7) return BSP_SSE2;
  __cpuid(basic, 1);
  __cpuid(extended, static_cast<int>(0x80000001));
  if ((extended[2] & lzcnt_bit) == 0) return BSP_SSE2;
  __cpuidex(extended, 7, 0);
  const auto has = [](auto word, unsigned wanted) { return (static_cast<unsigned>(word) & wanted) == wanted; };
  constexpr unsigned fma_popcnt_xsave_avx = 1U << 12 | 1U << 23 | 1U << 27 | 1U << 28;
  constexpr unsigned bmi_avx2 = 1U << 3 | 1U << 5 | 1U << 8;
  constexpr unsigned avx512_f_dq_bw_vl = 1U << 16 | 1U << 17 | 1U << 30 | 1U << 31;
  if (!has(basic[2], fma_popcnt_xsave_avx) || !has(extended[1], bmi_avx2) || !has(_xgetbv(0), 0x06)) return BSP_SSE2;
  return has(extended[1], avx512_f_dq_bw_vl) && has(_xgetbv(0), 0xE6) ? BSP_AVX512 : BSP_AVX2;
#else
  // Not every compiler's `__builtin_cpu_supports` knows LZCNT.
  int leaf = static_cast<int>(0x80000001), features = 0;
  asm("cpuid" : "+a"(leaf), "+c"(features) : : "ebx", "edx");
  if ((features & lzcnt_bit) == 0) return BSP_SSE2;
  __builtin_cpu_init();
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi") &&
        __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt"))) {
    return BSP_SSE2;
  }
  const bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
                          __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw");
  return has_avx512 ? BSP_AVX512 : BSP_AVX2;
#endif
}

/// The environment variable BSP_MAX_INSTRUCTION_SET may lower it, for tests and benchmarks.
[[nodiscard]] inline int choose_x86_level() noexcept {
#if defined(_MSC_VER)
#pragma warning(suppress : 4996)
#endif
  const char* text = std::getenv("BSP_MAX_INSTRUCTION_SET");
  const std::string_view limit = text != nullptr ? text : "";
  return std::min(detect_x86_level(), limit == "sse2" ? BSP_SSE2 : limit == "avx2" ? BSP_AVX2 : BSP_AVX512);
}

/// It is 0 until static initialisation gets here, and that picks SSE2 too.
inline const int x86_level = choose_x86_level();

// Each calls a kernel, in the namespace of a component that has included kernels.inl or exact_kernels.inl.
#define BSP_CALL_KERNEL(...) \
  (x86_level == BSP_AVX512 ? avx512::__VA_ARGS__ : x86_level == BSP_AVX2 ? avx2::__VA_ARGS__ : baseline::__VA_ARGS__)
#define BSP_CALL_EXACT_KERNEL(...) (x86_level >= BSP_AVX2 ? avx2_no_fma::__VA_ARGS__ : baseline::__VA_ARGS__)

#else

inline constexpr int x86_level = BSP_X86_LEVEL;

#define BSP_CALL_KERNEL(...) baseline::__VA_ARGS__
#define BSP_CALL_EXACT_KERNEL(...) baseline::__VA_ARGS__

#endif

}  // namespace bsp::detail::inline BSP_ISA
