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
  Point at = {};    ///< Where it stops.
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
    double limit = 1;
    const auto keep = [&](const Obstacle& obstacle) {
      if (cache_.is_full()) {
        limit = stop;
      } else {
        cache_.push_back(cached(obstacle));
      }
    };
    scene_.find({shape_, origin_, from, motion, cache_region_.reach, limit, scope_}, keep);
    if (limit == stop) cache_region_ = {};
  }

  /// Calls `visit(separation, obstacle)` for each obstacle whose gap is under `margin`, until it returns false.
  template <std::predicate<const Separation&, const Obstacle&> Visit>
  void for_each_near(const Point& at, double margin, const Visit& visit) {
    double limit = 1;
    for_each_along(at, Point(), margin, limit, [&](CachedObstacle& nearby) {
      const Separation separation = separate(shape_, nearby.obstacle, at);
      nearby.latest = separation.gap_from(at);
      if (separation.gap < margin && !visit(separation, nearby.obstacle)) limit = stop;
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
      const bool hits = advance(shape_, nearby.obstacle, from, motion, least_gap(start), precision_, limit, impact);
      const Point at = from + motion * impact.fraction;
      nearby.latest = impact.separation.gap_from(at);
      if (!hits) return;
      Halfspace plane = nearby.latest.moved(kept);
      const double rate = -plane.normal.dot(motion);
      // A face wins a tie with its neighbour's edge, whose normal is tilted.
      const double latest = impact.fraction + (impact.separation.is_on_face ? 0 : 4 * precision_ / rate);
      if (hit && latest >= limit) return;
      const Point rest = from + motion - at;
      if (const std::optional<Separation> flat = glancing_side(nearby.obstacle, impact.separation, at, rest)) {
        if (flat->gap + flat->normal.dot(rest) >= least_gap(flat->gap)) return;
        impact.separation = *flat;
        plane = flat->gap_from(at).moved(skin_);
      } else {
        impact.fraction = std::clamp(plane(from) / rate, 0.0, impact.fraction);
      }
      hit = {impact, plane, from + motion * impact.fraction};
      // Nothing can stop it sooner than a face that it rests on, or an obstacle that it overlaps.
      const bool is_at_once = start < 0 || (impact.separation.is_on_face && start <= skin_ + precision_);
      limit = is_at_once && impact.fraction * rate <= precision_ ? stop : std::min(latest, limit);
    });
    return hit;
  }

  /// The normal with which one obstacle would stop a cast; zero if it would not.
  [[nodiscard]] Point normal_met(const Obstacle& obstacle, const Point& from, const Point& motion) const noexcept {
    Impact impact = {0, separate(shape_, obstacle, from)};
    const bool hits = advance(shape_, obstacle, from, motion, least_gap(impact.separation.gap), precision_, 1, impact);
    return hits ? impact.separation.normal : Point();
  }

  struct Clearance {
    double gap = 0;  ///< The least to any obstacle, or the skin if that is less.
    /// Whether it overlaps so many obstacles that the rest were not measured.
    bool is_buried = false;
  };

  [[nodiscard]] Clearance clearance(const Point& at) {
    double least = skin_;
    ObstacleCount overlaps;
    for_each_near(at, skin_ - slack_ / 2, [&](const Separation& separation, const Obstacle& obstacle) {
      least = std::min(least, separation.gap);
      return separation.gap >= -2 * slack_ || overlaps.add(obstacle) < max_overlaps;
    });
    return {least, overlaps.size() >= max_overlaps};
  }

  /// The shortest push that restores the skin, or as much of it as there is room for. It crosses no obstacle.
  [[nodiscard]] Point depenetrate(const Point& at) {
    const double least = clearance(at).gap;
    return least < skin_ ? push_out(at, least) : Point();
  }

 private:
  /// A `limit` that ends a search.
  static constexpr double stop = -1;
  /// A search for overlaps ends after this many, which bounds the cost of starting inside dense geometry.
  static constexpr std::size_t max_overlaps = 32;

  /// Counts each obstacle once, however often a search gives it.
  class ObstacleCount {
   public:
    /// Returns the new count. @pre That is at most twice `max_overlaps`.
    std::size_t add(const Obstacle& obstacle) noexcept {
      const Point key = obstacle.points[0] + obstacle.points[1] + obstacle.points[2] + obstacle.normal_or_center;
      if (std::find(seen_.begin(), seen_.end(), key) == seen_.end()) seen_.push_back(key);
      return size();
    }
    [[nodiscard]] std::size_t size() const noexcept { return seen_.size(); }

   private:
    FixedList<Point, 2 * max_overlaps> seen_;
  };

  /// The gap at which a cast stops, given the one that it starts with.
  [[nodiscard]] double least_gap(double start) const noexcept {
    return std::min(skin_ - slack_, start - 4 * precision_);
  }

  /// The skin around a box's edge is so tightly curved that the least lip in a floor would throw the box up. Where a
  /// face of the box or of the triangle clears the other by half the skin, and stops less of the motion that is left,
  /// that face's plane is used.
  [[nodiscard]] std::optional<Separation> glancing_side(const Obstacle& obstacle, const Separation& met,
                                                        const Point& at, const Point& rest) const noexcept {
    if (!shape_.is_box() || met.is_on_face || !obstacle.is_triangle()) return std::nullopt;
    std::optional<Separation> best;
    double final_gap = met.gap + met.normal.dot(rest) + precision_;
    const Point center = shape_.to_unit * at;
    for (const Point& axis : {obstacle.normal_or_center, Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}) {
      const Point direction = axis.dot(center - met.nearest) < 0 ? -axis : axis;
      const Point& top =
          *std::ranges::max_element(obstacle.points, {}, [&](const Point& corner) { return direction.dot(corner); });
      Separation side = separation_of(shape_, {top, direction, true}, center, obstacle.owner);
      if (side.gap < std::max(skin_ / 2, slack_) || side.gap + side.normal.dot(rest) <= final_gap) continue;
      final_gap = side.gap + side.normal.dot(rest);
      side.nearest = met.nearest;
      best = side;
    }
    return best;
  }

  /// An obstacle, and two lower bounds on its gap as a function of the body's position.
  struct CachedObstacle {
    Obstacle obstacle;
    Halfspace face, latest;
  };

  /// A capsule in unit space, around which the shape's core adds to both the region and the body.
  struct CacheRegion {
    Point from = {};
    Point axis = {};
    double reach = -1;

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
    return {
        obstacle,
        {normal * std::copysign(radius, -side), (std::abs(side) - shape_.support(obstacle.normal_or_center)) * radius},
        unknown};
  }

  /// Visits at least the obstacles whose gap falls under `margin` on the way.
  template <std::invocable<CachedObstacle&> Visit>
  void for_each_along(const Point& from, const Point& motion, double margin, const double& limit, const Visit& visit) {
    const auto consider = [&](CachedObstacle& nearby) {
      const auto clears = [&](const Halfspace& gap) {
        return gap(from) + std::min(0.0, gap.normal.dot(motion) * limit) >= margin;
      };
      if (limit >= 0 && !clears(nearby.face) && !clears(nearby.latest)) visit(nearby);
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

  /// The separating plane at `at` that a push violates most, of the first `max_overlaps`. Lowers `least` to its gap.
  [[nodiscard]] std::optional<Halfspace> worst_plane(const Point& at, const Push& push, double& least) {
    std::optional<Halfspace> worst;
    double largest_shortfall = 0;
    double limit = 1;
    ObstacleCount overlaps;
    const double deepest = std::max(std::min(least, 0.0) - slack_, -shape_.smallest);
    for_each_along(at, push.offset, std::max(push.level, 0.0), limit, [&](CachedObstacle& nearby) {
      const Halfspace gap = separate(shape_, nearby.obstacle, at).gap_from(Point());
      const double required = required_gap(gap.offset, push.level);
      const double shortfall = required - gap(push.offset);
      if (push.level < 0 && gap.offset < 0 && overlaps.add(nearby.obstacle) == 2 * max_overlaps) {
        // There is no room, and too much to check that a push would do no harm.
        worst = gap;
        limit = stop;
      }
      if (shortfall <= slack_ / 8) return;
      if (max_abs(push.offset) > 0) {
        // A push out of a floor also clears the edges of its other triangles, whose planes here point sideways.
        const Halfspace after = separate(shape_, nearby.obstacle, at + push.offset).gap_from(push.offset);
        if (required - after(push.offset) <= slack_ / 8 && after.offset >= deepest) return;
      }
      if (shortfall > largest_shortfall) {
        largest_shortfall = shortfall;
        worst = gap;
      }
      if (gap.offset < 0 && overlaps.add(nearby.obstacle) >= max_overlaps) limit = stop;
    });
    if (worst) least = std::min(least, worst->offset);
    return worst;
  }

  /// Adds the separating plane that the current push violates most, until it violates none.
  [[nodiscard]] BSP_NOINLINE Point push_out(const Point& at, double least) {
    CollisionPlanes gaps;
    // Each round without room for the skin is a bisection, and gains little.
    int tight_rounds = 0;
    for (Push push = {Point(), skin_}; !gaps.is_full() && tight_rounds < 6; push = best_push(gaps, least)) {
      const std::optional<Halfspace> worst = worst_plane(at, push, least);
      if (!worst) {
        skin_ = std::max(push.level, 0.0);
        return push.offset;
      }
      gaps.push_back(*worst);
      tight_rounds += push.level < skin_ ? 1 : 0;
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
