// A ray, prepared for tests against a node's eight boxes and a leaf's eight triangles. Each test allows for its own
// rounding and for `ray_slack`, so it loses nothing that the exact test would hit.

/// A ray's line against a leaf's triangles.
template <Scalar S>
struct LeafTimes {
  using Flags = typename Pack<S>::Flags;

  Pack<S> earliest, latest;  ///< Bounds on when it meets each. They are NaN for one that it runs along.
  Flags may_pierce, pierces;
};

/// In the coordinates of one BVH.
template <Scalar S>
struct alignas(32) RayFrame {
  using Four = Pack<S, 4>;
  using Eight = Pack<S>;

  /// Returns false if the ray is not valid, or so far, long or short that the tests could overflow. `reach` bounds how
  /// far from its origin the slack grows, and `extra` is more slack.
  [[nodiscard]] BSP_INLINE bool prepare(Four from, Four along, Four reach, Four extra) noexcept {
    constexpr S largest = sizeof(S) == 4 ? S(0x1p36) : S(0x1p120);
    constexpr S tiny = sizeof(S) == 4 ? S(0x1p-76) : S(0x1p-200);
    const Four size = abs(along);
    const auto is_negative = along < S(0);
    const Four inverse_size = S(1) / max(size, tiny);
    const Four signed_inverse = select(is_negative, -inverse_size, inverse_size);
    const Four distance = max_of_three(abs(from));
    const Four margin = mul_add(abs(from), 4 * ulp<S>, mul_add(min(distance, reach), 2 * ulp<S>, extra)) * inverse_size;
    signed_inverse.store(inverse);
    (-margin - from * signed_inverse).store(near_offset);
    (margin - from * signed_inverse).store(far_offset);
    octant = ray_octants<S>[bits(is_negative) & 7];

    const Four speed = max_of_three(size);
    const RayAxesRow& row = ray_axes<S>[bits(size >= speed) & 7];
    axes = static_cast<const RayAxes&>(row);
    const Four time_scale = permuted(signed_inverse, row.main);
    permuted(from, row.order).store(origin);
    (permuted(along, row.order) * -time_scale).store(shear);
    shear[2] = time_scale.first();
    // The last term keeps the tolerance above the products' underflow.
    shear[3] = mul_add(distance, 4 * ulp<S>, mul_add(extra, S(6), sizeof(S) == 4 ? S(1e-18) : S(1e-90))).first();
    return bits((abs(from) + size < largest) & (speed > 1 / largest)) == 15;
  }

  /// Four times what rounding and the slack move a corner by, but for the part that grows with its distance.
  [[nodiscard]] BSP_INLINE S error() const noexcept { return shear[3]; }

  /// For a sight line, the bounds take in all times at which it is within `clearance` of a triangle's plane.
  template <bool IsSight>
  [[nodiscard]] BSP_INLINE LeafTimes<S> test(const BvhBlock<S>& leaf, Mask mask) const noexcept {
    const auto row = [&](int axis, std::size_t side) BSP_INLINE_LAMBDA {
      return row_at(leaf, axes.rows[axis] + side * sizeof(S[8])) - origin[axis];
    };
    const Eight az = row(2, 0), ax = mul_add(az, shear[0], row(0, 0)), ay = mul_add(az, shear[1], row(1, 0));
    const Eight bz = row(2, 1), bx = mul_add(bz, shear[0], row(0, 1)), by = mul_add(bz, shear[1], row(1, 1));
    const Eight cx = swap_quads(ax), cy = swap_quads(ay);
    const Eight u = bx * cy - by * cx, v = cx * ay - cy * ax, w = ax * by - ay * bx;
    const Eight to_a = az - bz, to_c = swap_quads(az) - bz;
    const Eight inside = max(min(min(u, v), w), -max(max(u, v), w));
    const Eight inverse_area = S(1) / (u + v + w);

    // Bounds on the corners' distances from the ray, and from each other along it.
    const Eight reach_of_two = max(max(abs(ax), abs(ay)), max(abs(bx), abs(by)));
    const Eight reach = max(reach_of_two, swap_quads(reach_of_two));
    const Eight spread = abs(to_a) + abs(to_c);
    // Moving the corners by a quarter of `moved` changes the edge functions by less than `tolerance`.
    const Eight moved = mul_add(abs(bz) + spread + reach, 24 * ulp<S>, error());
    const Eight tolerance = (reach + moved) * moved;
    const Eight band = IsSight ? moved + clearance : moved;
    const Eight doubt =
        mul_add((IsSight ? (reach + band) * band : tolerance) * (spread + spread + band), abs(inverse_area), band);
    const Eight scale = shear[2];
    const Eight t = mul_add(mul_add(u, to_a, w * to_c), inverse_area, bz) * scale, t_doubt = doubt * abs(scale);
    return {t - t_doubt, t + t_doubt, (inside >= -tolerance) & lanes_with(leaf, mask), inside > tolerance};
  }

  S inverse[4], near_offset[4], far_offset[4];  ///< A box's side is met at `side * inverse + offset`.
  S origin[4];                                  ///< In the order of `axes`, like the next.
  S shear[4];                                   ///< Two slopes, the time for a unit along the main axis, and `error`.
  RayAxes axes;
  RayOctant octant;

  // `prepare` does not set these.
  const BvhBlock<S>* root;
  const BvhInstance<S>* placement;
  S clearance;  ///< Times 2.5, which is what the bound needs.
};

/// The slab test, with what it needs in registers.
template <Scalar S>
class BoxTest {
 public:
  using Eight = Pack<S>;

  BSP_INLINE BoxTest(const RayFrame<S>& frame, S start) noexcept
      : inverse_(Pack3<S>::all(frame.inverse)),
        near_(Pack3<S>::all(frame.near_offset)),
        far_(Pack3<S>::all(frame.far_offset)),
        start_(start),
        rows_{frame.octant.rows[0], frame.octant.rows[1], frame.octant.rows[2],
              frame.octant.rows[3], frame.octant.rows[4], frame.octant.rows[5]} {}

  /// When the ray enters and leaves each box, within its start and `limit`.
  [[nodiscard]] BSP_INLINE BoxTimes<S> operator()(const BvhBlock<S>& node, Eight limit) const noexcept {
    const auto times = [&](std::size_t first, const Pack3<S>& offset) BSP_INLINE_LAMBDA {
      return Pack3<S>{mul_add(row_at(node, rows_[first]), inverse_.x, offset.x),
                      mul_add(row_at(node, rows_[first + 1]), inverse_.y, offset.y),
                      mul_add(row_at(node, rows_[first + 2]), inverse_.z, offset.z)};
    };
    const Pack3<S> enter = times(0, near_), leave = times(3, far_);
    return {max(max(enter.x, enter.y), max(enter.z, start_)), min(min(leave.x, leave.y), min(leave.z, limit))};
  }

 private:
  Pack3<S> inverse_, near_, far_;
  Eight start_;
  std::size_t rows_[6];
};

template <Scalar S>
[[nodiscard]] BSP_INLINE Pack<S, 4> packed(const Vec3<S>& vector) noexcept {
  return four_of(vector.x(), vector.y(), vector.z(), S(0));
}

/// Prepares the frame of a ray in the world. Returns false if the kernels cannot trace it.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_INLINE bool start_frame(Source source, const Ray<S>& ray, RayFrame<S>& frame) noexcept {
  frame.root = source.bvh().root();
  if constexpr (Source::has_instances) frame.placement = nullptr;
  return frame.prepare(packed(ray.origin), packed(ray.direction), 2 * source.size(), S(0)) && ray.t_min <= ray.t_max &&
         source.bvh().root() != nullptr;
}

/// The same for a sight line, whose times run from 0 to 1. `sight_ray` may start from its other end, so it has more
/// slack.
template <RaySource Source, Scalar S>
[[nodiscard]] BSP_INLINE bool start_frame(Source source, const SightLine<S>& sight, RayFrame<S>& frame) noexcept {
  const Pack<S, 4> from = packed(sight.from), along = packed(sight.to) - from;
  const Pack<S, 4> length = max_of_three(abs(along));
  frame.root = source.bvh().root();
  if constexpr (Source::has_instances) frame.placement = nullptr;
  frame.clearance = S(2.5) * source.clearance(length.first());
  return frame.prepare(from, along, 2 * source.size(), min(length, 4 * source.size()) * (3 * ulp<S>)) &&
         source.bvh().root() != nullptr;
}

/// Takes a ray into an instance's coordinates, where its times stay the same. Returns false as `start_frame` does.
template <Scalar S, class Query>
[[nodiscard]] BSP_INLINE bool enter_instance(const Query& query, const RayFrame<S>& world,
                                             const BvhInstance<S>& instance, RayFrame<S>& local) noexcept {
  using Wide = Pack<double, 4>;
  Point from, along;
  if constexpr (std::is_same_v<Query, Ray<S>>) {
    from = query.origin, along = query.direction;
  } else {
    from = query.from, along = to_double(query.to) - from;
    local.clearance = world.clearance * instance.inverse_stretch;
  }
  const auto turned = [&](const Point& vector) BSP_INLINE_LAMBDA {
    // A column's fourth lane is the number after it, and is dropped.
    const auto column = [&](std::size_t axis) BSP_INLINE_LAMBDA { return Wide::load(instance.to_local + 3 * axis); };
    const Wide sum = mul_add(column(2), vector.z(), mul_add(column(1), vector.y(), column(0) * vector.x()));
    return converted<S>(sum * four_of(1.0, 1.0, 1.0, 0.0));
  };
  local.root = instance.root;
  local.placement = &instance;
  // The world's error is four ULPs of its origin, and six times its extra slack.
  const S extra = instance.inverse_stretch * (3 * ulp<S> * instance.magnitude + world.error() / 2);
  return local.prepare(turned(from - instance.translation), turned(along), infinity<S>, extra);
}
