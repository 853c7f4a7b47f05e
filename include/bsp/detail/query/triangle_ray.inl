// Rays against the uncut triangles, accurate from any origin. Triangles are sheared into the ray's frame as in Woop,
// Benthin and Wald, "Watertight Ray/Triangle Intersection", 2013. That test relies on products that round alike, which
// fused multiply-adds break; so here eight lanes only pick candidates, and each is tested in double with a tolerance.

template <Scalar S, TriangleSource<S> Data>
class TriangleRay {
 public:
  /// @pre `is_valid_ray(ray)`.
  BSP_INLINE TriangleRay(const Data& data, const Ray<S>& ray)
      : data_(data), ray_(ray), boxes_(ray.origin, ray.direction) {
    const Vector3<S> size = Vector3(ray.direction).abs();
    z_ = size.y() > size.x() ? 1 : 0;
    z_ = size.z() > size[z_] ? 2 : z_;
    x_ = (9 >> 2 * z_) & 3;
    y_ = 3 - x_ - z_;
    inverse_ = 1.0 / ray.direction[z_];
    shear_x_ = ray.direction[x_] * inverse_;
    shear_y_ = ray.direction[y_] * inverse_;
    origin_size_ = max_abs(ray.origin);
  }

  /// Calls `found(crossing)` for each triangle that the ray meets from its `t_min` to `limit`: of the detail, and of
  /// the structure if asked. `found` may lower `limit`, or return false to stop; then this returns false.
  template <std::predicate<const Crossing&> Found>
  BSP_INLINE bool trace(bool with_structure, const S& limit, const Found& found) const {
    if constexpr (std::same_as<Data, TreeData<S>>) {
      if (!data_.tables.bvh) [[unlikely]] {
        return for_each_block_near(data_, {ray_.origin, ray_.direction, {}, ray_.t_min, limit}, with_structure,
                                   [&](const TriangleBlock<S>& block) { return test(block, limit, found); });
      }
    }
    const auto test_leaf = [&](std::uint32_t leaf)
                               BSP_INLINE_LAMBDA { return test(data_.bvh.blocks[leaf], limit, found); };
    for (const Bvh<S>* bvh : {with_structure ? &data_.bvh.structure : nullptr, &data_.bvh.detail}) {
      if (bvh != nullptr && !for_each_leaf_along(*bvh, boxes_, ray_.t_min, limit, test_leaf)) return false;
    }
    return true;
  }

 private:
  using Eight = Pack<S>;

  /// How far the ray may miss a triangle that is `distance` from its origin, and still hit it: the rounding error of
  /// the triangle's corners and of the ray's direction.
  [[nodiscard]] double slack(double distance, double corner_size) const noexcept {
    return ulp<S> * (0.75 * corner_size + 1.5 * std::min(distance, 2 * data_.tolerances.size)) + 0x1p-50 * distance;
  }

  template <std::predicate<const Crossing&> Found>
  BSP_INLINE bool test(const TriangleBlock<S>& block, const S& limit, const Found& found) const {
    prefetch(block.parts);
    for (unsigned lanes = candidates(block, limit); lanes != 0; lanes &= lanes - 1) {
      const int lane = std::countr_zero(lanes);
      if (block.parts[lane] == no_id) break;
      const double t = intersect(block, lane);
      const auto rounded = static_cast<S>(t);
      if (rounded >= ray_.t_min && rounded <= limit && is_finite(rounded) && !found(Crossing{t, block.parts[lane]})) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] BSP_INLINE unsigned candidates(const TriangleBlock<S>& block, S limit) const {
    struct Corner {
      Eight x, y, z;
    };
    const auto shear = [&](const S(&rows)[3][8]) {
      const Eight z = Eight::load(rows[z_]) - ray_.origin[z_];
      return Corner{mul_add(z, static_cast<S>(-shear_x_), Eight::load(rows[x_]) - ray_.origin[x_]),
                    mul_add(z, static_cast<S>(-shear_y_), Eight::load(rows[y_]) - ray_.origin[y_]), z};
    };
    const Corner a = shear(block.corners[0]);
    const Corner b = shear(block.corners[1]);
    const Corner c = shear(block.corners[2]);
    const Eight u = c.x * b.y - c.y * b.x;
    const Eight v = a.x * c.y - a.y * c.x;
    const Eight w = b.x * a.y - b.y * a.x;
    const auto reach_of = [](const Corner& corner) { return max(abs(corner.x), abs(corner.y)); };
    const Eight reach = max(max(reach_of(a), reach_of(b)), reach_of(c));
    const Eight low = min(min(a.z, b.z), c.z);
    const Eight high = max(max(a.z, b.z), c.z);
    const Eight slack = mul_add(max(high, -low) + reach, 10 * ulp<S>, origin_size_ * ulp<S>);
    const Eight tolerance = (reach + slack) * slack * S(4);
    // Written so that a product which overflows leaves its lane a candidate.
    const unsigned outside = bits((min(min(u, v), w) < -tolerance) & (max(max(u, v), w) > tolerance));
    const S start = ray_.t_min * ray_.direction[z_];
    const S end = limit * ray_.direction[z_];
    return ~(outside | bits((high + slack < std::min(start, end)) | (low - slack > std::max(start, end)))) & 0xFF;
  }

  /// Where the ray meets a triangle; NaN if it misses.
  [[nodiscard]] BSP_INLINE double intersect(const TriangleBlock<S>& block, int lane) const noexcept {
    const auto shear = [&](const S(&rows)[3][8]) {
      const auto from_origin = [&](int axis) { return double{rows[axis][lane]} - ray_.origin[axis]; };
      const double z = from_origin(z_);
      return Point(from_origin(x_) - z * shear_x_, from_origin(y_) - z * shear_y_, z);
    };
    const Point corners[3] = {shear(block.corners[0]), shear(block.corners[1]), shear(block.corners[2])};
    const auto& [a, b, c] = corners;
    const double u = c.x() * b.y() - c.y() * b.x();
    const double v = a.x() * c.y() - a.y() * c.x();
    const double w = b.x() * a.y() - b.y() * a.x();
    const Halfspace plane = exact_part(data_, block.parts[lane]).plane;
    if (!(std::abs(rate_of(plane, ray_.direction) * inverse_) > 2 * ulp<S>)) return miss;
    if (std::min({u, v, w}) > 0 || std::max({u, v, w}) < 0) {
      return (a.z() + (v * (b.z() - a.z()) + w * (c.z() - a.z())) / (u + v + w)) * inverse_;
    }
    return intersect_near_edge(corners, block, lane);
  }

  /// Where the ray passes the nearest edge, if that is within the slack; else NaN.
  [[nodiscard]] BSP_NOINLINE double intersect_near_edge(const Point (&corners)[3], const TriangleBlock<S>& block,
                                                        int lane) const noexcept {
    const auto flat_dot = [](const Point& a, const Point& b) { return a.x() * b.x() + a.y() * b.y(); };
    Point nearest = Point::all(infinity<double>);
    double distance = 0;
    double corner_size = 0;
    for (int i = 0; i < 3; ++i) {
      const Point edge = corners[(i + 1) % 3] - corners[i];
      const double length = flat_dot(edge, edge);
      const double along = length > 0 ? std::clamp(-flat_dot(corners[i], edge) / length, 0.0, 1.0) : 0;
      const Point point = corners[i] + edge * along;
      if (flat_dot(point, point) < flat_dot(nearest, nearest)) nearest = point;
      distance = std::max(distance, max_abs(corners[i]));
      corner_size = std::max(corner_size, max_abs(block.corner(i, lane)));
    }
    return std::sqrt(flat_dot(nearest, nearest)) <= slack(distance, corner_size) ? nearest.z() * inverse_ : miss;
  }

  static constexpr double miss = std::numeric_limits<double>::quiet_NaN();

  const Data& data_;
  const Ray<S>& ray_;
  RayAgainstBoxes<S> boxes_;
  int x_, y_, z_;  ///< The ray runs mostly along `z_`.
  double inverse_, shear_x_, shear_y_;
  S origin_size_;
};

/// The first crossing up to `limit`: of the detail, and of the structure if asked.
/// @pre `is_valid_ray(ray)`.
template <Scalar S, TriangleSource<S> Data>
[[nodiscard]] BSP_INLINE Crossing first_crossing(const Data& data, const Ray<S>& ray, const QueryFilter& filter,
                                                 bool with_structure, S limit) {
  const TriangleRay<S, Data> tracer(data, ray);
  Crossing best;
  tracer.trace(with_structure, limit, [&](const Crossing& crossing) {
    if (crossing < best && filter.passes(exact_part(data, crossing.part))) {
      best = crossing;
      limit = static_cast<S>(crossing.t);
    }
    return true;
  });
  return best;
}

/// Whether no triangle is between two points: of the detail, and of the structure if asked. Swapping the points changes
/// no bit of the arithmetic. A triangle whose plane is within `thickness(normal)` of an end is ignored.
template <Scalar S, TriangleSource<S> Data, std::invocable<const Point&> Thickness>
[[nodiscard]] BSP_NOINLINE bool is_clear(const Data& data, const Vec3<S>& from, const Vec3<S>& to,
                                         const QueryFilter& filter, bool with_structure, const Thickness& thickness) {
  // The end nearer to the scene is the better origin.
  const auto rank = [&](const Vec3<S>& end) {
    return std::array{max_abs((Vector3(end) - data.region.center())), end.x(), end.y(), end.z()};
  };
  const bool forwards = rank(from) < rank(to);
  const Vec3<S>& origin = forwards ? from : to;
  const Ray<S> ray = {origin, (Vector3(forwards ? to : from) - origin).template as<S>(), 0, 1};
  if (!is_valid_ray(ray)) return true;
  const TriangleRay<S, Data> tracer(data, ray);
  const auto lets_through = [&](const Crossing& crossing) {
    const Part part = exact_part(data, crossing.part);
    const auto touches = [&](const Vec3<S>& end) {
      return std::abs(part.plane(to_double(end))) <= thickness(part.plane.normal);
    };
    return touches(from) || touches(to) || !filter.passes(part);
  };
  return tracer.trace(with_structure, ray.t_max, lets_through);
}
