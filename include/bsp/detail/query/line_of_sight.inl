// Sight lines: a walk that may stop at the first certain hit.

template <Scalar S>
[[nodiscard]] BSP_INLINE Link begin_sight(const WalkEntry<S>& entry, const Vec3<S>& from, const Vec3<S>& to,
                                          const Link* start, RayState& state) noexcept {
  const Pack<float, 4> origin = entry.place(Vector3(from));
  // A margin more, since a polygon may be a thickness off its face, and is ignored within a thickness of an end.
  return entry.start_ray(origin, Vector3(to) - from, 1, 1, start != nullptr ? *start : entry.grid_link(origin), state);
}

[[nodiscard]] inline std::uint32_t stop_bits_for(const WalkTables& tables, const QueryFilter& filter) noexcept {
  return (filter.accepted_bits() & tables.common_mask) != 0 ? Link::wall_bit : 0;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool finish_sight(const TreeData<S>& data, const Vec3<S>& from, const Vec3<S>& to,
                                           const QueryFilter& filter, std::uint32_t stop_bits, Link link,
                                           const RayState& state) {
  bool met_wall = (link.bits & stop_bits) != 0;
  if (stop_bits == 0 && link.kind() == Link::found && link.payload() < data.walk.parts.size()) {
    met_wall = filter.passes(data.walk.parts[link.payload()]);
  }
  // Sums, not branches: which of the two it is cannot be predicted, but that it is one of them can.
  const int blocked = int{met_wall} & int{state.ends_past_face()};
  const int passed = int{link.kind() == Link::nothing};
  if (blocked + (passed & int{!data.has_detail}) != 0) [[likely]] {
    return blocked == 0;
  }
  return is_clear_of_triangles(data, from, to, filter);
}

template <Scalar S>
[[nodiscard]] bool walk_sight(const TreeData<S>& data, CellId start, const Vec3<S>& from, const Vec3<S>& to,
                              const QueryFilter& filter) {
  const std::uint32_t stop_bits = stop_bits_for(data.walk, filter);
  RayState state;
  const Link first = begin_sight(WalkEntry<S>(data.walk), from, to, start_in(data.walk, start), state);
  const Link last = WalkView(data.walk).walk(first, state, stop_bits);
  return finish_sight(data, from, to, filter, stop_bits, last, state);
}

template <Scalar S>
void walk_sights(const TreeData<S>& data, Slice<const Segment<S>> segments, std::uint8_t* clear,
                 const QueryFilter& filter) {
  const std::size_t total = segments.size();
  const std::uint32_t stop_bits = stop_bits_for(data.walk, filter);
  const WalkEntry<S> entry(data.walk);
  RayStream stream;
  for (std::size_t first = 0; first < total; first += RayStream::capacity) {
    const Slice<const Segment<S>> some = segments.subspan(first, std::min(RayStream::capacity, total - first));
    for (std::size_t i = 0; i < some.size(); ++i)
      stream.start(i, begin_sight(entry, some[i].from, some[i].to, nullptr, stream[i]));
    stream.walk(data.walk, some.size(), stop_bits);
    for (std::size_t i = 0; i < some.size(); ++i) {
      clear[first + i] =
          finish_sight(data, some[i].from, some[i].to, filter, stop_bits, stream.result(i), stream[i]) ? 1 : 0;
    }
  }
}
