// The obstacles around one body, for the length of one step.
#pragma once

#include <algorithm>
#include <cmath>

#include "bsp/detail/collision/collision_scene.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/fixed_list.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// An obstacle, and two lower bounds on its gap as a function of the body's position.
struct CachedObstacle {
  Obstacle obstacle;
  Halfspace face, latest;
};

/// Searches the scene, or a cache of it. Positions are offsets from `origin`.
class NearbyObstacles {
 public:
  NearbyObstacles(const CollisionScene& scene, const Shape& shape, const Point& origin, Scope scope) noexcept
      : scene_(scene), shape_(shape), origin_(origin), scope_(scope) {}

  [[nodiscard]] const Shape& shape() const noexcept { return shape_; }

  /// The same search for a body of another shape.
  [[nodiscard]] NearbyObstacles around(const Shape& other) const noexcept { return {scene_, other, origin_, scope_}; }

  /// Caches the obstacles within `margin` of the body at `at`, unless they are too many.
  void cache_near(const Point& at, double margin) {
    cache_center_ = shape_.to_unit * at;
    cache_reach_ = shape_.reach(margin);
    cache_.clear();
    double limit = 1;
    const auto keep = [&](const Obstacle& obstacle) {
      if (cache_.is_full()) {
        limit = end_search;
      } else {
        cache_.push_back(cached(obstacle));
      }
    };
    scene_.find({shape_, origin_, at, Point(), cache_reach_, limit, scope_}, keep);
    if (limit == end_search) cache_reach_ = no_cache;
  }

  /// Visits at least the obstacles whose gap falls under `margin` on the way, if `erosion` is taken off the body in
  /// unit space.
  template <Callable<CachedObstacle&> Visit>
  void for_each_along(const Point& from, const Point& motion, double margin, const double& limit, const Visit& visit,
                      double erosion = 0) {
    const auto consider = [&](CachedObstacle& nearby) {
      const auto clears = [&](const Halfspace& gap) {
        return gap(from) + std::min(0.0, gap.normal.dot(motion) * limit) >= margin;
      };
      if (limit >= 0 && !clears(nearby.face) && !clears(nearby.latest)) visit(nearby);
    };
    const double reach = shape_.reach(std::max(margin, 0.0)) - erosion;
    if (is_cached(from, reach) && is_cached(from + motion, reach)) {
      for (CachedObstacle& nearby : cache_) consider(nearby);
      return;
    }
    const auto meet = [&](const Obstacle& obstacle) {
      CachedObstacle nearby = cached(obstacle);
      consider(nearby);
    };
    scene_.find({shape_, origin_, from, motion, reach, limit, scope_}, meet);
  }

  /// Calls `visit(separation, obstacle)` for each obstacle whose gap is under `margin`, until it returns false.
  template <Predicate<const Separation&, const Obstacle&> Visit>
  void for_each_near(const Point& at, double margin, const Visit& visit) {
    double limit = 1;
    for_each_along(at, Point(), margin, limit, [&](CachedObstacle& nearby) {
      const Separation separation = separate(shape_, nearby.obstacle, at);
      nearby.latest = separation.gap_from(at);
      if (separation.gap < margin && !visit(separation, nearby.obstacle)) limit = end_search;
    });
  }

  /// The separating plane of the obstacle that an ellipsoid overlaps most. The search shrinks, so it visits few.
  [[nodiscard]] Halfspace deepest_plane(const Point& at) const {
    Separation deepest = {.distance = 2};
    double reach = 1;
    const double whole = 1;
    const auto keep_deepest = [&](const Obstacle& obstacle) {
      const Separation separation = separate(shape_, obstacle, Point());
      if (separation.distance < deepest.distance) deepest = separation;
      reach = std::clamp(deepest.distance, 0.0, reach);
    };
    scene_.find({shape_, origin_ + at, Point(), Point(), reach, whole, scope_, true}, keep_deepest);
    return deepest.gap_from(Point());
  }

 private:
  static constexpr double no_cache = -infinity<double>;

  /// The shape's core adds the same to the cached region and to the body, so this compares two spheres.
  [[nodiscard]] bool is_cached(const Point& at, double reach) const noexcept {
    const double room = cache_reach_ - reach;
    return room >= 0 && (shape_.to_unit * at - cache_center_).squared_norm() <= room * room;
  }

  [[nodiscard]] CachedObstacle cached(const Obstacle& obstacle) const noexcept {
    const Halfspace unknown = {Point(), -infinity<double>};
    if (!obstacle.is_triangle()) return {obstacle, unknown, unknown};
    const double side = obstacle.normal_or_center.dot(obstacle.points[0]);
    const Point normal = shape_.to_unit.transposed_times(obstacle.normal_or_center);
    const double radius = 1 / normal.norm();
    return {
        obstacle,
        {normal * std::copysign(radius, -side), (std::abs(side) - shape_.support(obstacle.normal_or_center)) * radius},
        unknown};
  }

  const CollisionScene& scene_;
  const Shape& shape_;
  Point origin_;
  Scope scope_;
  Point cache_center_;  ///< In unit space, like the reach.
  double cache_reach_ = no_cache;
  FixedList<CachedObstacle, 96> cache_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
