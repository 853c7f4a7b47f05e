// Rays through a level's two-level BVH. A ray is taken into each instance's coordinates, where its times stay the same.

// clang-format off
#include "bsp/detail/bvh/traversal.inl"
#include "bsp/detail/query/triangle_ray.inl"
#include "bsp/detail/query/all_hits.inl"
// clang-format on

template <Scalar S>
[[nodiscard]] BSP_INLINE Ray<S> local_ray(const PlacedMesh<S>& instance, const Ray<S>& ray) noexcept {
  return {instance.local(ray.origin).template as<S>(), (instance.to_local * to_double(ray.direction)).template as<S>(),
          ray.t_min, ray.t_max};
}

/// Takes a hit from an instance's coordinates to the world's. `t` is its time on `ray`.
template <Scalar S>
[[nodiscard]] LevelHit<S> world_hit(const LevelData<S>& level, InstanceId id, const Ray<S>& ray, const Hit<S>& local,
                                    double t) noexcept {
  const Point normal = level.instances[id].to_local.transposed_times(local.normal);
  const Point point = to_double(ray.origin) + to_double(ray.direction) * t;
  return {{local.t, point.as<S>(), (normal * (1 / normal.norm())).template as<S>(), local.polygon, local.front}, id};
}

template <Scalar S>
[[nodiscard]] std::optional<LevelHit<S>> cast_level_ray(const LevelData<S>& level, const Ray<S>& ray,
                                                        const QueryFilter& filter) {
  if (!is_valid_ray(ray)) return std::nullopt;
  Crossing best;
  InstanceId owner = no_id;
  S limit = ray.t_max;
  for_each_leaf_along(level.instance_bvh, {ray.origin, ray.direction}, ray.t_min, limit, [&](InstanceId id) {
    const Ray<S> local = local_ray(level.instances[id], ray);
    if (!is_valid_ray(local)) return true;
    const Crossing crossing = first_crossing(level.mesh_of(id), local, filter.in(id), true, limit);
    if (crossing.part != no_id && (crossing.t < best.t || (crossing.t == best.t && id < owner))) {
      best = crossing;
      owner = id;
      limit = static_cast<S>(best.t);
    }
    return true;
  });
  if (owner == no_id) return std::nullopt;
  const Ray<S> local = local_ray(level.instances[owner], ray);
  const Part part = exact_part(level.mesh_of(owner), best.part);
  std::optional<Hit<S>> hit;
  set_hit(hit, part, local, best.t, rate_of(part.plane, local.direction));
  return world_hit(level, owner, ray, hit.value_or(Hit<S>()), best.t);
}

template <Scalar S>
[[nodiscard]] bool is_level_clear(const LevelData<S>& level, const Vec3<S>& from, const Vec3<S>& to,
                                  const QueryFilter& filter) {
  // The ends go in a fixed order, so that swapping them changes no bit of the arithmetic.
  const auto rank = [](const Vec3<S>& end) { return std::array{max_abs(end), end.x(), end.y(), end.z()}; };
  const Vec3<S>& origin = rank(from) < rank(to) ? from : to;
  const Ray<S> ray = {origin, (Vector3(&origin == &from ? to : from) - origin).template as<S>(), 0, 1};
  if (!is_valid_ray(ray)) return true;
  const double thickness = std::max<double>(
      level.thickness, 4 * ulp<S> * std::min<double>(std::max(max_abs(from), max_abs(to)), level.magnitude));
  return for_each_leaf_along(level.instance_bvh, {ray.origin, ray.direction}, S(0), ray.t_max, [&](InstanceId id) {
    const PlacedMesh<S>& instance = level.instances[id];
    const auto local = [&](const Vec3<S>& end) -> Vec3<S> { return instance.local(end).template as<S>(); };
    return is_clear(level.mesh_of(id), local(from), local(to), filter.in(id), true,
                    [&](const Point& normal) { return thickness * instance.to_local.transposed_times(normal).norm(); });
  });
}

/// Gathers a few hits at a time from all instances, so that it needs no memory but its own.
template <Scalar S>
void visit_level_hits(const LevelData<S>& level, const Ray<S>& ray, const QueryFilter& filter,
                      FunctionRef<bool(const LevelHit<S>&)> visit) {
  if (!is_valid_ray(ray)) return;
  using Rank = std::tuple<S, InstanceId, std::uint32_t>;  // The last counts the hits within the instance.
  std::array<std::pair<Rank, Hit<S>>, 32> buffer;
  std::optional<Rank> after;
  for (std::size_t size = buffer.size(); size == buffer.size(); after = buffer.back().first) {
    size = 0;
    S limit = ray.t_max;
    const S start = after ? std::get<0>(*after) - std::abs(std::get<0>(*after)) * (64 * ulp<S>) : ray.t_min;
    for_each_leaf_along(level.instance_bvh, {ray.origin, ray.direction}, start, limit, [&](InstanceId id) {
      const Ray<S> local = local_ray(level.instances[id], ray);
      const QueryFilter local_filter = filter.in(id);
      HitSequence<S, MeshTriangles<S>> hits(level.mesh_of(id), local, local_filter);
      for (std::uint32_t count = 0; const auto hit = hits.next(); ++count) {
        const Rank rank = {hit->t, id, count};
        if (size == buffer.size() && !(rank < buffer.back().first)) break;
        if (after && !(*after < rank)) continue;
        std::size_t at = size == buffer.size() ? size - 1 : size++;
        for (; at > 0 && rank < buffer[at - 1].first; --at) buffer[at] = buffer[at - 1];
        buffer[at] = {rank, *hit};
        if (size == buffer.size()) limit = buffer.back().second.t;
      }
      return true;
    });
    for (const auto& [rank, hit] : std::span(buffer).first(size)) {
      if (!visit(world_hit(level, std::get<1>(rank), ray, hit, hit.t))) return;
    }
  }
}
