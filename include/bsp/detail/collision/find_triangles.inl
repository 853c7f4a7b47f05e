// The searches along a body's path.

/// `search` is in the collider's own coordinates.
template <Scalar S>
void find_triangles(const Collider<S>& collider, const QueryFilter& filter, const Search& search, const Visitor& visit,
                    InstanceVisitor visit_instance) {
  if (search.nearest_first) return find_nearest(collider, filter, search, visit, visit_instance);
  const Shape& shape = search.shape;
  const Point start = search.origin + search.from;
  const double radius = shape.radius_within(search.reach);
  // Past this share of the motion, the body has left the collider behind.
  const double to_far_side = max_abs(start) + collider.magnitude + 2 * radius;
  const double length = max_abs(search.motion);
  const double share = length > to_far_side ? to_far_side / length : 1;
  const double path_error = 6 * double{ulp<S>} * (max_abs(start) + length * share + radius);
  const double reach = search.reach + path_error * shape.stretch;
  const Point extent = shape.extent_within(reach);
  if (!is_within(start, 8 * max_length) || !is_finite(extent)) return;

  const SweptVolume<S> volume = volume_of<S>(shape, reach, extent, start, search.motion * share);
  const auto limit = [&] { return search.limit < share ? static_cast<S>(search.limit / share) : S(1); };
  ObstacleMaker<S> make_obstacles(collider, filter, shape, search.origin);
  const auto visit_lanes = [&](const BvhBlock<S>& leaf, unsigned lanes) {
    if (lanes != 0) make_obstacles(leaf, volume.triangles_near(leaf, lanes, limit()), visit);
    return search.limit >= 0;
  };
  const auto visit_leaf = [&](const BvhBlock<S>& leaf) {
    return visit_lanes(leaf, volume.triangle_boxes_near(leaf, filter.mask()));
  };
  if (collider.lacks_bvh())
    return void(for_each_leaf_near(*collider.tree, {start, search.motion, extent, 0, share}, visit_leaf));
  if (length * share <= short_path * shape.largest) {
    CandidateList found;
    if (Candidates* const end = volume.gather(collider.root, filter.mask(), found)) {
      for (const auto [link, lanes] : Slice(found, end)) {
        if (!(BvhLink::is_leaf(link) ? visit_lanes(block_at(collider.root, link), lanes) : visit_instance(link))) break;
      }
      return;
    }
  }

  const BoxAgainstBoxes<S> path(start.cast<S>(), (search.motion * share).cast<S>(), extent.cast<S>());
  const auto passing = [&](const BvhBlock<S>& node) {
    return path([&](std::size_t side, int axis) { return node.rows[axis][side]; }, limit());
  };
  for_each_link(collider.root, passing, [&](std::uint32_t link) {
    return BvhLink::is_leaf(link) ? visit_leaf(block_at(collider.root, link)) : visit_instance(link);
  });
}

/// Gathers the candidates of an ellipsoid's short sweep. Returns their end, or null if they are many, or include an
/// instance, or it is not short. Most such sweeps meet nothing, so this prepares no more than it must.
template <Scalar S>
[[nodiscard]] Candidates* gather_short(const BvhBlock<S>* root, Mask mask, const Ellipsoid<S>& body,
                                       const Vec3<S>& motion, CandidateList& found) noexcept {
  const auto size_of = [](const Vec3<S>& vector) {
    return std::abs(vector.x()) + std::abs(vector.y()) + std::abs(vector.z());
  };
  const S x = body.radii.x(), y = body.radii.y(), z = body.radii.z();
  const S smallest = std::min(std::min(x, y), z);
  const S size = size_of(body.center) + size_of(motion) + (x + y + z);
  if (!(size < S(max_length) && smallest > S(1 / max_length) && size_of(motion) <= short_path * (x + y + z) / 2))
    return nullptr;

  const S stretch = 1 / smallest;
  const S reach = 1 + static_cast<S>(relative_error<S> + 8 * ulp<S>) * size * stretch;
  Vector3<S> to_unit[3] = {{1 / x, 0, 0}, {0, 1 / y, 0}, {0, 0, 1 / z}};
  Vector3<S> extent(x * reach, y * reach, z * reach);
  if ((x != y || y != z) && (body.orientation.x() != 0 || body.orientation.y() != 0 || body.orientation.z() != 0)) {
    const Shape shape(body);
    to_unit[0] = shape.to_unit.x.cast<S>();
    to_unit[1] = shape.to_unit.y.cast<S>();
    to_unit[2] = shape.to_unit.z.cast<S>();
    extent = shape.extent_within(reach).template cast<S>();
  }
  const SweptVolume<S> volume(to_unit, {}, stretch, reach, extent, body.center, motion);
  Candidates* const end = volume.gather(root, mask, found);
  // In dense geometry it pays to cull later, by the part of the path that is left.
  if (end == nullptr || end > found + 16) return nullptr;
  Candidates* kept = found;
  for (const Candidates some : Slice(found, end)) {
    if (!BvhLink::is_leaf(some.link)) return nullptr;
    const unsigned lanes = volume.triangles_near(block_at(root, some.link), some.lanes, S(1));
    *kept = {some.link, lanes};
    kept += lanes != 0 ? 1 : 0;
  }
  return kept;
}
