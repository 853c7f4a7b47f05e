// The operations on a `Wavefront`. Points are measured from the source.

[[nodiscard]] BSP_INLINE float greatest_lane(Pack<float> values) noexcept { return -reduce_min(-values).first(); }

/// No path that a front stands for is shorter than this when it gets to `point`.
[[nodiscard]] inline float distance_bound(const WaveDirections& directions, const Wavefront& front,
                                          const Vector3<float>& point) noexcept {
  const Pack3<float> place = Pack3<float>::all(point);
  Pack<float> bound = 0.0F;
  for (std::size_t k = 0; k < wave_count; k += 8)
    bound = max(bound, dot(Pack3<float>::load(directions.blocks[k / 8]), place) + Pack<float>::load(front.delays + k));
  return greatest_lane(bound);
}

/// The index of the greatest of a value for each wave. `eight_from(k)` gives those from wave k on.
template <Callable<std::size_t> EightFrom>
[[nodiscard]] BSP_INLINE std::size_t greatest_wave(const EightFrom& eight_from) noexcept {
  Pack<float> greatest = eight_from(0), firsts = 0.0F, first = 0.0F;
  for (std::size_t k = 8; k < wave_count; k += 8) {
    const Pack<float> values = eight_from(k);
    first = first + 8.0F;
    firsts = max(firsts, select(greatest < values, first, Pack<float>(0.0F)));
    greatest = max(greatest, values);
  }
  const auto lane = static_cast<unsigned>(std::countr_zero(bits(greatest >= greatest_lane(greatest)) | 128U));
  return static_cast<std::size_t>(firsts[lane]) + lane;
}

/// Like `distance_bound`, for the paths that pass through a link on the way. It is quicker than `diffract`, and looser.
[[nodiscard]] inline float distance_bound_through(const WaveDirections& directions, const Wavefront& front,
                                                  const SoundLink& link, const Vector3<float>& center,
                                                  const Vector3<float>& point) noexcept {
  const Pack3<float> place = Pack3<float>::all(center);
  const std::size_t wave = greatest_wave([&](std::size_t k) BSP_INLINE_LAMBDA {
    return dot(Pack3<float>::load(directions.blocks[k / 8]), place) + Pack<float>::load(front.delays + k);
  });
  const Vector3<float> direction = directions[wave];
  const float rest = (point - center).norm();
  const Vector3<float> turn = rest > 0 ? direction - (point - center) / rest : direction;
  const float along_u = turn.dot(link.u), along_v = turn.dot(link.v);
  float least = infinity<float>;
  for (const auto& [x, y] : link.outline()) least = std::min(least, along_u * x + along_v * y);
  return front.delays[wave] + direction.dot(center) + rest + least -
         std::abs(turn.dot(link.normal)) * link.half_thickness;
}

/// Whether no wave of `front` is earlier than that of `known`.
[[nodiscard]] inline bool is_dominated(const Wavefront& front, const Wavefront& known) noexcept {
  for (std::size_t k = 0; k < wave_count; k += 8) {
    if (bits(Pack<float>::load(front.delays + k) < Pack<float>::load(known.delays + k)) != 0) return false;
  }
  return true;
}

/// Makes `known` stand for the paths of `after` too, which is what a link made of `before`. A wave that has to be
/// earlier is made so by `slack` more, which absorbs later small changes; but never earlier than in `before`, so that a
/// cycle of links gains nothing.
inline void merge_front(Wavefront& known, const Wavefront& before, const Wavefront& after, float slack) noexcept {
  for (std::size_t k = 0; k < wave_count; k += 8) {
    const Pack<float> old = Pack<float>::load(known.delays + k), now = Pack<float>::load(after.delays + k);
    select(now < old, max(now - slack, Pack<float>::load(before.delays + k)), old).store(known.delays + k);
  }
}

/// A front's waves in the frame of a link.
struct WavesAtLink {
  WavesAtLink(const WaveDirections& directions, const Wavefront& front, const SoundLink& link,
              const Vector3<float>& center) noexcept {
    const Pack3<float> place = Pack3<float>::all(center), u = Pack3<float>::all(link.u), v = Pack3<float>::all(link.v);
    const Pack3<float> across = Pack3<float>::all(link.normal * link.half_thickness);
    for (std::size_t k = 0; k < wave_count; k += 8) {
      const Pack3<float> direction = Pack3<float>::load(directions.blocks[k / 8]);
      (dot(direction, place) + Pack<float>::load(front.delays + k)).store(at_center + k);
      dot(direction, u).store(along_u + k);
      dot(direction, v).store(along_v + k);
      dot(direction, across).store(to_face + k);
    }
  }

  [[nodiscard]] BSP_INLINE float at(std::size_t wave, float x, float y) const noexcept {
    return at_center[wave] + along_u[wave] * x + along_v[wave] * y;
  }
  [[nodiscard]] BSP_INLINE Pack<float> eight_at(std::size_t first, float x, float y) const noexcept {
    return Pack<float>::load(at_center + first) + Pack<float>::load(along_u + first) * x +
           Pack<float>::load(along_v + first) * y;
  }

  /// The wave that gives the bound at a point.
  [[nodiscard]] std::size_t latest_at(float x, float y) const noexcept {
    return greatest_wave([&](std::size_t k) BSP_INLINE_LAMBDA { return eight_at(k, x, y); });
  }

  float at_center[wave_count], along_u[wave_count], along_v[wave_count], to_face[wave_count];
};

/// A convex polygon in the frame of a link.
struct LinkPart {
  static constexpr std::size_t capacity = 4 * SoundLink::max_corners;

  float corners[capacity][2];
  std::size_t size = 0;

  /// Keeps where `a x + b y + c` is not negative. It may keep more.
  void clip(float a, float b, float c) noexcept {
    float heights[capacity], kept[2 * capacity][2];
    bool is_cut = false;
    for (std::size_t i = 0; i < size; ++i) is_cut |= (heights[i] = a * corners[i][0] + b * corners[i][1] + c) < 0;
    if (!is_cut) return;
    std::size_t count = 0;
    for (std::size_t i = 0, before = size - 1; i < size; before = i++) {
      if ((heights[before] < 0) != (heights[i] < 0)) {
        const float t = heights[before] / (heights[before] - heights[i]);
        for (std::size_t axis = 0; axis < 2; ++axis)
          kept[count][axis] = corners[before][axis] + (corners[i][axis] - corners[before][axis]) * t;
        ++count;
      }
      if (heights[i] >= 0) std::copy_n(corners[i], 2, kept[count++]);
    }
    if (count <= capacity) assign({kept, count});
  }

  void assign(Slice<const float[2]> points) noexcept {
    for (size = 0; size < points.size(); ++size) std::copy_n(points[size], 2, corners[size]);
  }
};

/// Adds the waves that give the bound along a link's outline, where paths bend, until it has `limit`.
inline void find_bounding_waves(const WavesAtLink& waves, Slice<const float[2]> outline, std::size_t limit,
                                FixedList<std::size_t, max_bounding_waves>& chosen) noexcept {
  const auto choose = [&](float x, float y) BSP_INLINE_LAMBDA {
    const std::size_t wave = waves.latest_at(x, y);
    if (chosen.size() < limit && std::find(chosen.begin(), chosen.end(), wave) == chosen.end()) chosen.push_back(wave);
    return wave;
  };
  std::size_t at_corners[SoundLink::max_corners];
  for (std::size_t i = 0; i < outline.size(); ++i) at_corners[i] = choose(outline[i][0], outline[i][1]);
  for (std::size_t i = 0, last = outline.size() - 1; i < outline.size(); last = i++) {
    // Where two waves meet on the edge, a third may be later than both.
    const auto between = [&](std::size_t a, std::size_t b) BSP_INLINE_LAMBDA {
      const float *from = outline[last], *to = outline[i];
      const float lead = waves.at(a, from[0], from[1]) - waves.at(b, from[0], from[1]);
      const float lag = waves.at(b, to[0], to[1]) - waves.at(a, to[0], to[1]);
      if (!(lead > 0 && lag > 0)) return a;
      const float t = lead / (lead + lag);
      return choose(from[0] + (to[0] - from[0]) * t, from[1] + (to[1] - from[1]) * t);
    };
    std::size_t ahead[max_bounding_waves] = {at_corners[i]};
    std::size_t wave = at_corners[last];
    for (std::size_t size = 1, steps = 1; size != 0 && steps < limit && chosen.size() < limit; ++steps) {
      const std::size_t middle = between(wave, ahead[size - 1]);
      if (middle == wave || middle == ahead[size - 1]) {
        wave = ahead[--size];
      } else {
        ahead[size++] = middle;
      }
    }
  }
}

/// Sets `after` to the front of those paths of `before` that pass through a link, which delays the waves that have to
/// bend there. Returns false, and leaves `after` unspecified, if none gets there within `range`.
///
/// A wave's new delay is the least, over the link, of the bound less that wave. The link is divided into parts in each
/// of which one wave gives the bound, so the least is at a corner of a part. Any division is safe; a finer one is
/// tighter.
/// @pre `wave_limit`, the most parts, is at most `max_bounding_waves`.
[[nodiscard]] inline bool diffract(const WaveDirections& directions, const Wavefront& before, const SoundLink& link,
                                   const Vector3<float>& center, float range, std::size_t wave_limit,
                                   Wavefront& after) noexcept {
  const WavesAtLink waves(directions, before, link, center);
  const Slice<const float[2]> outline = link.outline();
  const std::size_t central = waves.latest_at(0, 0);
  const float rounding = 16 * ulp<float> * (std::abs(waves.at_center[central]) + center.norm() + link.radius);
  if (waves.at_center[central] - link.radius - link.half_thickness - rounding > range) return false;

  FixedList<std::size_t, max_bounding_waves> chosen;
  chosen.push_back(central);
  find_bounding_waves(waves, outline, wave_limit, chosen);

  float gains[wave_count];
  std::fill_n(gains, wave_count, infinity<float>);
  float nearest = infinity<float>;
  for (const std::size_t wave : chosen) {
    LinkPart part;
    part.assign(outline);
    for (const std::size_t other : chosen) {
      part.clip(waves.along_u[wave] - waves.along_u[other], waves.along_v[wave] - waves.along_v[other],
                waves.at_center[wave] - waves.at_center[other] + rounding);
    }
    Pack<float> bounds[LinkPart::capacity];
    for (std::size_t i = 0; i < part.size; ++i) {
      bounds[i] = waves.at(wave, part.corners[i][0], part.corners[i][1]) - rounding;
      nearest = std::min(nearest, bounds[i].first() - std::abs(waves.to_face[wave]));
    }
    for (std::size_t k = 0; k < wave_count; k += 8) {
      Pack<float> gain = infinity<float>;
      for (std::size_t i = 0; i < part.size; ++i)
        gain = min(gain, bounds[i] - waves.eight_at(k, part.corners[i][0], part.corners[i][1]));
      gain = gain - abs(Pack<float>::load(waves.to_face + k) - waves.to_face[wave]);
      min(gain, Pack<float>::load(gains + k)).store(gains + k);
    }
  }
  for (std::size_t k = 0; k < wave_count; k += 8)
    (Pack<float>::load(before.delays + k) + max(Pack<float>::load(gains + k), Pack<float>(0.0F)))
        .store(after.delays + k);
  return nearest <= range;
}
