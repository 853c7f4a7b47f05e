// Culls eight boxes or triangles at a time against a moving ellipsoid. Every test allows for its own rounding, and a
// NaN or an overflow culls nothing.

template <Scalar S>
class SweptVolume {
 public:
  /// The ellipsoid has the radius `reach` in the space of `to_unit`, and `extent` along the world's axes. Both must
  /// allow for a few ULPs of the path's coordinates. `stretch` is the inverse of the smallest radius.
  BSP_INLINE SweptVolume(const Vector3<S> (&to_unit)[3], S stretch, S reach, const Vector3<S>& extent,
                         const Vector3<S>& start, const Vector3<S>& motion) noexcept
      : start_(start),
        motion_(motion),
        rows_{to_unit[0], to_unit[1], to_unit[2]},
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

  /// A separating axis test between each triangle and the path up to `limit`, with the face's and the edges' normals.
  [[nodiscard]] BSP_INLINE unsigned triangles_near(const TriangleBlock<S>& block, S limit) const noexcept {
    // The path runs from -half to half.
    const Pack3<S> step = Pack3<S>::all(motion_) * (limit / 2);
    const Pack3<S> middle = Pack3<S>::all(start_) + step;
    Eight distance = S(0);
    const Pack3<S> half = to_unit(step, distance);
    const Pack3<S> a = to_unit(Pack3<S>::load(block.corners[0]) - middle, distance);
    const Pack3<S> b = to_unit(Pack3<S>::load(block.corners[1]) - middle, distance);
    const Pack3<S> c = to_unit(Pack3<S>::load(block.corners[2]) - middle, distance);
    const Eight radius = mul_add(distance, error_rate_, radius_);
    const Pack3<S> normal = cross(b - a, c - b);
    const Pack3<S> corners[3] = {a, b, c};
    return 0xFF ^
           bits(separates(normal, corners, half, radius) | separates(cross(normal, b - a), corners, half, radius) |
                separates(cross(normal, c - b), corners, half, radius) |
                separates(cross(normal, a - c), corners, half, radius));
  }

  /// Finds the triangles near the whole path, in passes that branch only to end, and that leave the processor free to
  /// fetch many nodes at once. Returns the end of the list, or null if there are too many.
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
    Candidates* kept = found;
    for (const Candidates some : std::span(found, end)) {
      const unsigned lanes = some.lanes & triangles_near(blocks[some.block], S(1));
      *kept = {some.block, lanes};
      kept += lanes != 0 ? 1 : 0;
    }
    return kept;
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

  /// Any axis will do, however it was rounded, since all three corners are measured along it.
  [[nodiscard]] static BSP_INLINE typename Eight::Flags separates(const Pack3<S>& axis, const Pack3<S> (&corners)[3],
                                                                  const Pack3<S>& half, Eight radius) noexcept {
    const Eight a = dot(axis, corners[0]), b = dot(axis, corners[1]), c = dot(axis, corners[2]);
    // The offset keeps a square that underflows from shrinking the radius.
    const Eight length = sqrt(dot_add(axis, axis, 4 * std::numeric_limits<S>::min()));
    const Eight needed = mul_add(radius, length, abs(dot(axis, half)));
    return (min(min(a, b), c) > needed) | (max(max(a, b), c) < -needed);
  }

  Pack3<S> low_, high_;
  Vector3<S> start_, motion_, rows_[3];
  S error_rate_;  ///< How far rounding moves a point in unit space, for each unit of its offset in the world.
  S radius_;
};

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
