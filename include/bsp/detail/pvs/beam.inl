// The geometry of the portal flow. The lines that cross one convex polygon and then another fill a beam (the
// antipenumbra), bounded by the planes that separate the two: Teller, "Visibility Computations in Densely Occluded
// Polyhedral Environments", 1992.
//
// Lengths are in tolerances (see flow_graph.hpp). A polygon survives a plane only if a corner is over 1 inside, since
// otherwise sight would slide along every wall. The exceptions keep cells thinner than that from blocking it.

using Points8 = Pack3<float, 8>;

/// Eight planes, or one in every lane.
struct Planes8 {
  Points8 normal;
  Floats8 offset;

  static BSP_INLINE Planes8 all(const float (&plane)[4]) { return {Points8::all(plane), plane[3]}; }
  static BSP_INLINE Planes8 load(const float (&rows)[4][8]) {
    return {{Floats8::load(rows[0]), Floats8::load(rows[1]), Floats8::load(rows[2])}, Floats8::load(rows[3])};
  }
  BSP_INLINE Floats8 operator()(const Points8& points) const { return dot_add(normal, points, offset); }
  /// The distances of one corner of a `FlowPolygon` or `FlowQuad`.
  template <std::size_t N>
  BSP_INLINE Floats8 operator()(const float (&corners)[3][N], unsigned i) const {
    return (*this)({corners[0][i], corners[1][i], corners[2][i]});
  }
};

/// Planes that face inwards, in groups of eight. An unused lane holds a plane that everything is inside.
struct alignas(32) Beam {
  float planes[2][4][8] = {};
  unsigned groups = 0;
};

BSP_INLINE void widen(const Floats8& value, Floats8& low, Floats8& high) {
  low = min(low, value);
  high = max(high, value);
}

/// A polygon in registers, while it is being cut.
struct ClippedPolygon {
  Points8 corners;
  unsigned count;

  BSP_INLINE explicit ClippedPolygon(const FlowPolygon& polygon)
      : corners(Points8::load(polygon.corners)), count(polygon.count) {}

  /// Keeps the part where `distance` is positive, and returns whether there is any. A cut that would leave too many
  /// corners is not made, which only lets more through.
  BSP_INLINE bool keep(Floats8 distance) {
    const unsigned inside = bits(distance > 1.0F);
    if (inside == 0) return false;
    if (bits(distance < -1.0F) != 0) cut(distance, inside);
    return true;
  }

  BSP_INLINE void cut(Floats8 distance, unsigned inside) {
    const unsigned key = (inside & ((1U << count) - 1)) | 1U << count;
    if (clip_table.counts[key] > FlowPolygon::max_corners) return;
    count = clip_table.counts[key];
    // The clamp puts the cut on a corner that is within the tolerance. Edges that are not cut may divide by 0.
    const Floats8 share = max(min(distance / (distance - next_lanes(distance)), 1.0F), 0.0F);
    const auto& order = clip_table.corners[key];
    corners.x = pick(corners.x, mul_add(next_lanes(corners.x) - corners.x, share, corners.x), order);
    corners.y = pick(corners.y, mul_add(next_lanes(corners.y) - corners.y, share, corners.y), order);
    corners.z = pick(corners.z, mul_add(next_lanes(corners.z) - corners.z, share, corners.z), order);
  }

  /// `original` is the polygon that this was made from: only the planes that cut it need be tried.
  BSP_INLINE bool keep_inside(const Beam& beam, const FlowPolygon& original) {
    unsigned cutters = 0;
    for (unsigned group = 0; group < beam.groups; ++group) {
      const Planes8 planes = Planes8::load(beam.planes[group]);
      Floats8 low = planes(original.corners, 0);
      Floats8 high = low;
      BSP_UNROLL
      for (unsigned i = 1; i < 4; ++i) widen(planes(original.corners, i), low, high);
      for (unsigned i = 4; i < original.count; i += 2) {
        widen(planes(original.corners, i), low, high);
        widen(planes(original.corners, i + 1), low, high);
      }
      if (bits(high <= 1.0F) != 0) return false;
      cutters |= bits(low < -1.0F) << 8 * group;
    }
    for (; cutters != 0; cutters &= cutters - 1) {
      const auto index = static_cast<unsigned>(std::countr_zero(cutters));
      const auto& rows = beam.planes[index / 8];
      const unsigned lane = index % 8;
      if (!keep(dot_add(corners, {rows[0][lane], rows[1][lane], rows[2][lane]}, rows[3][lane]))) return false;
    }
    return true;
  }

  /// Keeps what lines reach after (`side` 1) or before (-1) they cross `other`. `own` is this polygon's plane.
  BSP_INLINE bool keep_beside(const float (&other)[4], float side, const float (&own)[4]) {
    const float cosine = other[0] * own[0] + other[1] * own[1] + other[2] * own[2];
    // Nearly parallel polygons may be the two faces of a thin cell, so neither need be clear of the other.
    const bool parallel = cosine > 0.9F;
    const Floats8 distance = mul_add(Planes8::all(other)(corners), side, parallel ? 0.25F : 0.0F);
    const unsigned inside = bits(distance > (parallel ? 0.0F : 1.0F));
    if (inside == 0) return parallel && bits(distance > -2.0F) != 0;
    if (bits(distance < -1.0F) != 0) cut(distance, inside);
    return true;
  }

  BSP_INLINE void store(const float (&plane)[4], FlowPolygon& polygon) const {
    corners.x.store(polygon.corners[0]);
    corners.y.store(polygon.corners[1]);
    corners.z.store(polygon.corners[2]);
    Floats4::load(plane).store(polygon.plane);
    polygon.count = count;
  }
};

/// Cuts a polygon down to its part in the beam. Returns whether there is any.
BSP_NOINLINE inline bool clip_to_beam(const Beam& beam, FlowPolygon& polygon) {
  ClippedPolygon clipped(polygon);
  if (!clipped.keep_inside(beam, polygon)) return false;
  clipped.store(polygon.plane, polygon);
  return true;
}

/// Cuts off the parts that no line can cross in this order. Returns whether any of each is left.
BSP_NOINLINE inline bool clip_in_order(FlowPolygon& first, FlowPolygon& second) {
  ClippedPolygon earlier(first);
  ClippedPolygon later(second);
  if (!earlier.keep_beside(second.plane, -1, first.plane) || !later.keep_beside(first.plane, 1, second.plane))
    return false;
  earlier.store(first.plane, first);
  later.store(second.plane, second);
  return true;
}

/// A quick test, without branches, of which portals the lines that leave a window in a beam may go on to cross.
template <unsigned Groups>
class BeamCuller {
 public:
  BSP_INLINE BeamCuller(const Beam& beam, const FlowPolygon& window)
      : window_(Points8::load(window.corners)), normal_(Pack3<float, 4>::all(window.plane)), offset_(window.plane[3]) {
    if constexpr (Groups >= 1) planes_[0] = Planes8::load(beam.planes[0]);
    if constexpr (Groups == 2) planes_[1] = Planes8::load(beam.planes[1]);
  }

  [[nodiscard]] BSP_INLINE bool may_cross(const FlowQuad& quad) const {
    Floats8 deepest = 2.0F;  // For each plane, how far the quad reaches inside.
    if constexpr (Groups >= 1) deepest = reach_inside(planes_[0], quad);
    if constexpr (Groups == 2) deepest = min(deepest, reach_inside(planes_[1], quad));
    const unsigned outside = bits(deepest <= 1.0F);
    const unsigned ahead = bits(dot_add(Pack3<float, 4>::load(quad.corners), normal_, offset_) > -1.0F);
    const unsigned before = bits(Planes8::all(quad.plane)(window_) < 1.0F);
    return static_cast<bool>(static_cast<unsigned>(outside == 0) & static_cast<unsigned>(ahead * before != 0));
  }

 private:
  static BSP_INLINE Floats8 reach_inside(const Planes8& planes, const FlowQuad& quad) {
    return max(max(planes(quad.corners, 0), planes(quad.corners, 1)),
               max(planes(quad.corners, 2), planes(quad.corners, 3)));
  }

  std::array<Planes8, Groups> planes_;
  Points8 window_;
  Pack3<float, 4> normal_;
  Floats4 offset_;
};

/// Returns `fn(culler)`.
template <class Fn>
BSP_INLINE auto with_culler(const Beam& beam, const FlowPolygon& window, const Fn& fn) {
  if (beam.groups == 1) return fn(BeamCuller<1>(beam, window));
  if (beam.groups == 2) return fn(BeamCuller<2>(beam, window));
  return fn(BeamCuller<0>(beam, window));
}
