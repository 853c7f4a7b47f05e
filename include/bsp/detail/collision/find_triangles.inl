// The searches of a tree, a mesh and a level.

/// Searches one tree or mesh. `search` is in its own coordinates.
template <Scalar S, TriangleSource<S> Data>
void find_triangles(const Data& data, const QueryFilter& filter, const ObstacleId& owner, const Search& search,
                    const Visitor& visit) {
  if (search.nearest_first) return find_nearest<S>(data, filter, owner, search, visit);
  const Shape& shape = search.shape;
  const Point start = search.origin + search.from;
  const double radius = shape.radius_within(search.reach);
  // Past this share of the motion, the body has left the tree behind.
  const double to_far_side = max_abs(start) + data.region.largest_coordinate() + 2 * radius;
  const double length = max_abs(search.motion);
  const double share = length > to_far_side ? to_far_side / length : 1;
  const double path_error = 6 * double{ulp<S>} * (max_abs(start) + length * share + radius);
  const double reach = search.reach + path_error * shape.stretch;
  const Point extent = shape.extent_within(reach);
  if (!is_within(start, 8 * max_length) || !is_finite(extent)) return;

  const SweptVolume<S> volume = volume_of<S>(shape, reach, extent, start, search.motion * share);
  const auto limit = [&] { return search.limit < share ? static_cast<S>(search.limit / share) : S(1); };
  const auto visit_lanes = [&](const TriangleBlock<S>& block, unsigned lanes) {
    visit_triangles(data, block, volume.triangles_near(block, lanes, limit()), filter, owner, shape, search.origin,
                    visit);
    return search.limit >= 0;
  };
  if (data.tables.bvh && length * share <= short_path * shape.largest) {
    CandidateList found;
    if (Candidates* const end = volume.gather(data.bvh, found)) {
      for (const Candidates& some : std::span(found, end)) {
        if (!visit_lanes(data.bvh.blocks[some.block], some.lanes)) break;
      }
      return;
    }
  }

  const auto visit_block = [&](const TriangleBlock<S>& block) {
    const unsigned lanes = volume.boxes_near(block);
    return lanes == 0 || visit_lanes(block, lanes);
  };
  if constexpr (std::same_as<Data, TreeData<S>>) {
    if (!data.tables.bvh) {
      for_each_block_near(data, {start, search.motion, extent, 0, share}, true, visit_block);
      return;
    }
  }
  const BoxAgainstBoxes<S> path(extent, start, search.motion * share);
  const auto passing = [&](const BvhNode<S>& node) { return path(node, limit()); };
  for (const Bvh<S>* bvh : {&data.bvh.structure, &data.bvh.detail}) {
    if (!for_each_leaf(*bvh, passing, [&](std::uint32_t leaf) { return visit_block(data.bvh.blocks[leaf]); })) return;
  }
}

/// Calls `visit(instance)` for the instances of a level that may be within reach of the path.
template <Scalar S>
void find_instances(const LevelData<S>& level, const Search& search, FunctionRef<void(InstanceId)> visit) {
  if (search.nearest_first)
    return for_each_leaf_around(level.instance_bvh, search.origin, search.reach, search.shape.largest, visit);
  const Point start = search.origin + search.from;
  const double to_far_side = max_abs(start) + level.magnitude + 2 * search.shape.radius_within(search.reach);
  const double length = max_abs(search.motion);
  const double share = length > to_far_side ? to_far_side / length : 1;
  const Point reach = search.shape.extent_within(search.reach);
  const Point extent = reach + Point::all(8 * double{ulp<S>} * (max_abs(start) + length * share + max_abs(reach)));
  if (!is_within(start, 8 * max_length) || !is_finite(extent)) return;
  const BoxAgainstBoxes<S> path(extent, start, search.motion * share);
  const auto passing = [&](const BvhNode<S>& node) {
    return path(node, search.limit < share ? static_cast<S>(search.limit / share) : S(1));
  };
  for_each_leaf(level.instance_bvh, passing, [&](InstanceId instance) {
    visit(instance);
    return search.limit >= 0;
  });
}

/// Gathers the candidates of an ellipsoid's short sweep. Returns their end, or null if they are many or it is not
/// short. Most such sweeps meet nothing, so this prepares no more than it must.
template <Scalar S>
[[nodiscard]] Candidates* gather_short(const TriangleBvh<S>& index, const Ellipsoid<S>& body, const Vec3<S>& motion,
                                       CandidateList& found) noexcept {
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
  Candidates* const end = volume.gather(index, found);
  // In dense geometry it pays to cull later, by the part of the path that is left.
  if (end == nullptr || end > found + 16) return nullptr;
  Candidates* kept = found;
  for (const Candidates some : std::span(found, end)) {
    const unsigned lanes = volume.triangles_near(index.blocks[some.block], some.lanes, S(1));
    *kept = {some.block, lanes};
    kept += lanes != 0 ? 1 : 0;
  }
  return kept;
}
