// Until end_target.inl, functions are compiled for BSP_PASS, which is one of the targets in simd.hpp. Templates that
// were defined before, such as the standard library's, keep the flags' instruction set, so they are safe to share.

#pragma push_macro("BSP_X86_LEVEL")
#pragma push_macro("BSP_HAS_FMA")
#pragma push_macro("BSP_TARGET")
#undef BSP_X86_LEVEL
#undef BSP_HAS_FMA
#undef BSP_TARGET

#if BSP_PASS == BSP_PASS_AVX512
#define BSP_X86_LEVEL BSP_AVX512
#define BSP_HAS_FMA 1
#define BSP_FEATURES "avx2,bmi,bmi2,lzcnt,popcnt,fma,avx512f,avx512vl,avx512dq,avx512bw"
#elif BSP_PASS == BSP_PASS_AVX2
#define BSP_X86_LEVEL BSP_AVX2
#define BSP_HAS_FMA 1
#define BSP_FEATURES "avx2,bmi,bmi2,lzcnt,popcnt,fma"
#else
#define BSP_X86_LEVEL BSP_AVX2
#define BSP_HAS_FMA 0
#define BSP_FEATURES "avx2,bmi,bmi2,lzcnt,popcnt"
#endif

#if defined(__clang__)
#define BSP_TARGET
BSP_PRAGMA(clang attribute push(__attribute__((target(BSP_FEATURES))), apply_to = function))
#elif defined(__GNUC__)
// g++ does not apply the pragma to a friend that is defined in its class, so BSP_INLINE repeats it.
#define BSP_TARGET __attribute__((target(BSP_FEATURES)))
#pragma GCC push_options
BSP_PRAGMA(GCC target(BSP_FEATURES))
#else
#define BSP_TARGET
#endif
