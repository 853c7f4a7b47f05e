// Tests of a BVH's nodes, and its traversal.

/// Calls `visit(leaf)` for the leaves whose boxes pass, until it returns false; then returns false. `passing(node)`
/// gives a bit for each lane that passes, and must fail an inverted box.
template <class Nodes, Callable<decltype(std::declval<const Nodes&>()[0])> Passing, Predicate<std::uint32_t> Visit>
BSP_INLINE bool for_each_leaf(const Nodes& nodes, const Passing& passing, const Visit& visit) {
  if (nodes.empty()) return true;
  std::uint32_t stack[bvh_stack_size];
  stack[0] = 0;
  for (std::size_t size = 1; size != 0;) {
    const std::uint32_t link = stack[--size];
    if ((link & leaf_bit) != 0) {
      if (link != no_id && !visit(link ^ leaf_bit)) return false;
      continue;
    }
    const auto& node = nodes[link];
    for (unsigned lanes = passing(node); lanes != 0; lanes &= lanes - 1)
      stack[size++] = node.links[std::countr_zero(lanes)];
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

/// The slab test of a moving box against eight boxes. Rounding never makes it miss one, if `extent` allows for a few
/// ULPs of their coordinates or is 0: see Ize, "Robust BVH Ray Traversal", 2013.
template <Scalar S>
class BoxAgainstBoxes {
 public:
  BSP_INLINE BoxAgainstBoxes(const Vector3<S>& start, const Vector3<S>& motion, const Vector3<S>& extent) noexcept
      : start_(start), inverse_(1 / motion.x(), 1 / motion.y(), 1 / motion.z()), extent_(extent) {}

  /// A bit for each box that it meets before `limit`. `row(side, axis)` gives their low or high sides.
  template <Callable<std::size_t, int> Row>
  [[nodiscard]] BSP_INLINE unsigned operator()(const Row& row, S limit) const noexcept {
    Pack<S> entry = S(0), exit = limit;
    BSP_UNROLL for (int axis = 0; axis < 3; ++axis) {
      const std::size_t first = std::signbit(inverse_[axis]) ? 1 : 0;
      const S ahead = std::copysign(extent_[axis], inverse_[axis]);
      // A path in the plane of a side gives 0 times infinity; `max` and `min` then ignore that side.
      entry = max((Pack<S>::load(row(first, axis)) - ahead - start_[axis]) * inverse_[axis], entry);
      exit = min((Pack<S>::load(row(1 - first, axis)) + ahead - start_[axis]) * inverse_[axis], exit);
    }
    return bits(entry <= mul_add(abs(exit), 4 * ulp<S>, exit));
  }

 private:
  Vector3<S> start_, inverse_, extent_;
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
