// Culls eight boxes or triangles at a time against a moving body. Every test allows for its own rounding, and a
// NaN or an overflow culls nothing.

template <Scalar S>
class SweptVolume {
 public:
  /// The body reaches `reach` from the box `core` in the space of `to_unit`, and `extent` along the world's axes. Both
  /// must allow for a few ULPs of the path's coordinates. `stretch` is the largest scale factor of `to_unit`.
  BSP_INLINE SweptVolume(const Vector3<S> (&to_unit)[3], const Vector3<S>& core, S stretch, S reach,
                         const Vector3<S>& extent, const Vector3<S>& start, const Vector3<S>& motion) noexcept
      : start_(start),
        motion_(motion),
        rows_{to_unit[0], to_unit[1], to_unit[2]},
        core_(core),
        error_rate_(32 * ulp<S> * stretch),
        radius_(reach),
        moves_(max_abs(motion) > 0) {
    const auto span = [&](int axis, Eight& low, Eight& high) {
      const Eight from = start[axis];
      const Eight to = from + motion[axis];
      low = min(from, to) - extent[axis];
      high = max(from, to) + extent[axis];
    };
    span(0, low_.x, high_.x);
    span(1, low_.y, high_.y);
    span(2, low_.z, high_.z);
  }

  /// Tests each box. Dense geometry fills the corners that the body's own box has to spare, so there it also tests the
  /// axis from the body towards the box.
  [[nodiscard]] BSP_INLINE unsigned boxes_near(const BvhBlock<S>& node, bool is_dense) const noexcept {
    const unsigned lanes = touching(corners_of(node, 0), corners_of(node, 1));
    if (!is_dense || std::popcount(lanes) < 2) return lanes;
    const Path path = path_to(1);
    const Pack3<S> low = corners_of(node, 0) - path.middle;
    const Pack3<S> high = corners_of(node, 1) - path.middle;
    Eight distance = max(path.distance, max(max(max(-low.x, high.x), max(-low.y, high.y)), max(-low.z, high.z)));
    const Pack3<S> axis = offset_from_body(path, to_unit(clamp(Pack3<S>::all(Vector3<S>()), low, high), distance));
    const Pack3<S> way =
        Pack3<S>::all(rows_[0]) * axis.x + Pack3<S>::all(rows_[1]) * axis.y + Pack3<S>::all(rows_[2]) * axis.z;
    const Eight nearest =
        min(way.x * low.x, way.x * high.x) + min(way.y * low.y, way.y * high.y) + min(way.z * low.z, way.z * high.z);
    return lanes & ~bits(nearest > extent_along(axis, path, mul_add(distance, error_rate_, radius_)));
  }

  /// Tests the box of each triangle that has a bit of `mask`.
  [[nodiscard]] BSP_INLINE unsigned triangle_boxes_near(const BvhBlock<S>& leaf, Mask mask) const noexcept {
    const Pack3<S> a = corners_of(leaf, 0), b = corners_of(leaf, 1), c = swap_quads_of(a);
    return bits(lanes_with(leaf, mask)) &
           touching({min(min(a.x, b.x), c.x), min(min(a.y, b.y), c.y), min(min(a.z, b.z), c.z)},
                    {max(max(a.x, b.x), c.x), max(max(a.y, b.y), c.y), max(max(a.z, b.z), c.z)});
  }

  /// Those of `lanes` that a separating axis test keeps near the path up to `limit`. The axes are nearly all that an
  /// exact test needs, since one costs less for eight triangles than their distance does for one.
  [[nodiscard]] unsigned triangles_near(const BvhBlock<S>& leaf, unsigned lanes, S limit) const noexcept {
    const Path path = path_to(limit);
    const Pack3<S>& half = path.half;
    Eight distance = path.distance;
    const Pack3<S> a = to_unit(corners_of(leaf, 0) - path.middle, distance);
    const Pack3<S> b = to_unit(corners_of(leaf, 1) - path.middle, distance);
    const Pack3<S> c = swap_quads_of(a);
    distance = max(distance, swap_quads(distance));
    const Eight radius = mul_add(distance, error_rate_, radius_);
    const Pack3<S> corners[3] = {a, b, c};
    // Any axis will do, however it was rounded, since all three corners are measured along it.
    const auto keep = [&](const Pack3<S>& axis) BSP_INLINE_LAMBDA {
      const Eight to_a = dot(axis, a), to_b = dot(axis, b), to_c = dot(axis, c);
      const Eight needed = extent_along(axis, path, radius);
      lanes &= ~bits((min(min(to_a, to_b), to_c) > needed) | (max(max(to_a, to_b), to_c) < -needed));
    };
    // One of the first two axes settles most triangles: the large ones, and the small ones. The rest are not worth
    // trying for a few.
    const auto are_few = [&] { return std::popcount(lanes) <= (core_.z() == 0 ? 2 : 1); };
    keep(cross(b - a, c - b));
    if (lanes == 0) return 0;
    keep(offset_from_body(path, (a + b + c) * S(1.0 / 3)));
    if (lanes == 0) return 0;

    const Eight zero = S(0), one = S(1);
    for (int index = 0; index < 3 && !are_few(); ++index) {
      const Pack3<S>& from = corners[index];
      const Pack3<S> edge = corners[index == 2 ? 0 : index + 1] - from;
      if (core_.x() == 0) {
        // Projecting by turns onto the edge and the body comes near to their nearest points.
        const Pack3<S> along_edge = edge * (one / dot(edge, edge));
        const Eight first = min(max(-dot(from, along_edge), zero), one);
        const Eight second = first - dot(offset_from_body(path, from + edge * first), along_edge);
        keep(offset_from_body(path, from + edge * min(max(second, zero), one)));
      } else {
        const Pack3<S> face = Pack3<S>::all(along_axis<S>(index));
        keep(face);
        if (lanes == 0) return 0;
        if (moves_) keep(cross(face, half));
        keep({zero, -edge.z, edge.y});
        keep({edge.z, zero, -edge.x});
      }
      if (core_.z() != 0) keep({-edge.y, edge.x, zero});
      if (moves_) keep(cross(edge, half));
    }
    return lanes;
  }

  /// Finds the triangles and instances whose boxes are near the whole path, in passes that branch only to end, and that
  /// leave the processor free to fetch many nodes at once. Returns the end of the list, or null if there are too many.
  [[nodiscard]] BSP_INLINE Candidates* gather(const BvhBlock<S>* root, Mask mask, CandidateList& found) const noexcept {
    std::uint32_t queue[max_near + 8];
    std::uint32_t others[max_near + 8];
    std::uint32_t* others_end = others;
    queue[0] = 0;
    std::uint32_t* queue_end = root == nullptr ? queue : queue + 1;
    for (const std::uint32_t* next = queue; next != queue_end; ++next) {
      if (queue_end > queue + max_near || others_end > others + max_near) return nullptr;
      const BvhBlock<S>& node = block_at<BvhLink::node>(root, *next);
      const unsigned lanes = boxes_near(node, queue_end > queue + 12);
      queue_end += push_lanes(node, lanes & node_lanes(node), queue_end);
      others_end += push_lanes(node, lanes & ~node_lanes(node), others_end);
    }
    Candidates* end = found;
    for (const std::uint32_t link : Slice(others, others_end)) {
      if (link == BvhLink::none) continue;
      const unsigned lanes =
          BvhLink::is_leaf(link) ? triangle_boxes_near(block_at<BvhLink::leaf>(root, link), mask) : 1;
      *end = {link, lanes};
      end += lanes != 0 ? 1 : 0;
    }
    return end;
  }

 private:
  using Eight = Pack<S>;

  /// In unit space about its middle, it runs from `-half` to `half`.
  struct Path {
    Pack3<S> middle, half;
    Eight inverse_square;  ///< Of the length of `half`.
    Eight distance;        ///< The largest coordinate of `half` in the world.
  };

  [[nodiscard]] BSP_INLINE Path path_to(S limit) const noexcept {
    const Vector3<S> step = motion_ * (limit / 2);
    const Vector3<S> half = {rows_[0].dot(step), rows_[1].dot(step), rows_[2].dot(step)};
    return {Pack3<S>::all(start_ + step), Pack3<S>::all(half),
            1 / (half.squared_norm() + std::numeric_limits<S>::min()), max_abs(step)};
  }

  [[nodiscard]] static BSP_INLINE Pack3<S> clamp(const Pack3<S>& point, const Pack3<S>& low,
                                                 const Pack3<S>& high) noexcept {
    return {min(max(point.x, low.x), high.x), min(max(point.y, low.y), high.y), min(max(point.z, low.z), high.z)};
  }

  /// Roughly the offset of a point from the nearest that the core passes through.
  [[nodiscard]] BSP_INLINE Pack3<S> offset_from_body(const Path& path, const Pack3<S>& point) const noexcept {
    const Eight one = S(1);
    const Pack3<S> rest = point - path.half * min(max(dot(point, path.half) * path.inverse_square, -one), one);
    return rest - clamp(rest, Pack3<S>::all(-core_), Pack3<S>::all(core_));
  }

  /// How far the body gets along an axis on its path, times the axis's length.
  [[nodiscard]] BSP_INLINE Eight extent_along(const Pack3<S>& axis, const Path& path, Eight radius) const noexcept {
    // The offset keeps a square that underflows from shrinking the radius.
    const Eight length = sqrt(dot_add(axis, axis, 4 * std::numeric_limits<S>::min()));
    const Pack3<S> size = {abs(axis.x), abs(axis.y), abs(axis.z)};
    return mul_add(radius, length, dot_add(Pack3<S>::all(core_), size, abs(dot(axis, path.half))));
  }

  [[nodiscard]] BSP_INLINE unsigned touching(const Pack3<S>& low, const Pack3<S>& high) const noexcept {
    return bits(((low.x <= high_.x) & (low_.x <= high.x)) & ((low.y <= high_.y) & (low_.y <= high.y)) &
                ((low.z <= high_.z) & (low_.z <= high.z)));
  }

  /// Raises `distance` to the offset's largest coordinate.
  [[nodiscard]] BSP_INLINE Pack3<S> to_unit(const Pack3<S>& offset, Eight& distance) const noexcept {
    distance = max(max(abs(offset.x), abs(offset.y)), max(abs(offset.z), distance));
    return {dot(Pack3<S>::all(rows_[0]), offset), dot(Pack3<S>::all(rows_[1]), offset),
            dot(Pack3<S>::all(rows_[2]), offset)};
  }

  Pack3<S> low_, high_;
  Vector3<S> start_, motion_, rows_[3], core_;
  S error_rate_;  ///< How far rounding moves a point in unit space, for each unit of its offset in the world.
  S radius_;
  bool moves_;
};

/// The volume of a shape that is within `reach` of its core.
template <Scalar S>
[[nodiscard]] BSP_INLINE SweptVolume<S> volume_of(const Shape& shape, double reach, const Point& extent,
                                                  const Point& start, const Point& motion) noexcept {
  return {{shape.to_unit.x.cast<S>(), shape.to_unit.y.cast<S>(), shape.to_unit.z.cast<S>()},
          shape.core.cast<S>(),
          static_cast<S>(shape.stretch),
          static_cast<S>(reach),
          extent.cast<S>(),
          start.cast<S>(),
          motion.cast<S>()};
}
