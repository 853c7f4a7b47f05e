// One ray's search of a BVH.

/// How a search ends. The kernels give up on a ray that is out of their range, and the plain search takes over.
enum class SearchEnd : std::uint8_t { complete, stopped, out_of_range };

/// Prefetches up to three of the children that are hit, with no branch.
template <Scalar S>
BSP_INLINE void prefetch_children(const BvhBlock<S>* root, const BvhBlock<S>& node, unsigned hits) noexcept {
  const auto fetch = [&](int lane) BSP_INLINE_LAMBDA { prefetch_block<S>(address_of(root, node.ids[lane & 7])); };
  fetch(std::countr_zero(hits | 256));
  fetch(31 - std::countl_zero(hits | 1));
  fetch(std::countr_zero((hits & (hits - 1)) | hits << 8 | 65536));
}

/// Pushes the children of a node that are hit, and pops the nearest. With AVX2 it has no branch, since how many are hit
/// cannot be predicted; and the link that it returns does not wait for the push.
template <Scalar S>
[[nodiscard]] BSP_INLINE std::size_t next_in_order(const BvhBlock<S>& node, const BoxTimes<S>& boxes,
                                                   std::uint32_t order_shift, std::uint32_t* links, S* times,
                                                   std::size_t& size) noexcept {
  const unsigned hits = boxes.hits();
#if BSP_X86_LEVEL >= BSP_AVX2
  if constexpr (std::is_same_v<S, float>) {
    const __m256i order = lane_order(node, order_shift);
    const __m256i children = _mm256_permutevar8x32_epi32(load_words(node.ids), order);
    const unsigned lanes = boxes.hits_in(order);
    alignas(32) std::uint32_t choices[16];
    choices[7] = links[size - 1];  // For no hit. Lane i is number 8 + i.
    store_words(choices + 8, children);
    store_words(links + size, compress(children, lanes));
    store_words(times + size,
                compress(_mm256_permutevar8x32_epi32(_mm256_castps_si256(boxes.enter.raw), order), lanes));
    size += static_cast<std::size_t>(std::popcount(hits)) - 1;
    return opaque(choices)[38 - static_cast<std::size_t>(std::countl_zero(2 * lanes + 1))];
  }
#endif
  if (hits == 0) return links[--size];
  if ((hits & (hits - 1)) == 0) return node.ids[std::countr_zero(hits)];
  size += push_in_order(node, boxes, order_shift, links + size, times + size);
  return links[--size];
}

/// The same where any order will do. It takes a link that was already waiting, if there is one in these coordinates.
/// So two descents take turns, and the processor overlaps their steps.
template <Scalar S>
[[nodiscard]] BSP_INLINE std::size_t next_in_turn(const BvhBlock<S>& node, unsigned hits, std::uint32_t* links,
                                                  std::size_t& size) noexcept {
  if (const std::size_t waiting = links[--size]; (waiting & BvhLink::kind_bits) < BvhLink::none) {
    size += push_lanes(node, hits, links + size);
    return waiting;
  }
  size += push_lanes(node, hits, links + size + 1);
  return links[size];
}

/// What a visitor of leaves says.
enum class LeafResult : std::uint8_t { unchanged, limit_lowered, stop };

/// Calls `visit(frame, leaf)` for the leaves that a ray or a sight line meets from `start` to `limit`. For a ray,
/// nearer leaves come first, and `visit` may lower `limit`.
template <RaySource Source, class Query, Scalar S, class Visit>
BSP_INLINE SearchEnd search_leaves(Source source, const Query& query, const RayFrame<S>& world, Mask mask, S start,
                                   const S& limit, const Visit& visit) {
  constexpr bool is_ordered = std::is_same_v<Query, Ray<S>>;
  constexpr std::size_t capacity = (Source::has_instances ? 2 : 1) * (is_ordered ? 1 : 2) * bvh_stack_size + 8;
  std::uint32_t links[capacity];
  S times[is_ordered ? capacity : 1];
  links[0] = BvhLink::none;
  times[0] = -infinity<S>;
  std::size_t size = 1;
  RayFrame<S> local;
  const RayFrame<S>* frame = opaque(&world);
  for (std::size_t link = source.bvh().first_link(mask);;) {
    const BvhBlock<S>* const root = frame->root;
    const BoxTest<S> test_boxes(*frame, start);
    const Pack<S> end = limit;
    while (BvhLink::is_node(link)) {
      const BvhBlock<S>& node = block_at<BvhLink::node>(root, link);
      const BoxTimes<S> boxes = test_boxes(node, end);
      prefetch_children(root, node, boxes.hits());
      if constexpr (is_ordered) {
        link = next_in_order(node, boxes, frame->octant.order_shift, links, times, size);
      } else {
        link = next_in_turn(node, boxes.hits(), links, size);
      }
    }
    if (BvhLink::is_leaf(link)) {
      const LeafResult result = visit(*frame, block_at<BvhLink::leaf>(root, link));
      if (result == LeafResult::stop) return SearchEnd::stopped;
      if (result == LeafResult::limit_lowered)
        size = drop_beyond(limit, links, times, static_cast<std::uint32_t>(size));
    } else if (!Source::has_instances || link == BvhLink::none) {
      return SearchEnd::complete;
    } else if (link == BvhLink::world) {
      frame = &world;
    } else if constexpr (Source::has_instances) {
      if (!enter_instance(query, world, source.instance(link), local)) [[unlikely]]
        return SearchEnd::out_of_range;
      if constexpr (is_ordered) times[size] = -infinity<S>;
      links[size++] = BvhLink::world;
      frame = &local;
      link = 0;
      continue;
    }
    link = links[--size];
  }
}

template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE std::optional<typename Source::Hit> cast_ray(Source source, const Ray<S>& ray,
                                                                        const QueryFilter& filter) {
  NearestTriangle<S> nearest;
  nearest.reset(ray.t_max);
  const auto offer = [&](const RayFrame<S>& frame, const BvhBlock<S>& leaf) BSP_INLINE_LAMBDA {
    return offer_leaf<true>(source, ray, ray.t_min, filter, frame, leaf,
                            frame.template test<false>(leaf, filter.mask()), nearest)
               ? LeafResult::limit_lowered
               : LeafResult::unchanged;
  };
  RayFrame<S> frame;
  std::optional<typename Source::Hit> hit;
  if (start_frame(source, ray, frame) && search_leaves(source, ray, frame, filter.mask(), ray.t_min, nearest.latest,
                                                       offer) == SearchEnd::complete) [[likely]] {
    nearest.get_hit(source, ray, hit);
  } else {
    hit = cast_ray_plainly(source, ray, filter);
  }
  return hit;
}

template <RaySource Source, Scalar S>
[[nodiscard]] BSP_NOINLINE bool is_in_sight(Source source, const Vec3<S>& from, const Vec3<S>& to,
                                            const QueryFilter& filter) {
  const SightLine<S> sight = {from, to};
  const auto test = [&](const RayFrame<S>& frame, const BvhBlock<S>& leaf) BSP_INLINE_LAMBDA {
    return leaf_blocks<true>(source, sight, filter, frame, leaf, frame.template test<true>(leaf, filter.mask())) != 0
               ? LeafResult::stop
               : LeafResult::unchanged;
  };
  RayFrame<S> frame;
  if (start_frame(source, sight, frame)) [[likely]] {
    const SearchEnd end = search_leaves(source, sight, frame, filter.mask(), S(0), S(1), test);
    if (end != SearchEnd::out_of_range) [[likely]]
      return end == SearchEnd::complete;
  }
  return is_clear_plainly(source, SightLine<S>{from, to}, filter);
}

/// Calls `found(crossing)` for the triangles that the ray meets up to `limit` and the filter passes, mostly nearer ones
/// first, and perhaps more than once. `found` may lower `limit`.
template <RaySource Source, Scalar S>
void for_each_crossing(Source source, const Ray<S>& ray, const QueryFilter& filter, const S& limit,
                       NonDeduced<FunctionRef<void(const Crossing<S>&)>> found) {
  const auto test = [&](const RayFrame<S>& frame, const BvhBlock<S>& leaf) BSP_INLINE_LAMBDA {
    const LeafTimes<S> times = frame.template test<false>(leaf, filter.mask());
    for (unsigned lanes = bits(lanes_within(times, Pack<S>(ray.t_min), Pack<S>(limit))); lanes != 0;
         lanes &= lanes - 1) {
      const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
      const TriangleRef<S> triangle = {&leaf, Source::has_instances ? frame.placement : nullptr, lane,
                                       (bits(times.pierces) >> lane & 1) != 0};
      if (const Crossing<S> crossing = crossing_of(source, triangle, ray, filter); crossing.exists()) found(crossing);
    }
    return LeafResult::limit_lowered;
  };
  RayFrame<S> frame;
  if (!start_frame(source, ray, frame) ||
      search_leaves(source, ray, frame, filter.mask(), ray.t_min, limit, test) != SearchEnd::complete) {
    for_each_crossing_plainly(source, ray, filter, found);
  }
}
