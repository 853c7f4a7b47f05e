// Operations that move floats between lanes. A "quad" is lanes 0 to 3, or lanes 4 to 7.

using Floats4 = Pack<float, 4>;
using Floats8 = Pack<float, 8>;

[[nodiscard]] BSP_INLINE Pack<float, 4> four_of(float x, float y, float z, float w) noexcept {
#if BSP_X86_LEVEL >= BSP_SSE2
  return Pack<float, 4>::of(_mm_setr_ps(x, y, z, w));
#else
  const float lanes[4] = {x, y, z, w};
  return Pack<float, 4>::load(lanes);
#endif
}

[[nodiscard]] BSP_INLINE Pack<double, 4> four_of(double x, double y, double z, double w) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  return Pack<double, 4>::of(_mm256_setr_pd(x, y, z, w));
#elif BSP_X86_LEVEL >= BSP_SSE2
  return Pack<double, 4>::of({_mm_setr_pd(x, y), _mm_setr_pd(z, w)});
#else
  const double lanes[4] = {x, y, z, w};
  return Pack<double, 4>::load(lanes);
#endif
}

/// Lanes A, B, C and D, in that order.
template <unsigned A, unsigned B, unsigned C, unsigned D>
BSP_INLINE Floats4 shuffle(Floats4 a) {
#if BSP_X86_LEVEL >= BSP_SSE2
  return Floats4::of(_mm_castsi128_ps(_mm_shuffle_epi32(_mm_castps_si128(a.raw), A | B << 2 | C << 4 | D << 6)));
#else
  float from[4];
  a.store(from);
  const float to[4] = {from[A], from[B], from[C], from[D]};
  return Floats4::load(to);
#endif
}

/// Lanes 1, 2 and 3 of `a`, then lane 0 of `b`.
BSP_INLINE Floats4 shift_in(Floats4 a, Floats4 b) {
#if BSP_X86_LEVEL >= BSP_SSE2
  return shuffle<1, 2, 3, 0>(Floats4::of(_mm_move_ss(a.raw, b.raw)));
#elif defined(BSP_SIMD_NEON)
  return Floats4::of(vextq_f32(a.raw, b.raw, 1));
#else
  const float to[4] = {a[1], a[2], a[3], b[0]};
  return Floats4::load(to);
#endif
}

/// The greatest lane of `a`, of `b`, and that of `c` in both other lanes.
BSP_INLINE Floats4 reduce_max_each(Floats4 a, Floats4 b, Floats4 c) {
#if BSP_X86_LEVEL >= BSP_SSE2
  const __m128 pairs = _mm_max_ps(_mm_unpacklo_ps(a.raw, b.raw), _mm_unpackhi_ps(a.raw, b.raw));
  const __m128 rest = max(c, shuffle<2, 3, 0, 1>(c)).raw;
  return Floats4::of(_mm_max_ps(_mm_shuffle_ps(pairs, rest, 0x04), _mm_shuffle_ps(pairs, rest, 0x5E)));
#else
  const float last = -reduce_min(-c).first();
  const float lanes[4] = {-reduce_min(-a).first(), -reduce_min(-b).first(), last, last};
  return Floats4::load(lanes);
#endif
}

/// Halving a float's bits halves its exponent, and this constant centres the error that is left.
inline constexpr std::uint32_t rsqrt_bias = 0x5F37642F;

/// 1 / sqrt(a), within 3.5%. Unlike the processors' own estimates, it has the same bits everywhere, and is finite at 0.
BSP_INLINE Floats4 approximate_rsqrt(Floats4 a) {
#if BSP_X86_LEVEL >= BSP_SSE2
  const __m128i half = _mm_srli_epi32(_mm_castps_si128(a.raw), 1);
  return Floats4::of(_mm_castsi128_ps(_mm_sub_epi32(_mm_set1_epi32(rsqrt_bias), half)));
#elif defined(BSP_SIMD_NEON)
  const uint32x4_t half = vshrq_n_u32(vreinterpretq_u32_f32(a.raw), 1);
  return Floats4::of(vreinterpretq_f32_u32(vsubq_u32(vdupq_n_u32(rsqrt_bias), half)));
#else
  float lanes[4];
  a.store(lanes);
  for (float& lane : lanes) lane = std::bit_cast<float>(rsqrt_bias - std::bit_cast<std::uint32_t>(lane) / 2);
  return Floats4::load(lanes);
#endif
}

#if BSP_X86_LEVEL >= BSP_AVX2

BSP_INLINE Floats8 join(Floats4 low, Floats4 high) { return Floats8::of(_mm256_set_m128(high.raw, low.raw)); }

BSP_INLINE Floats4 low_quad(Floats8 a) { return Floats4::of(_mm256_castps256_ps128(a.raw)); }
BSP_INLINE Floats8 swap_quads(Floats8 a) { return Floats8::of(_mm256_permute2f128_ps(a.raw, a.raw, 1)); }

/// The four-lane operation, on each quad.
template <unsigned A, unsigned B, unsigned C, unsigned D>
BSP_INLINE Floats8 shuffle(Floats8 a) {
  return Floats8::of(_mm256_shuffle_ps(a.raw, a.raw, A | B << 2 | C << 4 | D << 6));
}
BSP_INLINE Floats8 shift_in(Floats8 a, Floats8 b) {
  return shuffle<1, 2, 3, 0>(Floats8::of(_mm256_blend_ps(a.raw, b.raw, 0x11)));
}
BSP_INLINE Floats8 reduce_max_each(Floats8 a, Floats8 b, Floats8 c) {
  const __m256 pairs = _mm256_max_ps(_mm256_unpacklo_ps(a.raw, b.raw), _mm256_unpackhi_ps(a.raw, b.raw));
  const __m256 rest = max(c, shuffle<2, 3, 0, 1>(c)).raw;
  return Floats8::of(_mm256_max_ps(_mm256_shuffle_ps(pairs, rest, 0x04), _mm256_shuffle_ps(pairs, rest, 0x5E)));
}
BSP_INLINE Floats8 approximate_rsqrt(Floats8 a) {
  const __m256i half = _mm256_srli_epi32(_mm256_castps_si256(a.raw), 1);
  return Floats8::of(_mm256_castsi256_ps(_mm256_sub_epi32(_mm256_set1_epi32(rsqrt_bias), half)));
}

/// Lanes 1 to 7, then lane 0.
BSP_INLINE Floats8 next_lanes(Floats8 a) {
  return Floats8::of(_mm256_permutevar8x32_ps(a.raw, _mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 0)));
}

/// Lane i is number `from[i]` of the sixteen in `a` and then `b`.
BSP_INLINE Floats8 pick(Floats8 a, Floats8 b, const std::uint8_t (&from)[8]) {
  const __m256i indices = _mm256_cvtepu8_epi32(_mm_loadl_epi64(reinterpret_cast<const __m128i*>(from)));
#if BSP_X86_LEVEL >= BSP_AVX512
  return Floats8::of(_mm256_permutex2var_ps(a.raw, indices, b.raw));
#else
  return Floats8::of(_mm256_blendv_ps(_mm256_permutevar8x32_ps(a.raw, indices),
                                      _mm256_permutevar8x32_ps(b.raw, indices),
                                      _mm256_castsi256_ps(_mm256_slli_epi32(indices, 28))));
#endif
}

#else

BSP_INLINE Floats8 join(Floats4 low, Floats4 high) { return Floats8::of({low.raw, high.raw}); }
BSP_INLINE Floats4 low_quad(const Floats8& a) { return Floats4::of(a.raw.low); }
BSP_INLINE Floats4 high_quad(const Floats8& a) { return Floats4::of(a.raw.high); }
BSP_INLINE Floats8 swap_quads(const Floats8& a) { return join(high_quad(a), low_quad(a)); }

template <unsigned A, unsigned B, unsigned C, unsigned D>
BSP_INLINE Floats8 shuffle(const Floats8& a) {
  return join(shuffle<A, B, C, D>(low_quad(a)), shuffle<A, B, C, D>(high_quad(a)));
}
BSP_INLINE Floats8 shift_in(const Floats8& a, const Floats8& b) {
  return join(shift_in(low_quad(a), low_quad(b)), shift_in(high_quad(a), high_quad(b)));
}
BSP_INLINE Floats8 reduce_max_each(const Floats8& a, const Floats8& b, const Floats8& c) {
  return join(reduce_max_each(low_quad(a), low_quad(b), low_quad(c)),
              reduce_max_each(high_quad(a), high_quad(b), high_quad(c)));
}
BSP_INLINE Floats8 approximate_rsqrt(const Floats8& a) {
  return join(approximate_rsqrt(low_quad(a)), approximate_rsqrt(high_quad(a)));
}
BSP_INLINE Floats8 next_lanes(const Floats8& a) { return shift_in(a, swap_quads(a)); }

BSP_INLINE Floats4 gather(const float* values, const std::uint8_t* at) {
#if BSP_X86_LEVEL >= BSP_SSE2
  return Floats4::of(_mm_setr_ps(values[at[0]], values[at[1]], values[at[2]], values[at[3]]));
#else
  const float lanes[4] = {values[at[0]], values[at[1]], values[at[2]], values[at[3]]};
  return Floats4::load(lanes);
#endif
}

BSP_INLINE Floats8 pick(const Floats8& a, const Floats8& b, const std::uint8_t (&from)[8]) {
  float all[16];
  a.store(all);
  b.store(all + 8);
  return join(gather(all, from), gather(all, from + 4));
}

#endif

/// Each quad's lane `Lane`, in all four of its lanes.
template <unsigned Lane, int N>
BSP_INLINE Pack<float, N> broadcast(const Pack<float, N>& a) {
  return shuffle<Lane, Lane, Lane, Lane>(a);
}

BSP_INLINE Pack<double, 8> swap_quads(const Pack<double, 8>& a) {
#if BSP_X86_LEVEL >= BSP_AVX512
  return Pack<double, 8>::of(_mm512_shuffle_f64x2(a.raw, a.raw, 0x4E));
#else
  return Pack<double, 8>::of({a.raw.high, a.raw.low});
#endif
}

/// The first three lanes of three packs, as a pack for each lane. The fourth lanes repeat the third.
template <class T>
BSP_INLINE Pack3<T, 4> transposed(const Pack<T, 4>& a, const Pack<T, 4>& b, const Pack<T, 4>& c) {
#if BSP_X86_LEVEL >= BSP_SSE2
  if constexpr (std::is_same_v<T, float>) {
    using Four = Floats4;
    const __m128 low = _mm_unpacklo_ps(a.raw, b.raw);
    return {Four::of(_mm_shuffle_ps(low, c.raw, 0x04)), Four::of(_mm_shuffle_ps(low, c.raw, 0x5E)),
            Four::of(_mm_shuffle_ps(_mm_unpackhi_ps(a.raw, b.raw), c.raw, 0xA4))};
  }
#endif
  T rows[3][4];
  a.store(rows[0]);
  b.store(rows[1]);
  c.store(rows[2]);
  const auto column = [&](int i) { return four_of(rows[0][i], rows[1][i], rows[2][i], rows[2][i]); };
  return {column(0), column(1), column(2)};
}

/// The greatest of the first three lanes, in every lane.
template <class T>
BSP_INLINE Pack<T, 4> max_of_three(const Pack<T, 4>& a) {
  if constexpr (std::is_same_v<T, float>) {
    return max(max(broadcast<0>(a), broadcast<1>(a)), broadcast<2>(a));
  } else {
    return max(max(Pack<T, 4>(a[0]), a[1]), a[2]);
  }
}

/// Lane i is lane `order[i]`.
template <class T>
BSP_INLINE Pack<T, 4> permuted(const Pack<T, 4>& a, const std::uint32_t (&order)[4]) {
#if BSP_X86_LEVEL >= BSP_AVX2
  if constexpr (std::is_same_v<T, float>)
    return Floats4::of(_mm_permutevar_ps(a.raw, _mm_loadu_si128(reinterpret_cast<const __m128i*>(order))));
#endif
  T lanes[4];
  a.store(lanes);
  return four_of(lanes[order[0]], lanes[order[1]], lanes[order[2]], lanes[order[3]]);
}

/// The sum of the lanes, in every lane.
BSP_INLINE Floats8 reduce_add(Floats8 a) {
  a = a + swap_quads(a);
  a = a + shuffle<2, 3, 0, 1>(a);
  return a + shuffle<1, 0, 3, 2>(a);
}
