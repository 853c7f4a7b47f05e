// The steps of a walk through the tables of detail/tree/walk_tables.hpp.
//
// Each face has a band: a slab, the tables' margin thick on either side, that holds its polygons. A walk is valid while
// the ray is in one band at a time, and passes through it well away from the planes of the face's decision. Otherwise
// it falls back to the BVH.

/// The state of a ray during a walk, in the tables' coordinates. It moves at a speed of 1, so its times are lengths.
struct alignas(16) RayState {
  float origin[4];     ///< The fourth is 0.
  float backwards[4];  ///< The direction, negated. The fourth is -1.
  float point[4];      ///< Where it met the last face, and when.
  /// How long it took from that face's band to the face. At the start: how far it must be from all bands.
  float band_time;
  float end;
  std::uint32_t faces_behind;  ///< 0 at its start, and then 1.

  [[nodiscard]] BSP_INLINE float t() const noexcept { return point[3]; }
  /// Whether the ray goes on well beyond the last face's band.
  [[nodiscard]] BSP_INLINE bool ends_past_face() const noexcept { return end - t() > 2 * band_time; }
};

/// A longer walk is left to the BVH, so that no tables can make one endless.
inline constexpr int longest_walk = 1024;

/// `link` if `is_certain`, and else `fallback`, with no branch.
[[nodiscard]] BSP_INLINE Link link_if(bool is_certain, Link link) noexcept {
  return {link.bits & (0U - static_cast<std::uint32_t>(is_certain))};
}

[[nodiscard]] BSP_INLINE Link select_link(bool flag, Link yes, Link no) noexcept {
  return {no.bits ^ link_if(flag, {yes.bits ^ no.bits}).bits};
}

/// The links' bits, so that they can be selected along with floats.
[[nodiscard]] BSP_INLINE Floats8 as_floats(const Link (&links)[8]) noexcept {
  Floats8 pack;
  std::memcpy(&pack.raw, links, sizeof links);
  return pack;
}

/// Not 0 if more bits are set in `faces` than `allowed`, which is 0 or 1.
[[nodiscard]] BSP_INLINE std::uint32_t extra_faces(std::uint32_t faces, std::uint32_t allowed) noexcept {
  return faces & (faces - allowed);
}

/// A ray that enters a cell, against eight of its faces.
struct FaceTimes {
  Floats8 keys;           ///< Of the times until each band is entered; huge for one that the ray does not approach.
  Floats8 inverse_rates;  ///< The reciprocal of the speed at which it approaches each face.
  std::uint32_t touched;  ///< The faces whose bands are within its band_time.
};

/// Where a ray leaves a cell. Each pack is the same in all lanes.
struct Exit {
  Floats8 time;  ///< From its entry until it meets a band.
  Floats8 band_time;
  Link link;
  Link guess;
  std::uint32_t touched;  ///< The bands that it is in on entry: more than its `faces_behind` means fallback.
  std::uint32_t met;      ///< The bands that it is in as it leaves: more than one means fallback.
};

/// The tables, unpacked for a query or a batch. It is a local value, so stores to states cannot change it.
class WalkView {
 public:
  explicit BSP_INLINE WalkView(const WalkTables& tables) noexcept
      : blocks_(tables.blocks.data()), decisions_(tables.decisions.data()), margin_(tables.margin) {}

  [[nodiscard]] BSP_INLINE const Floats8& margin() const noexcept { return margin_; }
  [[nodiscard]] BSP_INLINE const FaceBlock& block(Link link) const noexcept {
    return *reinterpret_cast<const FaceBlock*>(reinterpret_cast<const char*>(blocks_) +
                                               link.eight_places() * (sizeof(FaceBlock) / 8));
  }
  [[nodiscard]] BSP_INLINE Decision decision(Link link) const noexcept {
    return {reinterpret_cast<const float*>(reinterpret_cast<const char*>(decisions_) + link.eight_places()),
            link.count()};
  }

  /// The exit of a decision for a point, or `fallback` if the point is within `reach` of a plane on its way.
  [[nodiscard]] BSP_INLINE Link decide(Link link, const Pack3<float>& point, const Floats8& reach) const noexcept {
    const Decision tree = decision(link);
    const auto row = [&](std::size_t index)
                         BSP_INLINE_LAMBDA { return Floats8::load(tree.words + index * tree.planes); };
    const Floats8 height = dot_add({row(0), row(1), row(2)}, point, row(3));
    constexpr std::uint64_t ones = 0x0101010101010101;
    // A byte is all ones where its exit's conditions are met; only then does adding 1 clear its top bit.
    const std::uint64_t met = (tree.ignored_planes(0) | bits(height > reach) * ones) &
                              (tree.ignored_planes(1) | bits(height < -reach) * ones);
    return tree.exit(static_cast<unsigned>(std::countr_zero(~(met + ones) & (0x80 * ones))) / 8);
  }

  [[nodiscard]] static BSP_INLINE FaceTimes face_times(const FaceBlock& block, const Pack3<float>& point,
                                                       const Pack3<float>& backwards,
                                                       const Floats8& band_time) noexcept {
    const Pack3<float> normals = Pack3<float>::load(block.normals);
    const Floats8 inverse_rates = 1.0F / max(dot(normals, backwards), 1e-20F);
    const Floats8 heights = dot_add(normals, point, Floats8::load(block.offsets));
    return {keys_of(heights * inverse_rates), inverse_rates, bits(heights <= band_time)};
  }

  /// `time` is the least of the keys.
  [[nodiscard]] BSP_INLINE Exit leave(const FaceTimes& ahead, const Floats8& time,
                                      const FaceBlock& faces) const noexcept {
    const std::uint32_t lane = lane_of(time.first());
    const Floats8 band_time = lane_at(ahead.inverse_rates, time) * margin_;
    return {time,
            band_time,
            faces.links[lane],
            faces.guesses[lane],
            ahead.touched,
            bits(ahead.keys <= mul_add(band_time, 2.0F, time))};
  }

  [[nodiscard]] BSP_INLINE Exit cross(Link link, const Pack3<float>& point, const Pack3<float>& backwards,
                                      const Floats8& band_time) const noexcept {
    const FaceBlock& faces = block(link);
    prefetch(faces.links);
    const FaceTimes ahead = face_times(faces, point, backwards, band_time);
    return leave(ahead, min_key(ahead.keys), faces);
  }

  /// Crosses a cell of any number of blocks. Each lane keeps the first of its faces, and the time of the second.
  [[nodiscard]] BSP_INLINE Exit cross_wide(Link link, const Pack3<float>& point, const Pack3<float>& backwards,
                                           const Floats8& band_time) const noexcept {
    const FaceBlock* faces = &block(link);
    FaceTimes first = face_times(*faces, point, backwards, band_time);
    auto links = as_floats(faces->links);
    auto guesses = as_floats(faces->guesses);
    Floats8 second = infinity<float>;
    for (const FaceBlock* last = faces + link.count(); faces != last;) {
      const FaceTimes next = face_times(*++faces, point, backwards, band_time);
      const Floats8::Flags is_sooner = next.keys < first.keys;
      second = min(second, max(first.keys, next.keys));
      links = select(is_sooner, as_floats(faces->links), links);
      guesses = select(is_sooner, as_floats(faces->guesses), guesses);
      // Two faces in one lane must still count as two.
      first = {min(first.keys, next.keys), select(is_sooner, next.inverse_rates, first.inverse_rates),
               first.touched | next.touched | (first.touched & next.touched) << 8};
    }
    const Floats8 time = min_key(first.keys);
    const Floats8 exit_band_time = lane_at(first.inverse_rates, time) * margin_;
    const Floats8 out = mul_add(exit_band_time, 2.0F, time);
    const auto link_at = [&](const Floats8& all)
                             BSP_INLINE_LAMBDA { return std::bit_cast<Link>(lane_at(all, time).first()); };
    return {time,           exit_band_time,
            link_at(links), link_at(guesses),
            first.touched,  bits(first.keys <= out) | bits(second <= out) << 8};
  }

  /// Walks from `link` to a result. `stop_bits` is 0, or `Link::wall_bit` to stop as soon as a hit is certain. Falling
  /// back is rare, so here it is a branch, which keeps its test off the path from one step to the next.
  [[nodiscard]] BSP_INLINE Link walk(Link link, RayState& state, std::uint32_t stop_bits) const noexcept {
    const Pack3<float> backwards = Pack3<float>::all(state.backwards);
    const Pack3<float> origin = Pack3<float>::all(state.origin);
    Pack3<float> point = origin;
    Floats8 t = 0.0F;
    Floats8 band_time = state.band_time;
    std::uint32_t faces_behind = 0;
    link = resolve(link, point, band_time, stop_bits);
    for (int step = 0; step < longest_walk; ++step) {
      Link guess = fallback;
      std::uint32_t touched = 0;
      std::uint32_t met = 0;
      // A member at a time, since g++ 12 would copy the struct through memory.
      const auto take = [&](const Exit& exit) BSP_INLINE_LAMBDA {
        t = t + exit.time;
        band_time.raw = exit.band_time.raw;
        link.bits = exit.link.bits;
        guess.bits = exit.guess.bits;
        touched = exit.touched;
        met = exit.met;
      };
      if (link.is(Link::cell, 0)) [[likely]] {
        take(cross(link, point, backwards, band_time));
      } else if (link.is(Link::wide_cell, 0)) {
        take(cross_wide(link, point, backwards, band_time));
      } else {
        state.point[3] = t.first();
        state.band_time = band_time.first();
        return link;
      }
      if (extra_faces(touched, faces_behind) != 0) break;
      if (t.first() > state.end) return Link::to(Link::nothing);
      t = t + band_time;
      point = origin - backwards * t;
      faces_behind = 1;
      // The guess is known long before the decision, so the processor can start on the next cell, or the next ray.
      if (guess == fallback) {
        link = resolve(link, point, band_time, stop_bits);
      } else {
        link = {speculate(resolve(link, point, band_time, stop_bits).bits, guess.bits)};
      }
      if (extra_faces(met, 1) != 0) break;
    }
    return fallback;
  }

 private:
  /// Follows decisions to their end.
  [[nodiscard]] BSP_INLINE Link resolve(Link link, const Pack3<float>& point, const Floats8& band_time,
                                        std::uint32_t stop_bits) const noexcept {
    while (link.is(Link::decision, stop_bits)) {
      prefetch(decision(link).last_exit());
      link = decide(link, point, band_time + margin_);
    }
    return link;
  }

  const FaceBlock* blocks_;
  const float* decisions_;
  Floats8 margin_;
};
