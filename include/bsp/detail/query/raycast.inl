// Rays by a walk through the cells. The triangles answer wherever it falls back.

/// Where a walk starts in a cell; null if that is no cell.
[[nodiscard]] inline const Link* start_in(const WalkTables& tables, CellId cell) noexcept {
  return cell < tables.starts.size() ? &tables.starts[cell] : nullptr;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Link begin_raycast(const WalkEntry<S>& entry, const Ray<S>& ray, const Link* start,
                                            RayState& state) noexcept {
  Pack<float, 4> origin = entry.place(Vector3(ray.origin));
  if (ray.t_min != 0) {
    // In double, since the origin may be far from where the ray starts.
    origin = entry.place(Point(to_double(ray.origin) + to_double(ray.direction) * double{ray.t_min}));
  }
  return entry.start_ray(origin, ray.direction, ray.t_max - ray.t_min, 0,
                         start != nullptr ? *start : entry.grid_link(origin), state);
}

/// The part that a link has found. For any other link, a number that is no part's.
[[nodiscard]] BSP_INLINE std::uint32_t found_part(Link link) noexcept {
  return (link.bits & ~Link::wall_bit) - Link::to(Link::found).bits;
}

/// How fast a ray's distance from a plane grows.
template <Scalar S>
[[nodiscard]] BSP_INLINE double rate_of(const Halfspace& plane, const Vec3<S>& direction) noexcept {
  return plane.normal.dot(direction);
}

template <Scalar S>
[[nodiscard]] BSP_INLINE double time_to(const Halfspace& plane, const Ray<S>& ray) noexcept {
  return -(rate_of(plane, ray.origin) + plane.offset) / rate_of(plane, ray.direction);
}

/// Finishes any walk. The triangles are searched if it fell back, and for detail.
template <Scalar S>
BSP_NOINLINE void finish_with_triangles(const TreeData<S>& data, const Ray<S>& ray, const QueryFilter& filter,
                                        Link link, std::optional<Hit<S>>& hit) {
  const std::uint32_t found = found_part(link);
  const bool met_wall = found < data.walk.parts.size() && filter.passes(data.walk.parts[found]);
  const double t = met_wall ? time_to(data.walk.parts[found].plane, ray) : infinity<double>;
  hit.reset();
  if (data.has_detail || !(met_wall || link.kind() == Link::nothing))
    hit = cast_at_triangles<S>(data, {ray.origin, ray.direction, ray.t_min, std::min(ray.t_max, static_cast<S>(t))},
                               filter);
  if (!hit && met_wall && static_cast<S>(t) <= ray.t_max)
    fill_hit(hit, ray, t, data.walk.parts[found].plane.normal, 1, data.walk.parts[found].polygon);
}

/// Turns the ends of walks into hits. It is a local value, so stores to hits cannot change it.
template <Scalar S>
class RayFinisher {
 public:
  BSP_INLINE RayFinisher(const TreeData<S>& data, const QueryFilter& filter) noexcept
      : data_(data),
        filter_(filter),
        parts_(data.walk.parts),
        accepted_mask_(!data.has_detail ? filter.accepted_bits() : 0) {}

  BSP_INLINE void prefetch_part(Link link) const noexcept {
    prefetch(parts_.data() + std::min<std::size_t>(link.payload(), parts_.size()));
  }

  BSP_INLINE void finish(const Ray<S>& ray, Link link, std::optional<Hit<S>>& hit) const {
    if (const std::uint32_t found = found_part(link);
        found < parts_.size() && (parts_[found].mask & accepted_mask_) != 0) [[likely]] {
      const Part& part = parts_[found];
      const double t = time_to(part.plane, ray);
      if (static_cast<S>(t) <= ray.t_max) [[likely]] {
        return void(fill_hit(hit, ray, t, part.plane.normal, 1, part.polygon));
      }
    }
    finish_with_triangles(data_, ray, filter_, link, hit);
  }

 private:
  const TreeData<S>& data_;
  const QueryFilter& filter_;
  Slice<const Part> parts_;
  Mask accepted_mask_;  ///< A part with one of these bits, once found, is the hit.
};

template <Scalar S>
[[nodiscard]] std::optional<Hit<S>> walk_ray(const TreeData<S>& data, CellId start, const Ray<S>& ray,
                                             const QueryFilter& filter) {
  RayState state;
  const Link first = begin_raycast(WalkEntry<S>(data.walk), ray, start_in(data.walk, start), state);
  std::optional<Hit<S>> hit;
  const Link last = WalkView(data.walk).walk(first, state, 0);
  RayFinisher<S>(data, filter).finish(ray, last, hit);
  return hit;
}

template <Scalar S>
void walk_rays(const TreeData<S>& data, Slice<const Ray<S>> rays, std::optional<Hit<S>>* hits,
               const QueryFilter& filter) {
  const std::size_t total = rays.size();
  const WalkEntry<S> entry(data.walk);
  const RayFinisher<S> finisher(data, filter);
  RayStream stream;
  for (std::size_t first = 0; first < total; first += RayStream::capacity) {
    const std::size_t count = std::min(RayStream::capacity, total - first);
    for (std::size_t i = 0; i < count; ++i) stream.start(i, begin_raycast(entry, rays[first + i], nullptr, stream[i]));
    stream.walk(data.walk, count, 0);
    for (std::size_t i = 0; i < count; ++i) finisher.prefetch_part(stream.result(i));
    for (std::size_t i = 0; i < count; ++i) finisher.finish(rays[first + i], stream.result(i), hits[first + i]);
  }
}
