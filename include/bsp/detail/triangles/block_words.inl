// Operations on a block's rows and words. With AVX2 they have no branch.

/// The eight numbers at an offset in bytes.
template <Scalar S>
[[nodiscard]] BSP_INLINE Pack<S> row_at(const BvhBlock<S>& block, std::size_t offset) noexcept {
  return Pack<S>::load(reinterpret_cast<const S*>(reinterpret_cast<const char*>(&block) + offset));
}

#if BSP_X86_LEVEL >= BSP_AVX2
BSP_INLINE __m256i load_words(const std::uint32_t* words) noexcept {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(words));
}
BSP_INLINE void store_words(void* words, __m256i values) noexcept {
  _mm256_storeu_si256(static_cast<__m256i*>(words), values);
}
/// From far to near, in the low three bits of each word.
BSP_INLINE __m256i lane_order(const BvhBlock<float>& node, std::uint32_t shift) noexcept {
  return _mm256_srlv_epi32(load_words(node.words), _mm256_set1_epi32(static_cast<int>(shift)));
}
#endif

/// The triangles of a leaf that exist, and whose masks share a bit with `mask`.
template <Scalar S>
[[nodiscard]] BSP_INLINE typename Pack<S>::Flags lanes_with(const BvhBlock<S>& leaf, Mask mask) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  if constexpr (std::is_same_v<S, float>) {
    const __m256i masks = _mm256_broadcastsi128_si256(_mm_loadu_si128(reinterpret_cast<const __m128i*>(leaf.words)));
    const __m256i wanted = _mm256_set1_epi32(static_cast<int>(mask));
#if BSP_X86_LEVEL >= BSP_AVX512
    return {_mm256_mask_test_epi32_mask(_mm256_cmpge_epi32_mask(load_words(leaf.ids), _mm256_setzero_si256()), masks,
                                        wanted)};
#else
    const __m256i is_skipped = _mm256_cmpeq_epi32(_mm256_and_si256(masks, wanted), _mm256_setzero_si256());
    return {_mm256_castsi256_ps(
        _mm256_cmpgt_epi32(_mm256_or_si256(is_skipped, load_words(leaf.ids)), _mm256_set1_epi32(-1)))};
#endif
  }
#endif
  S signs[8];
  for (unsigned pair = 0; pair < 4; ++pair) {
    const std::uint32_t skipped = (leaf.words[pair] & mask) == 0 ? no_id : 0;
    signs[pair] = static_cast<S>(static_cast<std::int32_t>(leaf.ids[pair] | skipped));
    signs[pair + 4] = static_cast<S>(static_cast<std::int32_t>(leaf.ids[pair + 4] | skipped));
  }
  return Pack<S>::load(signs) >= S(0);
}

/// A bit for each lane with `sliver_bit`.
template <Scalar S>
[[nodiscard]] BSP_INLINE unsigned sliver_lanes(const BvhBlock<S>& leaf) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  static_assert(BvhBlock<S>::sliver_bit == 1U << 30);
  return static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_slli_epi32(load_words(leaf.ids), 1))));
#else
  return EightPairs(leaf.ids, leaf.ids).matches(BvhBlock<S>::sliver_bit, BvhBlock<S>::sliver_bit);
#endif
}

/// A bit for each child of a node that is a node.
template <Scalar S>
[[nodiscard]] BSP_INLINE unsigned node_lanes(const BvhBlock<S>& node) noexcept {
  return EightPairs(node.ids, node.ids).matches(BvhLink::kind_bits, BvhLink::node);
}

/// Writes the links of some lanes, and returns how many they are. It may write eight words.
template <Scalar S>
BSP_INLINE unsigned push_lanes(const BvhBlock<S>& node, unsigned lanes, std::uint32_t* links) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  store_words(links, compress(load_words(node.ids), lanes));
  return static_cast<unsigned>(std::popcount(lanes));
#else
  unsigned count = 0;
  BSP_UNROLL for (unsigned lane = 0; lane < 8; ++lane) {
    links[count] = node.ids[lane];
    count += lanes >> lane & 1;
  }
  return count;
#endif
}

/// A node's low or high corners, or a leaf's first or second.
template <Scalar S>
[[nodiscard]] BSP_INLINE Pack3<S> corners_of(const BvhBlock<S>& block, std::size_t side) noexcept {
  return {Pack<S>::load(block.rows[0][side]), Pack<S>::load(block.rows[1][side]), Pack<S>::load(block.rows[2][side])};
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Pack3<S> swap_quads_of(const Pack3<S>& points) noexcept {
  return {swap_quads(points.x), swap_quads(points.y), swap_quads(points.z)};
}
