#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>

#include "bsp/query/triangle_ray.hpp"
#include "bsp/tree/traversal.hpp"

namespace bsp {
namespace detail {
inline namespace BSP_ISA {

/// Gives a ray's hits in order. It gathers a few at a time, so that it needs no memory but its own.
template <Scalar S>
class HitSequence {
 public:
  HitSequence(const TreeData<S>& data, const Ray<S>& ray, const Sieve& sieve)
      : data_(data), ray_(ray), sieve_(sieve), more_(is_proper(ray)) {}

  [[nodiscard]] std::optional<Hit<S>> next() {
    for (;;) {
      if (taken_ == size_ && !gather()) return std::nullopt;
      const Crossing crossing = buffer_[taken_++];
      const Part& part = data_.parts[crossing.part];
      const double rate = rate_of(part.plane, ray_.direction);
      if (repeats(crossing, rate)) continue;
      std::optional<Hit<S>> hit;
      set_hit(hit, part, ray_, crossing.t, rate);
      return hit;
    }
  }

 private:
  struct Passage {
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
    const TriangleRay<S> tracer(data_, rest);
    for (const std::uint32_t root : {data_.triangles.structure_root, data_.triangles.detail_root}) {
      tracer.trace(root, limit, [&](const Crossing& crossing) {
        const bool is_full = size_ == buffer_.size();
        if ((resumes && !(after < crossing)) || (is_full && !(crossing < buffer_.back())) ||
            !sieve_.passes(data_.parts[crossing.part])) {
          return true;
        }
        std::size_t at = is_full ? size_ - 1 : size_++;
        for (; at > 0 && crossing < buffer_[at - 1]; --at) buffer_[at] = buffer_[at - 1];
        buffer_[at] = crossing;
        if (size_ == buffer_.size()) limit = static_cast<S>(buffer_.back().t);
        return true;
      });
    }
    more_ = size_ == buffer_.size();
    return size_ != 0;
  }

  [[nodiscard]] bool is_near_edge(std::uint32_t part, const Point& point, double distance) const noexcept {
    const std::span<const Vec3<S>> corners = data_.part_corners[part];
    Point from = corners.back().template cast<double>();
    for (const Vec3<S>& corner : corners) {
      const Point to = corner.template cast<double>();
      if ((to - from).cross(point - from).squaredNorm() <= distance * distance * (to - from).squaredNorm()) return true;
      from = to;
    }
    return false;
  }

  /// Whether a crossing is an earlier one again: in another triangle of its polygon, or across a shared edge.
  bool repeats(const Crossing& crossing, double rate) {
    const Point direction = ray_.direction.template cast<double>();
    const Point point = ray_.origin.template cast<double>() + direction * crossing.t;
    const double slack = rounding<S> * (2 * largest_coordinate(data_.region) + 6 * data_.tolerances.size) +
                         0x1p-49 * std::abs(crossing.t) * direction.norm();
    const double spread = slack / std::abs(rate);
    const PolygonId polygon = data_.parts[crossing.part].polygon;
    const bool on_edge = is_near_edge(crossing.part, point, spread * direction.norm());
    const bool again =
        (on_edge && crossing.t - spread <= edge_end_) || std::ranges::any_of(recent_, [&](const Passage& passage) {
          return passage.polygon == polygon && crossing.t - spread <= passage.end;
        });
    if (on_edge && !again) edge_end_ = crossing.t + spread;
    recent_[passages_++ % recent_.size()] = {crossing.t + spread, polygon};
    return again;
  }

  const TreeData<S>& data_;
  const Ray<S>& ray_;
  const Sieve& sieve_;
  bool more_;
  std::array<Crossing, 32> buffer_;
  std::size_t size_ = 0;
  std::size_t taken_ = 0;
  std::array<Passage, 8> recent_;
  std::size_t passages_ = 0;
  double edge_end_ = -infinity<double>;
};

}  // namespace BSP_ISA
}  // namespace detail

/// Calls `fn(hit)` for every hit along a ray, nearest first; `fn` may return false to stop. A ray through an edge or a
/// corner that polygons share gets one hit there.
template <AnyTree T, std::invocable<const Hit<ScalarOf<T>>&> Fn, Filter F = const Mask&>
void for_each_hit(const T& tree, const Ray<ScalarOf<T>>& ray, Fn&& fn, F&& filter = mask::rays) {
  const detail::Sieve sieve(filter, mask::rays);
  detail::HitSequence<ScalarOf<T>> hits(internals(tree), ray, sieve);
  while (const auto hit = hits.next()) {
    if (!detail::go_on(fn, *hit)) return;
  }
}

}  // namespace bsp
