// The start of a walk.

/// A multiple of a vector, and 0.
[[nodiscard]] BSP_INLINE Pack<float, 4> scaled_four(const Vector3<float>& vector, float factor) noexcept {
  return four_of(vector.x(), vector.y(), vector.z(), 0) * factor;
}
[[nodiscard]] BSP_INLINE Pack<float, 4> scaled_four(const Point& vector, double factor) noexcept {
  const auto lane = [&](int axis) { return static_cast<float>(vector[axis] * factor); };
  return four_of(lane(0), lane(1), lane(2), 0);
}

/// Puts points and rays into the tables' coordinates, and finds where they start.
template <Scalar S>
class WalkEntry {
 public:
  using Four = Pack<float, 4>;

  explicit BSP_INLINE WalkEntry(const WalkTables& tables) noexcept
      : grid_(tables.grid.data()),
        center_(static_cast<S>(tables.center[0]), static_cast<S>(tables.center[1]), static_cast<S>(tables.center[2])),
        scale_(static_cast<S>(tables.scale)),
        margin_(tables.margin),
        row_(tables.grid_size[0]),
        layer_(tables.grid_size[0] * tables.grid_size[1]),
        corner_(four_of(tables.grid_corner[0], tables.grid_corner[1], tables.grid_corner[2], 0)),
        cubes_per_unit_(tables.grid_scale),
        last_(four_of(static_cast<float>(tables.grid_size[0] - 1), static_cast<float>(tables.grid_size[1] - 1),
                      static_cast<float>(tables.grid_size[2] - 1), 0)) {}

  /// The fourth lane is 0.
  template <Scalar T>
  [[nodiscard]] BSP_INLINE Four place(const Vector3<T>& point) const noexcept {
    if constexpr (std::is_same_v<T, float>) {
      return (four_of(point.x(), point.y(), point.z(), 0) - four_of(center_.x(), center_.y(), center_.z(), 0)) * scale_;
    } else {
      const auto local = [&](int axis) { return static_cast<float>((point[axis] - center_[axis]) * scale_); };
      return four_of(local(0), local(1), local(2), 0);
    }
  }

  /// The link of the grid's cube at a point, or at the nearest place to it.
  [[nodiscard]] BSP_INLINE Link grid_link(Four point) const noexcept {
    float cube[4];
    min(max((point - corner_) * cubes_per_unit_, 0.0F), last_).store(cube);
    const auto whole = [&](int axis) { return static_cast<std::uint32_t>(static_cast<int>(cube[axis])); };
    return grid_[whole(0) + whole(1) * row_ + whole(2) * layer_];
  }

  /// Starts a ray, which must be `clearance` margins from all bands, and returns `link`. Returns `fallback` if floats
  /// cannot hold the ray, so that no step meets a NaN.
  [[nodiscard]] BSP_INLINE Link start_ray(Four origin, const Vector3<S>& direction, S length, float clearance,
                                          Link link, RayState& state) const noexcept {
    origin.store(state.origin);
    origin.store(state.point);
    const Four way = scaled_four(direction, -scale_);
    Four squared = way * way;
    squared = squared + shuffle<2, 3, 0, 1>(squared);
    const Four speed = sqrt(squared + shuffle<1, 0, 3, 2>(squared));
    (way / speed - four_of(0.0F, 0.0F, 0.0F, 1.0F)).store(state.backwards);
    state.band_time = clearance * margin_;
    state.end = static_cast<float>(length) * speed.first();
    state.faces_behind = 0;
    const bool fits = bits((abs(origin) < 2.0F) & (speed > 1e-12F) & (speed < 1e12F)) == 15 && length >= 0;
    return fits ? link : fallback;
  }

 private:
  const Link* grid_;
  Vector3<S> center_;
  S scale_;
  float margin_;
  std::uint32_t row_, layer_;
  Four corner_, cubes_per_unit_, last_;
};
