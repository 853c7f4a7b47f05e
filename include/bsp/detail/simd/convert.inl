// Conversions of four lanes.

template <class To, class From>
BSP_INLINE Pack<To, 4> converted(const Pack<From, 4>& a) {
  if constexpr (std::is_same_v<To, From>) {
    return a;
#if BSP_X86_LEVEL >= BSP_AVX2
  } else if constexpr (std::is_same_v<To, float>) {
    return Floats4::of(_mm256_cvtpd_ps(a.raw));
  } else {
    return Pack<double, 4>::of(_mm256_cvtps_pd(a.raw));
#elif BSP_X86_LEVEL >= BSP_SSE2
  } else if constexpr (std::is_same_v<To, float>) {
    return Floats4::of(_mm_movelh_ps(_mm_cvtpd_ps(a.raw.low), _mm_cvtpd_ps(a.raw.high)));
  } else {
    return Pack<double, 4>::of({_mm_cvtps_pd(a.raw), _mm_cvtps_pd(_mm_movehl_ps(a.raw, a.raw))});
#else
  } else {
    From from[4];
    a.store(from);
    return four_of(static_cast<To>(from[0]), static_cast<To>(from[1]), static_cast<To>(from[2]),
                   static_cast<To>(from[3]));
#endif
  }
}

/// Stores the first three lanes, rounded towards zero. The fourth word is unspecified.
/// @pre They fit.
template <class T>
BSP_INLINE void store_truncated(const Pack<T, 4>& a, std::int32_t (&to)[4]) {
#if BSP_X86_LEVEL >= BSP_SSE2
  if constexpr (std::is_same_v<T, float>)
    return _mm_storeu_si128(reinterpret_cast<__m128i*>(to), _mm_cvttps_epi32(a.raw));
#endif
  T lanes[4];
  a.store(lanes);
  BSP_UNROLL for (int i = 0; i < 3; ++i) to[i] = static_cast<std::int32_t>(lanes[i]);
}
