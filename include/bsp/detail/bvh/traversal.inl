// Tests of a BVH's nodes, and its traversal.

/// Calls `visit(leaf)` for the leaves whose boxes pass, until it returns false; then returns false. `passing(node)`
/// gives a bit for each lane that passes, and must fail an inverted box.
template <Scalar S, std::invocable<const BvhNode<S>&> Passing, std::predicate<std::uint32_t> Visit>
BSP_INLINE bool for_each_leaf(const Bvh<S>& bvh, const Passing& passing, const Visit& visit) {
  if (bvh.empty()) return true;
  const BvhNode<S>* const nodes = bvh.nodes.data();
  std::uint32_t stack[bvh_stack_size];
  stack[0] = 0;
  for (std::size_t size = 1; size != 0;) {
    const std::uint32_t link = stack[--size];
    if ((link & leaf_bit) != 0) {
      if (link != no_id && !visit(link ^ leaf_bit)) return false;
      continue;
    }
    for (unsigned lanes = passing(nodes[link]); lanes != 0; lanes &= lanes - 1) {
      stack[size++] = nodes[link].links[std::countr_zero(lanes)];
    }
  }
  return true;
}

/// Passes the boxes that touch a given one.
template <Scalar S>
struct TouchesBox {
  Pack3<S> low, high;

  BSP_INLINE explicit TouchesBox(const Aabb<S>& box) : low(Pack3<S>::all(box.min())), high(Pack3<S>::all(box.max())) {}

  BSP_INLINE unsigned operator()(const BvhNode<S>& node) const {
    const Pack3<S> from = Pack3<S>::load(node.bounds[0]);
    const Pack3<S> to = Pack3<S>::load(node.bounds[1]);
    return bits((from.x <= high.x) & (from.y <= high.y) & (from.z <= high.z) & (low.x <= to.x) & (low.y <= to.y) &
                (low.z <= to.z));
  }
};

/// The slab test of a ray against eight boxes. Rounding never makes it miss one: see Ize, "Robust BVH Ray Traversal",
/// 2013.
template <Scalar S>
class RayAgainstBoxes {
 public:
  BSP_INLINE RayAgainstBoxes(const Vector3<S>& origin, const Vector3<S>& direction) : origin_(Pack3<S>::all(origin)) {
    // A ray in the plane of a box's side gives 0 times infinity; `max` and `min` below then ignore that side.
    const Vector3<S> inverse(1 / direction.x(), 1 / direction.y(), 1 / direction.z());
    inverse_ = Pack3<S>::all(inverse);
    for (int axis = 0; axis < 3; ++axis) {
      const std::size_t first = std::signbit(inverse[axis]) ? 1 : 0;
      rows_[0][axis] = (3 * first + static_cast<std::size_t>(axis)) * sizeof(S[8]);
      rows_[1][axis] = (3 * (1 - first) + static_cast<std::size_t>(axis)) * sizeof(S[8]);
    }
  }

  /// Returns a bit for each box hit between `from` and `to`, and sets the entry times.
  BSP_INLINE unsigned operator()(const BvhNode<S>& node, Pack<S> from, Pack<S> to, Pack<S>& entry) const {
    const auto time = [&](int axis, std::size_t side, Pack<S> origin, Pack<S> inverse) {
      const auto* row = reinterpret_cast<const S*>(reinterpret_cast<const char*>(&node) + rows_[side][axis]);
      return (Pack<S>::load(row) - origin) * inverse;
    };
    entry = max(time(2, 0, origin_.z, inverse_.z),
                max(time(1, 0, origin_.y, inverse_.y), max(time(0, 0, origin_.x, inverse_.x), from)));
    const Pack<S> exit = min(time(2, 1, origin_.z, inverse_.z),
                             min(time(1, 1, origin_.y, inverse_.y), min(time(0, 1, origin_.x, inverse_.x), to)));
    return bits(entry <= mul_add(abs(exit), 4 * ulp<S>, exit));
  }

 private:
  Pack3<S> origin_, inverse_;
  std::size_t rows_[2][3];  ///< Byte offsets in a node of the near and the far slab planes.
};

/// Appends the links of some lanes to the inner nodes or the leaves, with no branch: the step of a breadth-first
/// search. Each list must have room for eight.
BSP_INLINE void sort_links(const std::uint32_t (&links)[8], unsigned lanes, std::uint32_t*& nodes,
                           std::uint32_t*& leaves) noexcept {
#if BSP_X86_LEVEL >= BSP_AVX2
  const __m256i all = _mm256_loadu_si256(reinterpret_cast<const __m256i*>(links));
  const auto is_leaf = static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(all)));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(nodes), compress(all, lanes & ~is_leaf));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(leaves), compress(all, lanes & is_leaf));
  nodes += std::popcount(lanes & ~is_leaf);
  leaves += std::popcount(lanes & is_leaf);
#else
  for (; lanes != 0; lanes &= lanes - 1) {
    const std::uint32_t link = *nodes = *leaves = links[std::countr_zero(lanes)];
    nodes += ~link / leaf_bit;
    leaves += link / leaf_bit;
  }
#endif
}

/// Calls `visit(leaf)` for the leaves that a ray meets from `start` to `limit`, nearer boxes first. `visit` may lower
/// `limit`, or return false to stop; then this returns false.
template <Scalar S, std::predicate<std::uint32_t> Visit>
BSP_INLINE bool for_each_leaf_along(const Bvh<S>& bvh, const RayAgainstBoxes<S>& boxes, S start, const S& limit,
                                    const Visit& visit) {
  if (bvh.empty()) return true;
  const BvhNode<S>* const nodes = bvh.nodes.data();
  struct Entry {
    std::uint32_t link;
    S t;
  };
  Entry stack[bvh_stack_size];
  std::size_t size = 0;
  for (std::uint32_t link = 0;;) {
    if ((link & leaf_bit) == 0) {
      const BvhNode<S>& node = nodes[link];
      Pack<S> entry;
      prefetch(node.links);
      unsigned lanes = boxes(node, start, limit, entry);
      if (lanes != 0) {
        const int first = std::countr_zero(lanes);
        link = node.links[first];
        lanes &= lanes - 1;
        if (lanes == 0) continue;
        S times[8];
        entry.store(times);
        const std::size_t base = size;
        stack[size++] = {link, times[first]};
        for (; lanes != 0; lanes &= lanes - 1) {
          const Entry next = {node.links[std::countr_zero(lanes)], times[std::countr_zero(lanes)]};
          std::size_t at = size++;
          for (; at > base && stack[at - 1].t < next.t; --at) stack[at] = stack[at - 1];
          stack[at] = next;
        }
        link = stack[--size].link;
        continue;
      }
    } else if (link != no_id && !visit(link ^ leaf_bit)) {
      return false;
    }
    do {
      if (size == 0) return true;
    } while (stack[--size].t > limit + std::abs(limit) * (4 * ulp<S>));
    link = stack[size].link;
  }
}
