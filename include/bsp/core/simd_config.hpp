// Picks the instruction set from the compiler's flags. Defining BSP_SIMD_PLAIN forces plain C++.
//
// Every type or function whose layout or signature holds a pack lives in `inline namespace BSP_ISA`, so that source
// files compiled with different flags can share one program.
#pragma once

#if defined(BSP_SIMD_PLAIN)
#define BSP_ISA isa_plain
#define BSP_ISA_NAME "plain"
#elif defined(__AVX512F__) && defined(__AVX512VL__) && defined(__AVX512DQ__) && defined(__AVX512BW__) && \
    (defined(__FMA__) || defined(_MSC_VER))
#define BSP_SIMD_AVX512
#define BSP_SIMD_AVX2
#define BSP_SIMD_SSE2
#define BSP_ISA isa_avx512
#define BSP_ISA_NAME "AVX-512"
#elif defined(__AVX2__)
#define BSP_SIMD_AVX2
#define BSP_SIMD_SSE2
#define BSP_ISA isa_avx2
#define BSP_ISA_NAME "AVX2"
#elif defined(__SSE2__) || defined(_M_X64)
#define BSP_SIMD_SSE2
#define BSP_ISA isa_sse2
#define BSP_ISA_NAME "SSE2"
#elif defined(__aarch64__) || defined(_M_ARM64)
#define BSP_SIMD_NEON
#define BSP_ISA isa_neon
#define BSP_ISA_NAME "NEON"
#else
#define BSP_SIMD_PLAIN
#define BSP_ISA isa_plain
#define BSP_ISA_NAME "plain"
#endif

#if defined(_MSC_VER) && !defined(__clang__)
#define BSP_INLINE __forceinline
#define BSP_INLINE_LAMBDA
#define BSP_NOINLINE __declspec(noinline)
#else
#define BSP_INLINE inline __attribute__((always_inline))
#define BSP_INLINE_LAMBDA __attribute__((always_inline))
#define BSP_NOINLINE __attribute__((noinline))
#endif

// Makes a function or class a template, so that only the source files which use it compile what it calls.
#define BSP_DEFERRED template <class = void>

// Asks for a short loop to be written out, so that its arrays of packs can stay in registers.
#if defined(__GNUC__) || defined(__clang__)
#define BSP_UNROLL _Pragma("GCC unroll 8")
#else
#define BSP_UNROLL
#endif

// g++ 12 warns inside its own AVX-512 header, also when Eigen uses it, unless it is first included like this.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#if defined(__AVX__)
#include <immintrin.h>
#elif defined(BSP_SIMD_SSE2)
#include <emmintrin.h>
#elif defined(BSP_SIMD_NEON)
#include <arm_neon.h>
#endif
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic pop
#endif
