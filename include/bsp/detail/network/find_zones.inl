// Takes many boxes through a `ZoneFinder` together.

#include "bsp/detail/bvh/traversal.inl"

template <Scalar S>
void descend_one_level(ZoneFinder<S>& finder, const BoxQuery<S>* queries) {
  finder.next_branches.size = 0;
  finder.next_branches.make_room(8 * finder.branches.size);
  finder.leaves.make_room(8 * finder.branches.size);
  // Locals, since a vector store could change any member for all that the compiler knows.
  const BvhNode<S>* const nodes = finder.bvh.nodes.data();
  const std::uint32_t *const links = finder.branches.links.data(), *const owners = finder.branches.queries.data();
  std::uint32_t *const branch_links = finder.next_branches.links.data(), *const branch_queries =
                                                                             finder.next_branches.queries.data();
  std::uint32_t *const leaf_links = finder.leaves.links.data(), *const leaf_queries = finder.leaves.queries.data();
  std::uint32_t *branch = branch_links, *leaf = leaf_links + finder.leaves.size;
  for (std::size_t i = 0, count = finder.branches.size; i < count; ++i) {
    const std::uint32_t query = owners[i];
    const BvhNode<S>& node = nodes[links[i]];
    const unsigned lanes = TouchesBox<S>(queries[query].box)(node);
    std::fill_n(branch_queries + (branch - branch_links), 8, query);
    std::fill_n(leaf_queries + (leaf - leaf_links), 8, query);
    sort_links(node.links, lanes, branch, leaf);
  }
  finder.next_branches.size = static_cast<std::size_t>(branch - branch_links);
  finder.leaves.size = static_cast<std::size_t>(leaf - leaf_links);
  std::swap(finder.branches, finder.next_branches);
}

/// Each pass takes one test of every piece, and keeps those that have more to pass.
template <Scalar S>
void test_pieces(ZoneFinder<S>& finder, const BoxQuery<S>* queries, AppendBuffer<ZoneOverlap>& overlaps) {
  ZoneOverlap* overlap = overlaps.make_room(finder.leaves.size);
  std::uint32_t *const links = finder.leaves.links.data(), *const owners = finder.leaves.queries.data();
  for (std::size_t count = finder.leaves.size, kept = 0; count != 0; count = std::exchange(kept, 0)) {
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint32_t link = links[i], owner = owners[i];
      const BoxQuery<S>& query = queries[owner];
      const auto test = finder.tests[link ^ leaf_bit];
      const Pack3<S> low = Pack3<S>::all(query.box.min());
      const Pack3<S> high = Pack3<S>::all(query.box.max());
      const Pack3<S> normal = Pack3<S>::load(finder.blocks[test.block].normals);
      const Pack<S> height = max(normal.x * low.x, normal.x * high.x) + max(normal.y * low.y, normal.y * high.y) +
                             max(normal.z * low.z, normal.z * high.z);
      const unsigned passes = bits(height + Pack<S>::load(finder.blocks[test.block].offsets) < S(0)) == 0 ? 1 : 0;
      const unsigned is_last = test.zone != no_id ? 1 : 0;
      *overlap = {query.owner, test.zone};
      overlap += passes & is_last;
      links[kept] = link + 1;
      owners[kept] = owner;
      kept += passes & ~is_last;
    }
  }
  overlaps.end_at(overlap);
}

/// Appends an overlap for each piece that each box overlaps.
/// @pre The boxes are finite and not empty.
template <Scalar S>
void find_zones(ZoneFinder<S>& finder, Slice<const BoxQuery<S>> queries, AppendBuffer<ZoneOverlap>& overlaps) {
  for (std::size_t first = 0; first < queries.size() && !finder.bvh.nodes.empty(); first += finder.batch_size) {
    const Slice<const BoxQuery<S>> batch = queries.subspan(first, std::min(finder.batch_size, queries.size() - first));
    for (std::uint32_t i = 0; i < batch.size(); ++i) {
      finder.branches.links[i] = 0;
      finder.branches.queries[i] = i;
    }
    finder.leaves.size = 0;
    for (finder.branches.size = batch.size(); finder.branches.size != 0;) descend_one_level(finder, batch.data());
    test_pieces(finder, batch.data(), overlaps);
  }
}
