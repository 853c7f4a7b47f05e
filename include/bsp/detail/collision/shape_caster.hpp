// Straight moves of one body among its obstacles, for the length of one step.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/detail/collision/depenetration.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"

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
      : shape_(shape), obstacles_(scene, shape, origin, scope) {
    const double magnitude = scene.magnitude(shape, origin, travel);
    const double wanted = skin > 0 ? std::min(skin, max_length) : 0.01 * shape.smallest;
    margins_.slack = std::max(scene.rounding_error * magnitude, std::max(2e-4 * wanted, 0x1p-36 * magnitude));
    margins_.precision = 0x1p-44 * magnitude;
    margins_.skin = std::max(wanted, 2 * margins_.slack);
  }

  [[nodiscard]] const Shape& shape() const noexcept { return shape_; }
  /// The gap that moves keep. `depenetrate` lowers it where the body has less room.
  [[nodiscard]] double skin() const noexcept { return margins_.skin; }
  [[nodiscard]] double slack() const noexcept { return margins_.slack; }
  [[nodiscard]] double precision() const noexcept { return margins_.precision; }

  /// Caches the obstacles near a place, so that later queries within `margin` of it need no search.
  void cache_near(const Point& at, double margin) {
    if (margin <= 2 * shape_.smallest) obstacles_.cache_near(at, margin + 4 * margins_.skin);
  }

  template <Predicate<const Separation&, const Obstacle&> Visit>
  void for_each_near(const Point& at, double margin, const Visit& visit) {
    obstacles_.for_each_near(at, margin, visit);
  }

  [[nodiscard]] Clearance clearance(const Point& at) { return Depenetration(obstacles_, margins_).clearance(at); }
  [[nodiscard]] Point depenetrate(const Point& at) { return Depenetration(obstacles_, margins_).push_from(at); }

  [[nodiscard]] std::optional<CastHit> cast(const Point& from, const Point& motion) {
    std::optional<CastHit> hit;
    double limit = 1;
    obstacles_.for_each_along(from, motion, margins_.skin - margins_.slack, limit, [&](CachedObstacle& nearby) {
      Impact impact = {0, separate(shape_, nearby.obstacle, from)};
      // A body that is already too near may stay so, but go no nearer.
      const double start = impact.separation.gap;
      const double kept = start < margins_.skin - margins_.slack ? start : margins_.skin;
      const bool hits =
          advance(shape_, nearby.obstacle, from, motion, least_gap(start), margins_.precision, limit, impact);
      const Point at = from + motion * impact.fraction;
      nearby.latest = impact.separation.gap_from(at);
      if (!hits) return;
      Halfspace plane = nearby.latest.moved(kept);
      const double rate = -plane.normal.dot(motion);
      // A face wins a tie with its neighbour's edge, whose normal is tilted.
      const double latest = impact.fraction + (impact.separation.is_on_face ? 0 : 4 * margins_.precision / rate);
      if (hit && latest >= limit) return;
      const Point rest = from + motion - at;
      const std::optional<Separation> flat = glancing_side(nearby.obstacle, impact.separation, at, rest);
      if (flat && flat->gap + flat->normal.dot(rest) >= least_gap(flat->gap)) return;
      if (flat && !impact.separation.is_on_face) {
        impact.separation = *flat;
        plane = flat->gap_from(at).moved(margins_.skin);
      } else {
        impact.fraction = std::clamp(plane(from) / rate, 0.0, impact.fraction);
      }
      hit = {impact, plane, from + motion * impact.fraction};
      // Nothing can stop it sooner than a face that it rests on, or an obstacle that it overlaps.
      const bool is_at_once =
          start < 0 || (impact.separation.is_on_face && start <= margins_.skin + margins_.precision);
      limit = is_at_once && impact.fraction * rate <= margins_.precision ? end_search : std::min(latest, limit);
    });
    return hit;
  }

  /// The normal with which one obstacle would stop a cast; zero if it would not.
  [[nodiscard]] Point normal_met(const Obstacle& obstacle, const Point& from, const Point& motion) const noexcept {
    Impact impact = {0, separate(shape_, obstacle, from)};
    const bool hits =
        advance(shape_, obstacle, from, motion, least_gap(impact.separation.gap), margins_.precision, 1, impact);
    return hits ? impact.separation.normal : Point();
  }

 private:
  /// The gap at which a cast stops, given the one that it starts with.
  [[nodiscard]] double least_gap(double start) const noexcept {
    return std::min(margins_.skin - margins_.slack, start - 4 * margins_.precision);
  }

  /// The skin around a box's edge is so tightly curved that the least lip in a floor would throw the box up. Where a
  /// face of the box or of the triangle clears the other by half the skin, and stops less of the motion that is left,
  /// that face's plane is used.
  [[nodiscard]] std::optional<Separation> glancing_side(const Obstacle& obstacle, const Separation& met,
                                                        const Point& at, const Point& rest) const noexcept {
    if (!shape_.is_box() || !obstacle.is_triangle()) return std::nullopt;
    std::optional<Separation> best;
    double final_gap = met.gap + met.normal.dot(rest) + margins_.precision;
    const Point center = shape_.to_unit * at;
    for (const Point& axis : {obstacle.normal_or_center, Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}) {
      const Point direction = axis.dot(center - met.nearest) < 0 ? -axis : axis;
      const Point& top =
          *ranges::max_element(obstacle.points, [&](const Point& corner) { return direction.dot(corner); });
      Separation side = separation_of(shape_, {top, direction, true}, center, obstacle.owner);
      if (side.gap < std::max(margins_.skin / 2, margins_.slack) || side.gap + side.normal.dot(rest) <= final_gap)
        continue;
      final_gap = side.gap + side.normal.dot(rest);
      side.nearest = met.nearest;
      best = side;
    }
    return best;
  }

  const Shape& shape_;
  NearbyObstacles obstacles_;
  Margins margins_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
