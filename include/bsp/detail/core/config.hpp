// What the compiler's flags say of the instruction set, and the macros that depend on the compiler.
#pragma once

// The values of BSP_X86_LEVEL. It is 0 on other processors, and where BSP_SIMD_PLAIN asks for plain C++.
#define BSP_SSE2 1
#define BSP_AVX2 2
#define BSP_AVX512 3

// MSVC defines no macro for FMA, which /arch:AVX2 includes.
#if defined(__FMA__) || (defined(_MSC_VER) && !defined(__clang__) && defined(__AVX2__))
#define BSP_HAS_FMA 1
#else
#define BSP_HAS_FMA 0
#endif

#if defined(BSP_SIMD_PLAIN)
#define BSP_X86_LEVEL 0
#elif defined(__AVX512F__) && defined(__AVX512VL__) && defined(__AVX512DQ__) && defined(__AVX512BW__) && BSP_HAS_FMA
#define BSP_X86_LEVEL BSP_AVX512
#elif defined(__AVX2__)
#define BSP_X86_LEVEL BSP_AVX2
#elif defined(__SSE2__) || defined(_M_X64)
#define BSP_X86_LEVEL BSP_SSE2
#else
#define BSP_X86_LEVEL 0
#if defined(__aarch64__) || defined(_M_ARM64)
#define BSP_SIMD_NEON
#endif
#endif

// All of `bsp::detail` is in the inline namespace BSP_ISA. Header-only, it is named for the instructions that the
// compiler may use, so that the linker never gives one source file a function that was compiled for another's flags.
// A type has the same layout in each, which lets such files share a tree.
#if defined(BSP_SEPARATE_COMPILATION)
#define BSP_ISA compiled
#elif BSP_X86_LEVEL == BSP_AVX512
#define BSP_ISA isa_avx512
#elif defined(__AVX512F__)
#define BSP_ISA isa_avx512f
#elif BSP_X86_LEVEL == BSP_AVX2 && BSP_HAS_FMA
#define BSP_ISA isa_avx2_fma
#elif BSP_X86_LEVEL == BSP_AVX2
#define BSP_ISA isa_avx2
#elif BSP_X86_LEVEL == BSP_SSE2 && defined(__AVX__)
#define BSP_ISA isa_avx
#elif BSP_X86_LEVEL == BSP_SSE2 && defined(__SSE3__)
#define BSP_ISA isa_sse4
#elif BSP_X86_LEVEL == BSP_SSE2
#define BSP_ISA isa_sse2
#elif defined(BSP_SIMD_NEON)
#define BSP_ISA isa_neon
#elif defined(__AVX__)
#define BSP_ISA isa_plain_avx
#else
#define BSP_ISA isa_plain
#endif

// Marks a function that is no template, and that a separate compilation defines in one file.
#if defined(BSP_SEPARATE_COMPILATION)
#define BSP_DECL
#else
#define BSP_DECL inline
#endif

// BSP_THIN marks a public function that only forwards to `detail`. It is always inlined, so it leaves no symbol that
// files with different flags could share.
//
// BSP_INLINE is for speed. It forces nothing in an unoptimised build, where each inlined call would keep stack space of
// its own. BSP_TARGET is empty, except in a kernel that is compiled for a higher instruction set than the flags give.
#define BSP_TARGET
#if defined(_MSC_VER) && !defined(__clang__)
#define BSP_THIN __forceinline
#define BSP_INLINE __forceinline
#define BSP_INLINE_LAMBDA
#define BSP_NOINLINE __declspec(noinline)
#else
#define BSP_THIN inline __attribute__((always_inline))
#if defined(__OPTIMIZE__)
#define BSP_INLINE_LAMBDA __attribute__((always_inline)) BSP_TARGET
#else
#define BSP_INLINE_LAMBDA BSP_TARGET
#endif
#define BSP_INLINE inline BSP_INLINE_LAMBDA
#define BSP_NOINLINE __attribute__((noinline))
#endif

// Asks for a short loop to be unrolled, so that its arrays of packs can stay in registers.
#if defined(__GNUC__) || defined(__clang__)
#define BSP_UNROLL _Pragma("GCC unroll 8")
#else
#define BSP_UNROLL
#endif

#if defined(__AVX512F__)
#include "bsp/detail/core/intrinsics.hpp"  // Before Eigen does.
#endif
