// Stream compaction: sorts eight words at a time into queues, with no branch.

#if BSP_X86_LEVEL >= BSP_AVX2
/// Moves the words of `lanes` to the front, in order. The others are unspecified.
BSP_INLINE __m256i compress(__m256i words, unsigned lanes) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX512
  return _mm256_maskz_compress_epi32(static_cast<__mmask8>(lanes), words);
#else
  return _mm256_permutevar8x32_epi32(words,
                                     _mm256_load_si256(reinterpret_cast<const __m256i*>(&set_bit_numbers[lanes])));
#endif
}
#endif

/// Eight keys, each with a value. It is a copy, so the pairs may be appended to the arrays that they came from.
class EightPairs {
 public:
  BSP_INLINE EightPairs(const std::uint32_t* keys, const std::uint32_t* values) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
    keys_ = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(keys));
    values_ = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(values));
#else
    for (std::size_t i = 0; i < 8; ++i) keys_[i] = keys[i], values_[i] = values[i];
#endif
  }

  /// A bit for each key that is `wanted` in the bits of `mask`.
  [[nodiscard]] BSP_INLINE unsigned matches(std::uint32_t mask, std::uint32_t wanted) const noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
    const __m256i masked = _mm256_and_si256(keys_, _mm256_set1_epi32(static_cast<int>(mask)));
    const __m256i equal = _mm256_cmpeq_epi32(masked, _mm256_set1_epi32(static_cast<int>(wanted)));
    return static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(equal)));
#elif BSP_X86_LEVEL >= BSP_SSE2
    const auto four = [&](std::size_t first) {
      const __m128i keys = _mm_loadu_si128(reinterpret_cast<const __m128i*>(keys_ + first));
      const __m128i masked = _mm_and_si128(keys, _mm_set1_epi32(static_cast<int>(mask)));
      return _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(masked, _mm_set1_epi32(static_cast<int>(wanted)))));
    };
    return static_cast<unsigned>(four(0) | four(4) << 4);
#else
    unsigned lanes = 0;
    for (unsigned i = 0; i < 8; ++i) lanes |= static_cast<unsigned>((keys_[i] & mask) == wanted) << i;
    return lanes;
#endif
  }

  /// Writes the pairs of `lanes` in order, and returns how many they are. It may write all of eight words.
  BSP_INLINE unsigned write(unsigned lanes, std::uint32_t* keys, std::uint32_t* values) const noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(keys), compress(keys_, lanes));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(values), compress(values_, lanes));
    return static_cast<unsigned>(std::popcount(lanes));
#else
    unsigned count = 0;
    if (lanes == 0) return 0;
    BSP_UNROLL for (unsigned i = 0; i < 8; ++i) {
      keys[count] = keys_[i];
      values[count] = values_[i];
      count += lanes >> i & 1;
    }
    return count;
#endif
  }

 private:
#if BSP_X86_LEVEL >= BSP_AVX2
  __m256i keys_, values_;
#else
  std::uint32_t keys_[8], values_[8];
#endif
};
