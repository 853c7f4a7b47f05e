// Every hit along a ray.

/// Gives a ray's hits in order. It gathers a few at a time, so that it needs no memory but its own.
template <Scalar S, TriangleSource<S> Data>
class HitSequence {
 public:
  HitSequence(const Data& data, const Ray<S>& ray, const QueryFilter& filter)
      : data_(data), ray_(ray), filter_(filter), more_(is_valid_ray(ray)) {}

  [[nodiscard]] std::optional<Hit<S>> next() {
    for (;;) {
      if (taken_ == size_ && !gather()) return std::nullopt;
      const Crossing crossing = buffer_[taken_++];
      const Part part = exact_part(data_, crossing.part);
      const double rate = rate_of(part.plane, ray_.direction);
      if (repeats(crossing, rate)) continue;
      std::optional<Hit<S>> hit;
      set_hit(hit, part, ray_, crossing.t, rate);
      return hit;
    }
  }

 private:
  struct RecentHit {
    double end = -infinity<double>;  ///< The latest time that rounding could have given it.
    PolygonId polygon = no_id;
  };

  bool gather() {
    if (!more_) return false;
    Ray<S> rest = ray_;
    const bool resumes = size_ != 0;
    const Crossing after = resumes ? buffer_[size_ - 1] : Crossing();
    if (resumes) rest.t_min = static_cast<S>(after.t);
    size_ = taken_ = 0;
    S limit = rest.t_max;
    const TriangleRay<S, Data> tracer(data_, rest);
    tracer.trace(true, limit, [&](const Crossing& crossing) {
      const bool is_full = size_ == buffer_.size();
      if ((resumes && !(after < crossing)) || (is_full && !(crossing < buffer_.back())) ||
          !filter_.passes(data_.polygon_of(crossing.part), data_.mask_of(crossing.part))) {
        return true;
      }
      std::size_t at = is_full ? size_ - 1 : size_++;
      for (; at > 0 && crossing < buffer_[at - 1]; --at) buffer_[at] = buffer_[at - 1];
      buffer_[at] = crossing;
      if (size_ == buffer_.size()) limit = static_cast<S>(buffer_.back().t);
      return true;
    });
    more_ = size_ == buffer_.size();
    return size_ != 0;
  }

  [[nodiscard]] bool is_near_edge(std::uint32_t part, const Point& point, double distance) const noexcept {
    const auto corners = data_.part_corners(part);
    Point from = to_double(corners.back());
    for (const Point to : corners) {
      if ((to - from).cross(point - from).squared_norm() <= distance * distance * (to - from).squared_norm())
        return true;
      from = to;
    }
    return false;
  }

  /// Whether a crossing is an earlier one again: in another triangle of its polygon, or across a shared edge.
  bool repeats(const Crossing& crossing, double rate) {
    const Point direction = to_double(ray_.direction);
    const Point point = to_double(ray_.origin) + direction * crossing.t;
    const double slack = ray_slack<S>(data_) + 0x1p-49 * std::abs(crossing.t) * direction.norm();
    const double spread = slack / std::abs(rate);
    const PolygonId polygon = data_.polygon_of(crossing.part);
    const bool on_edge = is_near_edge(crossing.part, point, spread * direction.norm());
    const bool again =
        (on_edge && crossing.t - spread <= edge_end_) || std::ranges::any_of(recent_, [&](const RecentHit& recent) {
          return recent.polygon == polygon && crossing.t - spread <= recent.end;
        });
    if (on_edge && !again) edge_end_ = crossing.t + spread;
    recent_[recent_count_++ % recent_.size()] = {crossing.t + spread, polygon};
    return again;
  }

  const Data& data_;
  const Ray<S>& ray_;
  const QueryFilter& filter_;
  bool more_;
  std::array<Crossing, 32> buffer_;
  std::size_t size_ = 0;
  std::size_t taken_ = 0;
  std::array<RecentHit, 8> recent_;
  std::size_t recent_count_ = 0;
  double edge_end_ = -infinity<double>;
};

template <Scalar S>
void visit_hits(const TreeData<S>& data, const Ray<S>& ray, const QueryFilter& filter,
                FunctionRef<bool(const Hit<S>&)> visit) {
  HitSequence<S, TreeData<S>> hits(data, ray, filter);
  while (const auto hit = hits.next()) {
    if (!visit(*hit)) return;
  }
}
