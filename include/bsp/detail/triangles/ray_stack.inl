// Operations on the stack of a ray's search. With AVX2 they have no branch.

/// A block's address, plus 8 times its kind. It is a number, since a link of another kind gives one beyond the blocks.
template <Scalar S>
[[nodiscard]] BSP_INLINE std::uintptr_t address_of(const BvhBlock<S>* root, std::size_t link) noexcept {
  return reinterpret_cast<std::uintptr_t>(root) + link * 8;
}

template <Scalar S>
BSP_INLINE void prefetch_block(std::uintptr_t address) noexcept {
  BSP_UNROLL for (std::size_t offset = 0; offset < sizeof(BvhBlock<S>); offset += 64) {
    prefetch(reinterpret_cast<const void*>(address + offset));  // NOLINT(performance-no-int-to-ptr)
  }
}

template <Scalar S>
struct BoxTimes {
  Pack<S> enter, leave;

  [[nodiscard]] BSP_INLINE unsigned hits() const noexcept { return bits(enter <= leave); }
#if BSP_X86_LEVEL >= BSP_AVX2
  /// Bit i is for lane `order[i]`.
  [[nodiscard]] BSP_INLINE unsigned hits_in(__m256i order) const noexcept {
    const __m256 is_hit = _mm256_cmp_ps(enter.raw, leave.raw, _CMP_LE_OQ);
    return static_cast<unsigned>(_mm256_movemask_ps(_mm256_permutevar8x32_ps(is_hit, order)));
  }
#endif
};

/// Like `push_lanes`, for the boxes that are hit, with their entry times, and the nearest last. `shift` is 3 times the
/// octant.
template <Scalar S>
BSP_INLINE unsigned push_in_order(const BvhBlock<S>& node, const BoxTimes<S>& boxes, std::uint32_t shift,
                                  std::uint32_t* links, S* times) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  if constexpr (std::is_same_v<S, float>) {
    const __m256i order = lane_order(node, shift);
    const unsigned hits = boxes.hits_in(order);
    const __m256i lanes = compress(order, hits);
    store_words(links, _mm256_permutevar8x32_epi32(load_words(node.ids), lanes));
    _mm256_storeu_ps(times, _mm256_permutevar8x32_ps(boxes.enter.raw, lanes));
    return static_cast<unsigned>(std::popcount(hits));
  }
#endif
  S entries[8];
  boxes.enter.store(entries);
  const unsigned hits = boxes.hits();
  unsigned count = 0;
  BSP_UNROLL for (const std::uint32_t word : node.words) {
    const unsigned lane = word >> shift & 7;
    links[count] = node.ids[lane];
    times[count] = entries[lane];
    count += hits >> lane & 1;
  }
  return count;
}

/// Removes the entries that start beyond `limit`, so that no pop has to test one. Returns how many are left. It may
/// read and write seven entries past the last.
template <Scalar S>
[[nodiscard]] BSP_INLINE std::uint32_t drop_beyond(S limit, std::uint32_t* links, S* times,
                                                   std::uint32_t size) noexcept {
  std::uint32_t kept = 0, first = 0;
#if BSP_X86_LEVEL >= BSP_AVX2
  if constexpr (std::is_same_v<S, float>) {
    do {
      const __m256 some = _mm256_loadu_ps(times + first);
      const __m256i their_links = load_words(links + first);
      const unsigned lanes = bits(Floats8::of(some) <= limit) & ((1U << std::min(size - first, 8U)) - 1);
      _mm256_storeu_ps(times + kept, _mm256_castsi256_ps(compress(_mm256_castps_si256(some), lanes)));
      store_words(links + kept, compress(their_links, lanes));
      kept += static_cast<std::uint32_t>(std::popcount(lanes));
    } while ((first += 8) < size);
    return kept;
  }
#endif
  for (; first < size; ++first) {
    links[kept] = links[first];
    kept += (times[kept] = times[first]) <= limit ? 1 : 0;
  }
  return kept;
}
