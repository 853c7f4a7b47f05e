// One body among its obstacles, for the length of one step.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "bsp/detail/collision/collision_scene.hpp"
#include "bsp/detail/collision/plane_solver.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Where a straight move is stopped.
struct CastHit {
  Impact impact;
  Halfspace plane;  ///< The body's centre must stay in front of it.
};

/// A cast stops at the skin distance, but only if it would go more than `slack()` into the skin. So the internal edges
/// of a flat floor, which the body passes at exactly that distance, do not stop it.
class ShapeCaster {
 public:
  /// `travel` bounds the length of the body's path. A `skin` that is not positive means the default.
  ShapeCaster(const CollisionScene& scene, const Shape& shape, const Point& origin, double travel, double skin,
              Scope scope = {}) noexcept
      : scene_(scene), shape_(shape), origin_(origin), scope_(scope) {
    const double magnitude = scene.magnitude(shape, origin, travel);
    const double wanted = skin > 0 ? std::min(skin, max_length) : 0.01 * shape.smallest;
    slack_ = std::max(scene.rounding_error * magnitude, std::max(2e-4 * wanted, 0x1p-36 * magnitude));
    precision_ = 0x1p-44 * magnitude;
    skin_ = std::max(wanted, 2 * slack_);
  }

  [[nodiscard]] const Shape& shape() const noexcept { return shape_; }
  /// The gap that moves keep. `depenetrate` lowers it where the body has less room.
  [[nodiscard]] double skin() const noexcept { return skin_; }
  [[nodiscard]] double slack() const noexcept { return slack_; }
  /// What counts as zero in the arithmetic.
  [[nodiscard]] double precision() const noexcept { return precision_; }

  /// Caches the obstacles near a path, so that later queries within `margin` of it need no search.
  void cache_near(const Point& from, const Point& motion, double margin) {
    if (margin > 2 * shape_.smallest) return;
    cache_region_ = {shape_.to_unit * from, shape_.to_unit * motion, shape_.reach(margin + 4 * skin_)};
    cache_.clear();
    const auto keep = [&](const Obstacle& obstacle) {
      if (cache_.is_full()) {
        cache_region_.reach = 0;
      } else {
        cache_.push_back(cached(obstacle));
      }
    };
    const double whole = 1;
    scene_.find({shape_, origin_, from, motion, cache_region_.reach, whole, scope_}, keep);
  }

  /// Calls `visit(separation, obstacle)` for each obstacle whose gap is under `margin`.
  template <std::invocable<const Separation&, const Obstacle&> Visit>
  void for_each_near(const Point& at, double margin, const Visit& visit) {
    for_each_along(at, Point(), margin, 1, [&](CachedObstacle& nearby) {
      const Separation separation = separate(shape_, nearby.obstacle, at);
      nearby.latest = separation.gap_from(at);
      if (separation.gap < margin) visit(separation, nearby.obstacle);
    });
  }

  [[nodiscard]] std::optional<CastHit> cast(const Point& from, const Point& motion) {
    std::optional<CastHit> hit;
    double limit = 1;
    for_each_along(from, motion, skin_ - slack_, limit, [&](CachedObstacle& nearby) {
      Impact impact = {0, separate(shape_, nearby.obstacle, from)};
      // A body that is already too near may stay so, but go no nearer.
      const double start = impact.separation.gap;
      const double kept = start < skin_ - slack_ ? start : skin_;
      const double least = std::min(skin_ - slack_, start - 4 * precision_);
      const bool hits = advance(shape_, nearby.obstacle, from, motion, least, precision_, limit, impact);
      nearby.latest = impact.separation.gap_from(from + motion * impact.fraction);
      if (!hits) return;
      const Halfspace plane = nearby.latest.moved(kept);
      const double rate = -plane.normal.dot(motion);
      // A face wins a tie with its neighbour's edge, whose normal is tilted.
      const double latest = impact.fraction + (impact.separation.is_on_face ? 0 : 4 * precision_ / rate);
      if (hit && latest >= limit) return;
      limit = std::min(latest, limit);
      impact.fraction = std::clamp(plane(from) / rate, 0.0, impact.fraction);
      hit = {impact, plane};
    });
    return hit;
  }

  /// The least gap to any obstacle, or the skin if that is less.
  [[nodiscard]] double clearance(const Point& at) {
    double least = skin_;
    for_each_near(at, skin_ - slack_ / 2,
                  [&](const Separation& separation, const Obstacle&) { least = std::min(least, separation.gap); });
    return least;
  }

  /// The shortest push that restores the skin, or as much of it as there is room for. It crosses no obstacle.
  [[nodiscard]] Point depenetrate(const Point& at) {
    const double least = clearance(at);
    return least < skin_ ? push_out(at, least) : Point();
  }

 private:
  /// An obstacle, and two lower bounds on its gap as a function of the body's position.
  struct CachedObstacle {
    Obstacle obstacle;
    Halfspace face, latest;
  };

  /// A capsule in unit space.
  struct CacheRegion {
    Point from = {};
    Point axis = {};
    double reach = 0;

    [[nodiscard]] bool holds(const Point& center, double radius) const noexcept {
      const Point offset = center - from;
      const double along = offset.dot(axis);
      const double share = along > 0 ? std::min(1.0, along / axis.squared_norm()) : 0;
      return reach >= radius && (offset - axis * share).squared_norm() <= (reach - radius) * (reach - radius);
    }
  };

  [[nodiscard]] CachedObstacle cached(const Obstacle& obstacle) const noexcept {
    const Halfspace unknown = {Point(), -infinity<double>};
    if (!obstacle.is_triangle()) return {obstacle, unknown, unknown};
    const double side = obstacle.normal_or_center.dot(obstacle.points[0]);
    const Point normal = shape_.to_unit.transposed_times(obstacle.normal_or_center);
    const double radius = 1 / normal.norm();
    return {obstacle, {normal * std::copysign(radius, -side), (std::abs(side) - 1) * radius}, unknown};
  }

  /// Visits at least the obstacles whose gap falls under `margin` on the way.
  template <std::invocable<CachedObstacle&> Visit>
  void for_each_along(const Point& from, const Point& motion, double margin, const double& limit, const Visit& visit) {
    const auto consider = [&](CachedObstacle& nearby) {
      const auto clears = [&](const Halfspace& gap) {
        return gap(from) + std::min(0.0, gap.normal.dot(motion) * limit) >= margin;
      };
      if (!clears(nearby.face) && !clears(nearby.latest)) visit(nearby);
    };
    const double reach = shape_.reach(std::max(margin, 0.0));
    if (cache_region_.holds(shape_.to_unit * from, reach) &&
        cache_region_.holds(shape_.to_unit * (from + motion), reach)) {
      for (CachedObstacle& nearby : cache_) consider(nearby);
      return;
    }
    const auto meet = [&](const Obstacle& obstacle) {
      CachedObstacle nearby = cached(obstacle);
      consider(nearby);
    };
    scene_.find({shape_, origin_, from, motion, reach, limit, scope_}, meet);
  }

  /// The gap that a push must leave: the target `level`, but never a new or deeper overlap.
  [[nodiscard]] static double required_gap(double gap, double level) noexcept {
    return std::max(level, std::min(gap, 0.0));
  }

  struct Push {
    Point offset = {};
    double level = 0;
  };

  /// The push to the largest common gap that the planes allow, by bisection from `least`, which needs no push.
  [[nodiscard]] Push best_push(const CollisionPlanes& gaps, double least) const noexcept {
    const double longest = 4 * (skin_ - least) + 8 * skin_;
    Push best = {Point(), least};
    const auto reaches = [&](double level) {
      CollisionPlanes planes;
      for (const Halfspace& gap : gaps) planes.push_back(gap.moved(required_gap(gap.offset, level)));
      const std::optional<Point> offset = solve_planes(planes, Point(), precision_);
      if (!offset || offset->norm() > longest) return false;
      best = {*offset, level};
      return true;
    };
    if (reaches(skin_)) return best;
    double too_high = skin_;
    for (int round = 0; round < 40 && too_high - best.level > slack_ / 8; ++round) {
      const double level = (best.level + too_high) / 2;
      if (!reaches(level)) too_high = level;
    }
    // Between nearly parallel walls, the last bit of clearance would take a long push.
    reaches(std::max(least, best.level - slack_ / 2));
    return best;
  }

  /// Adds the separating plane that the current push violates most, until it violates none.
  [[nodiscard]] BSP_NOINLINE Point push_out(const Point& at, double least) {
    CollisionPlanes gaps;
    for (Push push = {Point(), skin_}; !gaps.is_full(); push = best_push(gaps, least)) {
      std::optional<Halfspace> worst;
      double largest_shortfall = slack_ / 8;
      for_each_along(at, push.offset, std::max(push.level, 0.0), 1, [&](CachedObstacle& nearby) {
        const Halfspace gap = separate(shape_, nearby.obstacle, at).gap_from(Point());
        const double shortfall = required_gap(gap.offset, push.level) - gap(push.offset);
        if (shortfall <= largest_shortfall) return;
        largest_shortfall = shortfall;
        worst = gap;
      });
      if (!worst) {
        skin_ = std::max(push.level, 0.0);
        return push.offset;
      }
      gaps.push_back(*worst);
    }
    skin_ = std::max(least, 0.0);
    return Point();
  }

  const CollisionScene& scene_;
  const Shape& shape_;
  Point origin_;
  Scope scope_;
  double skin_, slack_, precision_;
  CacheRegion cache_region_;
  FixedList<CachedObstacle, 96> cache_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
