// The searches for a closest point.

/// Calls `visit(link)` for the leaves and instances whose boxes are within `radius * scale` of a point, nearer boxes
/// first. `visit` may lower `radius`.
template <Scalar S>
void for_each_link_around(const BvhBlock<S>* root, const Point& point, const double& radius, double scale,
                          FunctionRef<void(std::uint32_t)> visit) {
  if (root == nullptr) return;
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
    if (entry.link == BvhLink::none || entry.distance > range) continue;
    if (!BvhLink::is_node(entry.link)) {
      visit(entry.link);
      continue;
    }
    const BvhBlock<S>& node = block_at(root, entry.link);
    const Pack3<S> below = corners_of(node, 0) - center;
    const Pack3<S> above = center - corners_of(node, 1);
    const Pack<S> zero = S(0);
    const Pack3<S> outside = {max(max(below.x, above.x), zero), max(max(below.y, above.y), zero),
                              max(max(below.z, above.z), zero)};
    const Pack<S> distance = sqrt(dot(outside, outside));
    S distances[8];
    distance.store(distances);
    const std::size_t base = size;
    for (unsigned lanes = bits(distance <= range); lanes != 0; lanes &= lanes - 1) {
      const Entry child = {node.ids[std::countr_zero(lanes)], distances[std::countr_zero(lanes)]};
      Entry* place = stack + size++;
      for (; place != stack + base && place[-1].distance < child.distance; --place) *place = place[-1];
      *place = child;
    }
  }
}

/// Searches around `search.origin`, which is in the collider's own coordinates.
template <Scalar S>
void find_nearest(const Collider<S>& collider, const QueryFilter& filter, const Search& search, const Visitor& visit,
                  InstanceVisitor visit_instance) {
  const Shape& shape = search.shape;
  const Point& point = search.origin;
  if (!is_within(point, 8 * max_length)) return;
  ObstacleMaker<S> make_obstacles(collider, filter, shape, point);
  const auto visit_leaf = [&](const BvhBlock<S>& leaf) {
    const double reach = search.reach + 6 * double{ulp<S>} * (max_abs(point) * shape.stretch + search.reach);
    make_obstacles(
        leaf, volume_of<S>(shape, reach, {}, point, {}).triangles_near(leaf, bits(lanes_with(leaf, filter.mask())), 0),
        visit);
    return true;
  };
  if (collider.lacks_bvh()) {
    // That search cannot shrink, so it grows until it holds the closest point, or the whole tree.
    const double whole = max_abs(point) + collider.magnitude;
    for (double extent = std::max(collider.tree->tolerances.size / 1024, 1 / max_length);; extent *= 4) {
      for_each_leaf_near(*collider.tree, {point, {}, Point::all(std::min(extent, search.reach * shape.largest)), 0, 0},
                         visit_leaf);
      if (!(extent < std::min(search.reach * shape.largest, whole))) return;
    }
  }
  for_each_link_around(collider.root, point, search.reach, shape.largest, [&](std::uint32_t link) {
    BvhLink::is_leaf(link) ? visit_leaf(block_at(collider.root, link)) : visit_instance(link);
  });
}
