// A key is a magnitude with its lane's number in its three lowest bits, so the least of eight says where it was.

inline constexpr std::uint32_t key_bits = 0x7FFFFFF8;

/// Each is within seven ULPs of its lane's magnitude.
/// @pre No lane is infinite.
[[nodiscard]] BSP_INLINE Floats8 keys_of(const Floats8& a) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  const __m256 kept = _mm256_and_ps(a.raw, _mm256_castsi256_ps(_mm256_set1_epi32(key_bits)));
  return Floats8::of(_mm256_or_ps(kept, _mm256_castsi256_ps(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7))));
#elif BSP_X86_LEVEL >= BSP_SSE2
  const __m128 kept = _mm_castsi128_ps(_mm_set1_epi32(key_bits));
  return Floats8::of({_mm_or_ps(_mm_and_ps(a.raw.low, kept), _mm_castsi128_ps(_mm_setr_epi32(0, 1, 2, 3))),
                      _mm_or_ps(_mm_and_ps(a.raw.high, kept), _mm_castsi128_ps(_mm_setr_epi32(4, 5, 6, 7)))});
#elif defined(BSP_SIMD_NEON)
  constexpr std::uint32_t numbers[8] = {0, 1, 2, 3, 4, 5, 6, 7};
  const auto four = [](float32x4_t values, const std::uint32_t* lanes) {
    return vbslq_f32(vdupq_n_u32(key_bits), values, vreinterpretq_f32_u32(vld1q_u32(lanes)));
  };
  return Floats8::of({four(a.raw.low, numbers), four(a.raw.high, numbers + 4)});
#else
  float lanes[8];
  a.store(lanes);
  BSP_UNROLL for (std::uint32_t i = 0; i < 8; ++i) {
    lanes[i] = std::bit_cast<float>((std::bit_cast<std::uint32_t>(lanes[i]) & key_bits) | i);
  }
  return Floats8::load(lanes);
#endif
}

/// In every lane. Keys sort as integers do, and integer comparisons have lower latency.
[[nodiscard]] BSP_INLINE Floats8 min_key(const Floats8& keys) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  __m256i a = _mm256_castps_si256(keys.raw);
  a = _mm256_min_epi32(a, _mm256_shuffle_epi32(a, 0x4E));
  a = _mm256_min_epi32(a, _mm256_shuffle_epi32(a, 0xB1));
  return Floats8::of(_mm256_castsi256_ps(_mm256_min_epi32(a, _mm256_permute2x128_si256(a, a, 1))));
#else
  return reduce_min(keys);
#endif
}

[[nodiscard]] BSP_INLINE std::uint32_t lane_of(float key) noexcept { return std::bit_cast<std::uint32_t>(key) & 7; }

/// In every lane, the lane of `values` that a key names.
/// @pre `key` is the same in every lane.
[[nodiscard]] BSP_INLINE Floats8 lane_at(const Floats8& values, const Floats8& key) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  return Floats8::of(_mm256_permutevar8x32_ps(values.raw, _mm256_castps_si256(key.raw)));
#else
  return values[lane_of(key.first())];
#endif
}
