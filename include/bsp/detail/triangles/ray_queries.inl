// The ray queries of a tree or a level.

/// A batch needs this many rays to be quicker than a loop.
inline constexpr std::size_t shortest_batch = 6;

/// @pre `hits` is as long as `rays`.
template <RaySource Source, Scalar S>
BSP_NOINLINE void cast_rays(Source source, Slice<const Ray<S>> rays, std::optional<typename Source::Hit>* hits,
                            const QueryFilter& filter) {
  const auto alone = [&](const Ray<S>& ray) { hits[&ray - rays.data()] = cast_ray(source, ray, filter); };
  if (rays.size() < shortest_batch) return void(std::for_each(rays.begin(), rays.end(), alone));
  const auto finish = [source, hits, first = rays.data()](const Ray<S>& ray, const NearestTriangle<S>& nearest)
                          BSP_INLINE_LAMBDA { nearest.get_hit(source, ray, hits[&ray - first]); };
  RayBatch<Source, Ray<S>>(source, rays, filter).run(finish, alone);
}

/// @pre `clear` is as long as `sights`.
template <RaySource Source, Scalar S>
BSP_NOINLINE void are_in_sight(Source source, Slice<const Segment<S>> sights, std::uint8_t* clear,
                               const QueryFilter& filter) {
  const auto finish = [=](const Segment<S>& sight, bool is_clear) { clear[&sight - sights.data()] = is_clear ? 1 : 0; };
  const auto alone = [&](const Segment<S>& sight) { finish(sight, is_in_sight(source, sight.from, sight.to, filter)); };
  if (sights.size() < shortest_batch) return void(std::for_each(sights.begin(), sights.end(), alone));
  RayBatch<Source, Segment<S>>(source, sights, filter).run(finish, alone);
}
