// Every hit along a ray.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/triangles/rays.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Gives a ray's hits in order. It gathers a few at a time, so that it needs no memory but its own.
template <RaySource Source>
class HitSequence {
  using S = typename Source::Scalar;
  using Hit = typename Source::Hit;

 public:
  static void for_each(Source source, const Ray<S>& ray, const QueryFilter& filter,
                       FunctionRef<bool(const Hit&)> visit) {
    HitSequence sequence(source, ray, filter);
    do {
      sequence.gather();
      for (const Crossing<S>& crossing : Slice(sequence.buffer_).first(sequence.size_)) {
        std::optional<Hit> hit;
        source.set_hit(hit, ray, crossing);
        if (hit && !sequence.repeats(crossing, *hit) && !visit(*hit)) return;
      }
    } while (sequence.size_ == sequence.buffer_.size());
  }

 private:
  struct RecentHit {
    double end = -infinity<double>;  ///< The latest time that rounding could have given it.
    InstanceId instance = no_id;
    PolygonId polygon = no_id;
  };

  HitSequence(Source source, const Ray<S>& ray, const QueryFilter& filter)
      : source_(source), ray_(ray), filter_(filter) {}

  /// Fills the buffer with the crossings that follow its last.
  void gather() {
    Ray<S> rest = ray_;
    const bool resumes = size_ != 0;
    const Crossing<S> after = buffer_.back();
    if (resumes) rest.t_min = static_cast<S>(after.t);
    size_ = 0;
    S limit = rest.t_max;
    const auto insert = [&](const Crossing<S>& crossing) {
      if (resumes && !(after < crossing)) return;
      Crossing<S>* const end = buffer_.data() + size_;
      Crossing<S>* const place = std::lower_bound(buffer_.data(), end, crossing);
      if (place == end ? size_ == buffer_.size() : !(crossing < *place)) return;
      size_ = std::min(size_ + 1, buffer_.size());
      std::copy_backward(place, buffer_.data() + size_ - 1, buffer_.data() + size_);
      *place = crossing;
      if (size_ == buffer_.size()) limit = static_cast<S>(buffer_.back().t);
    };
    using namespace ray_kernels;
    BSP_CALL_KERNEL(for_each_crossing(source_, rest, filter_, limit, insert));
  }

  /// Whether a crossing is an earlier one again: in another triangle of its polygon, or across a shared edge.
  bool repeats(const Crossing<S>& crossing, const Hit& hit) {
    const Point direction = ray_.direction;
    const Point point = to_double(ray_.origin) + direction * crossing.t;
    const double slack = ulp<S> * (2 * source_.magnitude() + 6 * double{source_.size()}) +
                         0x1p-49 * std::abs(crossing.t) * direction.norm();
    const double spread = slack / std::abs(direction.dot(hit.normal));
    const double distance = spread * direction.norm();
    bool on_edge = false;
    const auto corners = source_.outline(crossing);
    Point from = to_double(corners.back());
    for (const Point to : corners) {
      on_edge =
          on_edge || (to - from).cross(point - from).squared_norm() <= distance * distance * (to - from).squared_norm();
      from = to;
    }
    const bool again =
        (on_edge && crossing.t - spread <= edge_end_) || ranges::any_of(recent_, [&](const RecentHit& recent) {
          return recent.polygon == hit.polygon && recent.instance == crossing.instance() &&
                 crossing.t - spread <= recent.end;
        });
    if (on_edge && !again) edge_end_ = crossing.t + spread;
    recent_[recent_count_++ % recent_.size()] = {crossing.t + spread, crossing.instance(), hit.polygon};
    return again;
  }

  const Source source_;
  const Ray<S>& ray_;
  const QueryFilter& filter_;
  std::array<Crossing<S>, 32> buffer_;
  std::size_t size_ = 0;
  std::array<RecentHit, 8> recent_;
  std::size_t recent_count_ = 0;
  double edge_end_ = -infinity<double>;
};

}  // namespace bsp::detail::inline BSP_ISA
