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
        radius_(reach) {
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

  [[nodiscard]] BSP_INLINE unsigned boxes_near(const BvhNode<S>& node) const noexcept {
    return touching(Pack3<S>::load(node.bounds[0]), Pack3<S>::load(node.bounds[1]));
  }

  /// Tests each triangle's box.
  [[nodiscard]] BSP_INLINE unsigned boxes_near(const TriangleBlock<S>& block) const noexcept {
    const Pack3<S> a = Pack3<S>::load(block.corners[0]);
    const Pack3<S> b = Pack3<S>::load(block.corners[1]);
    const Pack3<S> c = Pack3<S>::load(block.corners[2]);
    return touching({min(min(a.x, b.x), c.x), min(min(a.y, b.y), c.y), min(min(a.z, b.z), c.z)},
                    {max(max(a.x, b.x), c.x), max(max(a.y, b.y), c.y), max(max(a.z, b.z), c.z)});
  }

  /// Those of `lanes` that a separating axis test keeps near the path up to `limit`. The axes are nearly all that an
  /// exact test needs, since one costs less for eight triangles than their distance does for one.
  [[nodiscard]] unsigned triangles_near(const TriangleBlock<S>& block, unsigned lanes, S limit) const noexcept {
    // The path runs from -half to half.
    const Pack3<S> step = Pack3<S>::all(motion_) * (limit / 2);
    const Pack3<S> middle = Pack3<S>::all(start_) + step;
    Eight distance = S(0);
    const Pack3<S> half = to_unit(step, distance);
    const Pack3<S> a = to_unit(Pack3<S>::load(block.corners[0]) - middle, distance);
    const Pack3<S> b = to_unit(Pack3<S>::load(block.corners[1]) - middle, distance);
    const Pack3<S> c = to_unit(Pack3<S>::load(block.corners[2]) - middle, distance);
    const Eight radius = mul_add(distance, error_rate_, radius_);
    const Pack3<S> corners[3] = {a, b, c};
    const Pack3<S> core = Pack3<S>::all(core_);
    // Any axis will do, however it was rounded, since all three corners are measured along it.
    const auto keep = [&](const Pack3<S>& axis) BSP_INLINE_LAMBDA {
      const Eight to_a = dot(axis, a), to_b = dot(axis, b), to_c = dot(axis, c);
      // The offset keeps a square that underflows from shrinking the radius.
      const Eight length = sqrt(dot_add(axis, axis, 4 * std::numeric_limits<S>::min()));
      const Eight flat = dot_add(core, {abs(axis.x), abs(axis.y), abs(axis.z)}, abs(dot(axis, half)));
      const Eight needed = mul_add(radius, length, flat);
      lanes &= ~bits((min(min(to_a, to_b), to_c) > needed) | (max(max(to_a, to_b), to_c) < -needed));
    };
    keep(cross(b - a, c - b));
    if (lanes == 0) return 0;

    const Eight zero = S(0), one = S(1);
    const Pack3<S> along_path = half * (one / dot_add(half, half, std::numeric_limits<S>::min()));
    const auto offset_from_body = [&](const Pack3<S>& point) BSP_INLINE_LAMBDA {
      const Pack3<S> rest = point - half * min(max(dot(point, along_path), -one), one);
      return rest - Pack3<S>{min(max(rest.x, -core.x), core.x), min(max(rest.y, -core.y), core.y),
                             min(max(rest.z, -core.z), core.z)};
    };
    for (int index = 0; index < 3 && lanes != 0; ++index) {
      const Pack3<S>& from = corners[index];
      const Pack3<S> edge = corners[index == 2 ? 0 : index + 1] - from;
      if (core_.x() == 0) {
        // Projecting by turns onto the edge and the body comes near to their nearest points.
        const Pack3<S> along_edge = edge * (one / dot(edge, edge));
        const Eight first = min(max(-dot(from, along_edge), zero), one);
        const Eight second = first - dot(offset_from_body(from + edge * first), along_edge);
        keep(offset_from_body(from + edge * min(max(second, zero), one)));
      } else {
        const Pack3<S> face = Pack3<S>::all(along_axis<S>(index));
        keep(face);
        if (lanes == 0) return 0;
        keep(cross(face, half));
        keep({zero, -edge.z, edge.y});
        keep({edge.z, zero, -edge.x});
      }
      if (core_.z() != 0) keep({-edge.y, edge.x, zero});
      keep(cross(edge, half));
    }
    return lanes;
  }

  /// Finds the triangles whose boxes are near the whole path, in passes that branch only to end, and that leave the
  /// processor free to fetch many nodes at once. Returns the end of the list, or null if there are too many.
  [[nodiscard]] BSP_INLINE Candidates* gather(const TriangleBvh<S>& index, CandidateList& found) const noexcept {
    std::uint32_t queue[max_near + 8];
    std::uint32_t leaves[max_near + 8];
    std::uint32_t* leaves_end = leaves;
    for (const Bvh<S>* bvh : {&index.structure, &index.detail}) {
      const BvhNode<S>* const nodes = bvh->nodes.data();
      queue[0] = 0;
      std::uint32_t* queue_end = bvh->empty() ? queue : queue + 1;
      for (const std::uint32_t* next = queue; next != queue_end; ++next) {
        if (queue_end > queue + max_near || leaves_end > leaves + max_near) return nullptr;
        sort_links(nodes[*next].links, boxes_near(nodes[*next]), queue_end, leaves_end);
      }
    }
    const TriangleBlock<S>* const blocks = index.blocks.data();
    Candidates* end = found;
    for (const std::uint32_t leaf : std::span(leaves, leaves_end)) {
      if (leaf == no_id) continue;
      const unsigned lanes = boxes_near(blocks[leaf ^ leaf_bit]);
      *end = {leaf ^ leaf_bit, lanes};
      end += lanes != 0 ? 1 : 0;
    }
    return end;
  }

 private:
  using Eight = Pack<S>;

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

/// Passes the boxes that a moving box meets. Slower than `boxes_near`, and much tighter for a long motion.
template <Scalar S>
class BoxAgainstBoxes {
 public:
  BoxAgainstBoxes(const Point& extent, const Point& start, const Point& motion) noexcept
      : extent_(extent.cast<S>()), ray_(start.cast<S>(), motion.cast<S>()) {}

  [[nodiscard]] unsigned operator()(const BvhNode<S>& node, S limit) const noexcept {
    BvhNode<S> grown;
    for (int axis = 0; axis < 3; ++axis) {
      (Pack<S>::load(node.bounds[0][axis]) - extent_[axis]).store(grown.bounds[0][axis]);
      (Pack<S>::load(node.bounds[1][axis]) + extent_[axis]).store(grown.bounds[1][axis]);
    }
    Pack<S> entry;
    return ray_(grown, S(0), limit, entry);
  }

 private:
  Vector3<S> extent_;
  RayAgainstBoxes<S> ray_;
};
