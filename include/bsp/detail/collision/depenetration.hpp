// Pushing a body clear of what it overlaps, at a cost that is bounded however many triangles that is.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "bsp/detail/collision/nearby_obstacles.hpp"
#include "bsp/detail/collision/plane_solver.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

struct Margins {
  double skin = 0;       ///< The gap that moves keep.
  double slack = 0;      ///< How far a move may go into the skin.
  double precision = 0;  ///< What counts as zero in the arithmetic.
};

struct Clearance {
  double gap = 0;  ///< The least to any obstacle, or the skin if that is less.
  /// Whether it overlaps so many obstacles that the rest were not measured.
  bool is_buried = false;
};

class Depenetration {
 public:
  /// `push_from` lowers the skin in `margins` where the body has less room.
  Depenetration(NearbyObstacles& obstacles, Margins& margins) noexcept
      : obstacles_(obstacles), shape_(obstacles.shape()), margins_(margins) {}

  [[nodiscard]] Clearance clearance(const Point& at) {
    double least = margins_.skin;
    ObstacleCount overlaps;
    obstacles_.for_each_near(at, margins_.skin - margins_.slack / 2,
                             [&](const Separation& separation, const Obstacle& obstacle) {
                               least = std::min(least, separation.gap);
                               return separation.gap >= -2 * margins_.slack || overlaps.add(obstacle) < max_overlaps;
                             });
    return {least, overlaps.size() >= max_overlaps};
  }

  /// The shortest push that restores the skin, or as much of it as there is room for. It crosses no obstacle.
  [[nodiscard]] Point push_from(const Point& at) {
    const Clearance start = clearance(at);
    if ((start.is_buried || start.gap < -shape_.smallest / 2) && !shape_.is_ellipsoid())
      return push_out_in_stages(at, start);
    return start.gap < margins_.skin ? push_out(at, start) : Point();
  }

 private:
  /// A search for overlaps ends after this many.
  static constexpr std::size_t max_overlaps = 32;

  /// Counts each obstacle once, however often a search gives it.
  class ObstacleCount {
   public:
    /// Returns the new count. @pre That is at most twice `max_overlaps`.
    std::size_t add(const Obstacle& obstacle) noexcept {
      const Point key = obstacle.points[0] + obstacle.points[1] + obstacle.points[2] + obstacle.normal_or_center;
      if (ranges::find(seen_, key) == seen_.end()) seen_.push_back(key);
      return size();
    }
    [[nodiscard]] std::size_t size() const noexcept { return seen_.size(); }

   private:
    FixedList<Point, 2 * max_overlaps> seen_;
  };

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
    const double longest = 4 * (margins_.skin - least) + 8 * margins_.skin;
    Push best = {Point(), least};
    const auto reaches = [&](double level) {
      CollisionPlanes planes;
      for (const Halfspace& gap : gaps) planes.push_back(gap.moved(required_gap(gap.offset, level)));
      const std::optional<Point> offset = solve_planes(planes, Point(), margins_.precision);
      if (!offset || offset->norm() > longest) return false;
      best = {*offset, level};
      return true;
    };
    if (reaches(margins_.skin)) return best;
    double too_high = margins_.skin;
    for (int round = 0; round < 40 && too_high - best.level > margins_.slack / 8; ++round) {
      const double level = (best.level + too_high) / 2;
      if (!reaches(level)) too_high = level;
    }
    // Between nearly parallel walls, the last bit of clearance would take a long push.
    reaches(std::max(least, best.level - margins_.slack / 2));
    return best;
  }

  /// The separating plane at `at` that a push violates most, of the first `max_overlaps`. Lowers `least` to its gap.
  [[nodiscard]] std::optional<Halfspace> worst_plane(const Point& at, const Push& push, double& least) {
    std::optional<Halfspace> worst;
    double largest_shortfall = 0;
    double limit = 1;
    ObstacleCount overlaps;
    const double deepest = std::min(least, 0.0) - margins_.slack;
    const auto check = [&](CachedObstacle& nearby) {
      const Halfspace gap = separate(shape_, nearby.obstacle, at).gap_from(Point());
      const double required = required_gap(gap.offset, push.level);
      const double shortfall = required - gap(push.offset);
      if (push.level < 0 && gap.offset < 0 && overlaps.add(nearby.obstacle) == 2 * max_overlaps) {
        // There is no room, and too much to check that a push would do no harm.
        worst = gap;
        limit = end_search;
      }
      if (shortfall <= margins_.slack / 8) return;
      if (max_abs(push.offset) > 0) {
        // A push out of a floor also clears the edges of its other triangles, whose planes here point sideways.
        const Separation after = separate(shape_, nearby.obstacle, at + push.offset);
        const bool was_in_front = after.normal.dot(at - shape_.from_unit * after.nearest) > 0 &&
                                  after.gap - after.normal.dot(push.offset) >= deepest;
        if (was_in_front && required - after.gap <= margins_.slack / 8) return;
      }
      if (shortfall > largest_shortfall) {
        largest_shortfall = shortfall;
        worst = gap;
      }
      if (overlaps.add(nearby.obstacle) >= max_overlaps) limit = end_search;
    };
    obstacles_.for_each_along(at + push.offset, Point(), std::max(push.level, 0.0), limit, check);
    // On the way, only what comes near the centre could be crossed.
    if (!worst && max_abs(push.offset) > 0) obstacles_.for_each_along(at, push.offset, 0, limit, check, 0.75);
    if (worst) least = std::min(least, worst->offset);
    return worst;
  }

  /// Adds the separating plane that the current push violates most, until it violates none.
  [[nodiscard]] BSP_NOINLINE Point push_out(const Point& at, const Clearance& start) {
    CollisionPlanes gaps;
    double least = start.gap;
    Push push = {Point(), margins_.skin};
    if (start.is_buried && shape_.is_ellipsoid()) {
      least = std::min(least, gaps.push_back(obstacles_.deepest_plane(at)).offset);
      push = best_push(gaps, least);
    }
    // Each round without room for the skin is a bisection, and gains little.
    int tight_rounds = 0;
    for (; gaps.size() < 16 && tight_rounds < 6; push = best_push(gaps, least)) {
      const std::optional<Halfspace> worst = worst_plane(at, push, least);
      if (!worst) {
        margins_.skin = std::max(push.level, 0.0);
        return push.offset;
      }
      gaps.push_back(*worst);
      tight_rounds += push.level < margins_.skin ? 1 : 0;
    }
    margins_.skin = std::max(least, 0.0);
    return Point();
  }

  /// Deep in a floor of small triangles, a capsule's or a box's shortest way out of each is sideways. The inscribed
  /// ellipsoid's is away from the surface, so that goes first.
  [[nodiscard]] BSP_NOINLINE Point push_out_in_stages(const Point& at, const Clearance& start) {
    const Shape inscribed(shape_.from_unit.columns_scaled(Point::all(shape_.stretch)),
                          (shape_.core + Point::all(shape_.rounding)) * shape_.smallest);
    NearbyObstacles around = obstacles_.around(inscribed);
    Margins margins = margins_;
    Depenetration inner(around, margins);
    const Point first = inner.push_out(at, inner.clearance(at));
    if (margins.skin > 0) return first + push_out(at + first, clearance(at + first));
    if (!start.is_buried) return push_out(at, start);
    margins_.skin = 0;
    return {};
  }

  NearbyObstacles& obstacles_;
  const Shape& shape_;
  Margins& margins_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
