// Visits a tree in draw order. It climbs back by the nodes' parents, so it needs no stack at any depth. Kernels include
// it too, so that their callbacks are inlined.

/// Calls `visit(node)` for the nodes and leaves under `root` in order, skipping each subtree for which `enter(node)` is
/// false. Returns false as soon as `visit` does.
template <Scalar S, Predicate<std::uint32_t> Enter, Predicate<std::uint32_t> Visit>
inline bool visit_in_order(const TreeData<S>& data, std::uint32_t root, const Viewpoint& eye, Order order,
                           Enter&& enter, Visit&& visit) {
  const auto first_child = [&](std::uint32_t index) {
    const TreeNode<S>& node = data.nodes[index];
    return eye.is_in_front_of(node.plane()) == (order == Order::front_to_back) ? index + 1 : node.back;
  };
  // The lowest bit says that the child being visited is its parent's second. Beyond 64 levels, that is recomputed.
  std::uint64_t path_bits = 0;
  std::uint32_t known = 0;
  for (std::uint32_t index = root;;) {
    if (enter(index)) {
      if (!data.nodes[index].is_leaf()) {
        index = first_child(index);
        path_bits <<= 1;
        known += known < 64 ? 1 : 0;
        continue;
      }
      if (!visit(index)) return false;
    }
    for (;; path_bits >>= 1, --known) {
      if (index == root) return true;
      const std::uint32_t parent = data.nodes[index].parent;
      if (known == 0) {
        path_bits = index == first_child(parent) ? 0 : 1;
        known = 1;
      }
      if ((path_bits & 1) == 0) {
        if (!visit(parent)) return false;
        index = index == parent + 1 ? data.nodes[parent].back : parent + 1;
        path_bits |= 1;
        break;
      }
      index = parent;
    }
  }
}

/// Calls `visit(id)` for a node's own fragments in order. Returns false as soon as `visit` does.
template <Scalar S, Predicate<std::uint32_t> Visit>
inline bool visit_own_fragments(const TreeData<S>& data, std::uint32_t index, const Viewpoint& eye, Order order,
                                Visit&& visit) {
  const TreeNode<S>& node = data.nodes[index];
  const IndexRange own = data.fragments_of(index);
  if (own.size() == 0) return true;
  const bool forwards = order == Order::back_to_front;
  const auto visit_run = [&](IndexRange run, const auto& wanted) {
    for (std::uint32_t i = 0; i < run.size(); ++i) {
      const std::uint32_t id = forwards ? run.begin + i : run.end - 1 - i;
      if (wanted(id) && !visit(id)) return false;
    }
    return true;
  };
  const auto any = [](std::uint32_t /*id*/) { return true; };
  if (!node.is_leaf()) return visit_run(own, any);
  // A leaf's walls face inwards: those that face the eye are beyond what it holds, and the others are before it.
  const auto visit_walls = [&](bool facing) {
    return visit_run({own.begin, node.first_unordered()},
                     [&](std::uint32_t id) { return eye.is_in_front_of(data.part_of_fragment(id).plane()) == facing; });
  };
  return visit_walls(forwards) && visit_run({node.first_unordered(), own.end}, any) && visit_walls(!forwards);
}
