// What a ray or a sight line makes of a leaf. The bounds on the times nearly always decide; else the exact tests do.

/// The lanes that a ray may meet from `start` to `limit`.
template <Scalar S>
[[nodiscard]] BSP_INLINE auto lanes_within(const LeafTimes<S>& times, Pack<S> start, Pack<S> limit) noexcept {
  return times.may_pierce & (max(times.earliest, start) <= min(times.latest, limit));
}

/// Offers a leaf's triangles to a ray's nearest. If `Branches`, it returns at once where it finds nothing, and else it
/// branches only to the exact tests. Returns whether the limit may have changed.
template <bool Branches, RaySource Source, Scalar S>
BSP_INLINE bool offer_leaf(Source source, const Ray<S>& ray, S start, const QueryFilter& filter,
                           const RayFrame<S>& frame, const BvhBlock<S>& leaf, const LeafTimes<S>& times,
                           NearestTriangle<S>& nearest) {
  const Pack<S> limit = nearest.latest;
  // A triangle that spatial splits put in several leaves gives the very same bounds in each.
  const auto is_new = (times.earliest != nearest.earliest) | (times.latest != limit);
  const auto in_range = lanes_within(times, Pack<S>(start), limit) & is_new;
  if (Branches && bits(in_range) == 0) return false;

  const Pack<S> latest = reduce_min(select(in_range, min(times.latest, limit), limit));
  const unsigned contenders = bits(in_range & (max(times.earliest, start) <= latest));
  const unsigned sure = bits(times.pierces & (times.earliest > start) & (times.latest < nearest.earliest));
  const BvhInstance<S>* const placement = Source::has_instances ? frame.placement : nullptr;
  if ((contenders & ((contenders - 1) | ~sure | (filter.has_function() ? 0xFF : 0))) != 0) [[unlikely]] {
    nearest.settle(source, ray, filter, leaf, placement, bits(in_range), bits(times.pierces));
    return true;
  }
  S earliest[9];
  times.earliest.store(earliest);
  earliest[8] = nearest.earliest;
  const auto lane = static_cast<unsigned>(std::countr_zero(contenders | 256));
  nearest.earliest = earliest[lane];
  nearest.latest = latest.first();
  nearest.template set_if<Source::has_instances>(Branches || contenders != 0, leaf, lane, placement);
  return true;
}

/// All ones if a triangle of a leaf blocks a sight line, and else 0.
template <bool Branches, RaySource Source, Scalar S>
[[nodiscard]] BSP_INLINE unsigned leaf_blocks(Source source, const SightLine<S>& sight, const QueryFilter& filter,
                                              const RayFrame<S>& frame, const BvhBlock<S>& leaf,
                                              const LeafTimes<S>& times) {
  const unsigned possible = bits(lanes_within(times, Pack<S>(0), Pack<S>(1)));
  if (Branches && possible == 0) return 0;
  const unsigned sure = possible & bits(times.pierces & (times.earliest > S(0)) & (times.latest < S(1))) &
                        ~sliver_lanes(leaf) & (filter.has_function() ? 0 : 0xFF);
  // One test, since which of the usual two cases it is cannot be predicted.
  unsigned blocked = opaque(0 - unsigned{sure != 0});
  if ((possible & ~blocked) != 0) [[unlikely]] {
    const BvhInstance<S>* const placement = Source::has_instances ? frame.placement : nullptr;
    if (any_blocks(source, sight, filter, leaf, placement, possible, bits(times.pierces))) blocked = ~0U;
  }
  return blocked;
}
