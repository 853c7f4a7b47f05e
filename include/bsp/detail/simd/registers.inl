// One register's operations, for each width that the instruction set has. `Pack` is built from these.

/// Defined only for the widths that fit one register.
template <class T, int N>
struct Register;

template <class T>
struct Register<T, 1> {
  using Value = T;
  using Flags = bool;
  static BSP_INLINE Value all(T value) { return value; }
  static BSP_INLINE Value load(const T* from) { return *from; }
  static BSP_INLINE void store(T* to, Value a) { *to = a; }
  static BSP_INLINE T first(Value a) { return a; }
  static BSP_INLINE Value add(Value a, Value b) { return a + b; }
  static BSP_INLINE Value sub(Value a, Value b) { return a - b; }
  static BSP_INLINE Value mul(Value a, Value b) { return a * b; }
  static BSP_INLINE Value div(Value a, Value b) { return a / b; }
  static BSP_INLINE Value mul_add(Value a, Value b, Value c) { return a * b + c; }
  static BSP_INLINE Value min(Value a, Value b) { return a < b ? a : b; }
  static BSP_INLINE Value max(Value a, Value b) { return a > b ? a : b; }
  static BSP_INLINE Value negate(Value a) { return -a; }
  static BSP_INLINE Value abs(Value a) { return std::abs(a); }
  static BSP_INLINE Value sqrt(Value a) { return std::sqrt(a); }
  static BSP_INLINE Value reduce_min(Value a) { return a; }
  static BSP_INLINE Flags less(Value a, Value b) { return a < b; }
  static BSP_INLINE Flags less_equal(Value a, Value b) { return a <= b; }
  static BSP_INLINE Flags differs(Value a, Value b) { return a != b; }
  static BSP_INLINE Flags both(Flags a, Flags b) { return a && b; }
  static BSP_INLINE Flags either(Flags a, Flags b) { return a || b; }
  static BSP_INLINE unsigned bits(Flags a) { return a ? 1U : 0U; }
  static BSP_INLINE Value select(Flags flags, Value a, Value b) { return flags ? a : b; }
};

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and parts of names.
#if BSP_X86_LEVEL >= BSP_SSE2

#if BSP_HAS_FMA
#define BSP_X86_MUL_ADD(P, X) P##_fmadd_##X(a, b, c)
#else
#define BSP_X86_MUL_ADD(P, X) add(mul(a, b), c)
#endif

#define BSP_X86_ARITHMETIC(T, V, P, X, FIRST)                                                  \
  using Value = V;                                                                             \
  static BSP_INLINE Value all(T value) { return P##_set1_##X(value); }                         \
  static BSP_INLINE Value load(const T* from) { return P##_loadu_##X(from); }                  \
  static BSP_INLINE void store(T* to, Value a) { P##_storeu_##X(to, a); }                      \
  static BSP_INLINE T first(Value a) { return P##_##FIRST(a); }                                \
  static BSP_INLINE Value add(Value a, Value b) { return P##_add_##X(a, b); }                  \
  static BSP_INLINE Value sub(Value a, Value b) { return P##_sub_##X(a, b); }                  \
  static BSP_INLINE Value mul(Value a, Value b) { return P##_mul_##X(a, b); }                  \
  static BSP_INLINE Value div(Value a, Value b) { return P##_div_##X(a, b); }                  \
  static BSP_INLINE Value mul_add(Value a, Value b, Value c) { return BSP_X86_MUL_ADD(P, X); } \
  static BSP_INLINE Value min(Value a, Value b) { return P##_min_##X(a, b); }                  \
  static BSP_INLINE Value max(Value a, Value b) { return P##_max_##X(a, b); }                  \
  static BSP_INLINE Value negate(Value a) { return P##_xor_##X(all(-T(0)), a); }               \
  static BSP_INLINE Value abs(Value a) { return P##_andnot_##X(all(-T(0)), a); }               \
  static BSP_INLINE Value sqrt(Value a) { return P##_sqrt_##X(a); }

#define BSP_X86_VECTOR_FLAGS(P, X)                                              \
  using Flags = Value;                                                          \
  static BSP_INLINE Flags both(Flags a, Flags b) { return P##_and_##X(a, b); }  \
  static BSP_INLINE Flags either(Flags a, Flags b) { return P##_or_##X(a, b); } \
  static BSP_INLINE unsigned bits(Flags a) { return static_cast<unsigned>(P##_movemask_##X(a)); }

#if BSP_X86_LEVEL >= BSP_AVX512
#define BSP_X86_FLAGS(K, P, X)                                                                          \
  using Flags = K;                                                                                      \
  static BSP_INLINE Flags less(Value a, Value b) { return P##_cmp_##X##_mask(a, b, _CMP_LT_OQ); }       \
  static BSP_INLINE Flags less_equal(Value a, Value b) { return P##_cmp_##X##_mask(a, b, _CMP_LE_OQ); } \
  static BSP_INLINE Flags differs(Value a, Value b) { return P##_cmp_##X##_mask(a, b, _CMP_NEQ_UQ); }   \
  static BSP_INLINE Flags both(Flags a, Flags b) { return static_cast<Flags>(a & b); }                  \
  static BSP_INLINE Flags either(Flags a, Flags b) { return static_cast<Flags>(a | b); }                \
  static BSP_INLINE unsigned bits(Flags a) { return a; }                                                \
  static BSP_INLINE Value select(Flags flags, Value a, Value b) { return P##_mask_blend_##X(flags, b, a); }
#elif BSP_X86_LEVEL >= BSP_AVX2
#define BSP_X86_FLAGS(K, P, X)                                                                   \
  BSP_X86_VECTOR_FLAGS(P, X)                                                                     \
  static BSP_INLINE Flags less(Value a, Value b) { return P##_cmp_##X(a, b, _CMP_LT_OQ); }       \
  static BSP_INLINE Flags less_equal(Value a, Value b) { return P##_cmp_##X(a, b, _CMP_LE_OQ); } \
  static BSP_INLINE Flags differs(Value a, Value b) { return P##_cmp_##X(a, b, _CMP_NEQ_UQ); }   \
  static BSP_INLINE Value select(Flags flags, Value a, Value b) { return P##_blendv_##X(b, a, flags); }
#else
#define BSP_X86_FLAGS(K, P, X)                                                         \
  BSP_X86_VECTOR_FLAGS(P, X)                                                           \
  static BSP_INLINE Flags less(Value a, Value b) { return P##_cmplt_##X(a, b); }       \
  static BSP_INLINE Flags less_equal(Value a, Value b) { return P##_cmple_##X(a, b); } \
  static BSP_INLINE Flags differs(Value a, Value b) { return P##_cmpneq_##X(a, b); }   \
  static BSP_INLINE Value select(Flags flags, Value a, Value b) {                      \
    return P##_or_##X(P##_and_##X(flags, a), P##_andnot_##X(flags, b));                \
  }
#endif

template <>
struct Register<float, 4> {
  BSP_X86_ARITHMETIC(float, __m128, _mm, ps, cvtss_f32)
  BSP_X86_FLAGS(__mmask8, _mm, ps)
  static BSP_INLINE Value reduce_min(Value a) {
    a = min(a, _mm_shuffle_ps(a, a, 0x4E));
    return min(a, _mm_shuffle_ps(a, a, 0xB1));
  }
};

template <>
struct Register<double, 2> {
  BSP_X86_ARITHMETIC(double, __m128d, _mm, pd, cvtsd_f64)
  BSP_X86_FLAGS(__mmask8, _mm, pd)
  static BSP_INLINE Value reduce_min(Value a) { return min(a, _mm_shuffle_pd(a, a, 1)); }
};

#if BSP_X86_LEVEL >= BSP_AVX2
template <>
struct Register<float, 8> {
  BSP_X86_ARITHMETIC(float, __m256, _mm256, ps, cvtss_f32)
  BSP_X86_FLAGS(__mmask8, _mm256, ps)
  static BSP_INLINE Value reduce_min(Value a) {
    a = min(a, _mm256_permute2f128_ps(a, a, 1));
    a = min(a, _mm256_shuffle_ps(a, a, 0x4E));
    return min(a, _mm256_shuffle_ps(a, a, 0xB1));
  }
};

template <>
struct Register<double, 4> {
  BSP_X86_ARITHMETIC(double, __m256d, _mm256, pd, cvtsd_f64)
  BSP_X86_FLAGS(__mmask8, _mm256, pd)
  static BSP_INLINE Value reduce_min(Value a) {
    a = min(a, _mm256_permute2f128_pd(a, a, 1));
    return min(a, _mm256_shuffle_pd(a, a, 5));
  }
};
#endif

#if BSP_X86_LEVEL >= BSP_AVX512
template <>
struct Register<float, 16> {
  BSP_X86_ARITHMETIC(float, __m512, _mm512, ps, cvtss_f32)
  BSP_X86_FLAGS(__mmask16, _mm512, ps)
  static BSP_INLINE Value reduce_min(Value a) { return all(_mm512_reduce_min_ps(a)); }
};

template <>
struct Register<double, 8> {
  BSP_X86_ARITHMETIC(double, __m512d, _mm512, pd, cvtsd_f64)
  BSP_X86_FLAGS(__mmask8, _mm512, pd)
  static BSP_INLINE Value reduce_min(Value a) { return all(_mm512_reduce_min_pd(a)); }
};
#endif

#undef BSP_X86_MUL_ADD
#undef BSP_X86_ARITHMETIC
#undef BSP_X86_VECTOR_FLAGS
#undef BSP_X86_FLAGS

#elif defined(BSP_SIMD_NEON)

#define BSP_NEON_OPERATIONS(T, V, K, X, U)                                                  \
  using Value = V;                                                                          \
  using Flags = K;                                                                          \
  static BSP_INLINE Value all(T value) { return vdupq_n_##X(value); }                       \
  static BSP_INLINE Value load(const T* from) { return vld1q_##X(from); }                   \
  static BSP_INLINE void store(T* to, Value a) { vst1q_##X(to, a); }                        \
  static BSP_INLINE T first(Value a) { return vgetq_lane_##X(a, 0); }                       \
  static BSP_INLINE Value add(Value a, Value b) { return vaddq_##X(a, b); }                 \
  static BSP_INLINE Value sub(Value a, Value b) { return vsubq_##X(a, b); }                 \
  static BSP_INLINE Value mul(Value a, Value b) { return vmulq_##X(a, b); }                 \
  static BSP_INLINE Value div(Value a, Value b) { return vdivq_##X(a, b); }                 \
  static BSP_INLINE Value mul_add(Value a, Value b, Value c) { return vfmaq_##X(c, a, b); } \
  static BSP_INLINE Value min(Value a, Value b) { return select(less(a, b), a, b); }        \
  static BSP_INLINE Value max(Value a, Value b) { return select(less(b, a), a, b); }        \
  static BSP_INLINE Value negate(Value a) { return vnegq_##X(a); }                          \
  static BSP_INLINE Value abs(Value a) { return vabsq_##X(a); }                             \
  static BSP_INLINE Value sqrt(Value a) { return vsqrtq_##X(a); }                           \
  static BSP_INLINE Value reduce_min(Value a) { return all(vminvq_##X(a)); }                \
  static BSP_INLINE Flags less(Value a, Value b) { return vcltq_##X(a, b); }                \
  static BSP_INLINE Flags less_equal(Value a, Value b) { return vcleq_##X(a, b); }          \
  static BSP_INLINE Flags differs(Value a, Value b) { return vceqzq_##U(vceqq_##X(a, b)); } \
  static BSP_INLINE Flags both(Flags a, Flags b) { return vandq_##U(a, b); }                \
  static BSP_INLINE Flags either(Flags a, Flags b) { return vorrq_##U(a, b); }              \
  static BSP_INLINE Value select(Flags flags, Value a, Value b) { return vbslq_##X(flags, a, b); }

template <>
struct Register<float, 4> {
  BSP_NEON_OPERATIONS(float, float32x4_t, uint32x4_t, f32, u32)
  static BSP_INLINE unsigned bits(Flags a) {
    const uint32_t weights[4] = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(a, vld1q_u32(weights)));
  }
};

template <>
struct Register<double, 2> {
  BSP_NEON_OPERATIONS(double, float64x2_t, uint64x2_t, f64, u64)
  static BSP_INLINE unsigned bits(Flags a) {
    return static_cast<unsigned>((vgetq_lane_u64(a, 0) & 1) | (vgetq_lane_u64(a, 1) & 2));
  }
};

#undef BSP_NEON_OPERATIONS

#endif
// NOLINTEND(bugprone-macro-parentheses)
