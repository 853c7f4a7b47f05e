// The searches for a closest point.

/// Calls `visit(leaf)` for the leaves whose boxes are within `radius * scale` of a point, nearer boxes first. `visit`
/// may lower `radius`.
template <Scalar S>
void for_each_leaf_around(const Bvh<S>& bvh, const Point& point, const double& radius, double scale,
                          FunctionRef<void(std::uint32_t)> visit) {
  if (bvh.empty()) return;
  struct Entry {
    std::uint32_t link;
    S distance;
  };
  Entry stack[bvh_stack_size];
  stack[0] = {0, 0};
  const Pack3<S> center = Pack3<S>::all(point);
  const double error = 4 * double{ulp<S>} * max_abs(point);
  for (std::size_t size = 1; size != 0;) {
    const Entry entry = stack[--size];
    const auto range = static_cast<S>(std::min((radius * scale + error) * (1 + 8 * double{ulp<S>}), 1e30));
    if (entry.link == no_id || entry.distance > range) continue;
    if ((entry.link & leaf_bit) != 0) {
      visit(entry.link ^ leaf_bit);
      continue;
    }
    const BvhNode<S>& node = bvh.nodes[entry.link];
    const Pack3<S> below = Pack3<S>::load(node.bounds[0]) - center;
    const Pack3<S> above = center - Pack3<S>::load(node.bounds[1]);
    const Pack<S> zero = S(0);
    const Pack3<S> outside = {max(max(below.x, above.x), zero), max(max(below.y, above.y), zero),
                              max(max(below.z, above.z), zero)};
    const Pack<S> distance = sqrt(dot(outside, outside));
    S distances[8];
    distance.store(distances);
    const std::size_t base = size;
    for (unsigned lanes = bits(distance <= range); lanes != 0; lanes &= lanes - 1) {
      const Entry child = {node.links[std::countr_zero(lanes)], distances[std::countr_zero(lanes)]};
      Entry* place = stack + size++;
      for (; place != stack + base && place[-1].distance < child.distance; --place) *place = place[-1];
      *place = child;
    }
  }
}

/// Searches one tree or mesh around `search.origin`, which is in its own coordinates.
template <Scalar S, TriangleSource<S> Data>
void find_nearest(const Data& data, const QueryFilter& filter, const ObstacleId& owner, const Search& search,
                  const Visitor& visit) {
  const Shape& shape = search.shape;
  const Point& point = search.origin;
  if (!is_within(point, 8 * max_length)) return;
  const auto visit_block = [&](const TriangleBlock<S>& block) {
    const double reach = search.reach + 6 * double{ulp<S>} * (max_abs(point) * shape.stretch + search.reach);
    const unsigned lanes = volume_of<S>(shape, reach, {}, point, {}).triangles_near(block, 0xFF, 0);
    visit_triangles(data, block, lanes, filter, owner, shape, point, visit);
    return true;
  };
  if constexpr (std::same_as<Data, TreeData<S>>) {
    if (!data.tables.bvh) {
      // That search cannot shrink, so it grows until it holds the closest point, or the whole tree.
      const double whole = max_abs(point) + data.region.largest_coordinate();
      for (double extent = std::max(data.tolerances.size / 1024, 1 / max_length);; extent *= 4) {
        for_each_block_near(data, {point, {}, Point::all(std::min(extent, search.reach * shape.largest)), 0, 0}, true,
                            visit_block);
        if (!(extent < std::min(search.reach * shape.largest, whole))) return;
      }
    }
  }
  for (const Bvh<S>* bvh : {&data.bvh.structure, &data.bvh.detail}) {
    for_each_leaf_around(*bvh, point, search.reach, shape.largest,
                         [&](std::uint32_t leaf) { visit_block(data.bvh.blocks[leaf]); });
  }
}
