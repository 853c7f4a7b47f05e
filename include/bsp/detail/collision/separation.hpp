// The gap between a body and an obstacle, whatever their shapes, and when a motion closes it.
#pragma once

#include <algorithm>

#include "bsp/detail/collision/box_distance.hpp"
#include "bsp/detail/collision/convex_distance.hpp"
#include "bsp/detail/math/halfspace.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// The separating plane that touches an obstacle at the point nearest to the body. The whole obstacle is behind it, so
/// a body that keeps off the plane keeps off the obstacle.
struct Separation {
  Point normal = {};    ///< In the world, towards the body.
  double gap = 0;       ///< From the plane to the body, in world units; negative in an overlap.
  Point nearest = {};   ///< In unit space.
  double distance = 0;  ///< The gap in unit space, plus 1.
  ObstacleId owner = {};
  bool is_on_face = false;  ///< False for an edge, a corner or another body.

  /// The gap as a function of the body's position, given where it was measured.
  [[nodiscard]] Halfspace gap_from(const Point& at) const noexcept { return {normal, gap - normal.dot(at)}; }
};

[[nodiscard]] BSP_INLINE Separation separation_of(const Shape& shape, const Nearest& nearest, const Point& center,
                                                  const ObstacleId& owner) noexcept {
  const Point normal = shape.to_unit.transposed_times(nearest.direction);
  const double radius = 1 / normal.norm();
  const double gap = nearest.direction.dot(center - nearest.point) - shape.support(nearest.direction);
  return {normal * radius, gap * radius, nearest.point, gap + 1, owner, nearest.is_on_face};
}

[[nodiscard]] inline Separation separate(const Shape& shape, const Obstacle& obstacle, const Point& at) noexcept {
  const Point center = shape.to_unit * at;
  const Nearest nearest = obstacle.convex != nullptr ? nearest_on_convex(shape, obstacle, center)
                          : !obstacle.is_triangle()  ? nearest_on_ellipsoid(obstacle, center)
                          : shape.is_ellipsoid()     ? nearest_on_triangle(obstacle, center)
                                                     : nearest_to_core(shape, obstacle, center);
  return separation_of(shape, nearest, center, obstacle.owner);
}

/// A time of impact, and the separation there.
struct Impact {
  double fraction = 0;
  Separation separation = {};
};

/// Finds where the gap falls to `least`, to within `precision` and never late, if that is before `limit`. Each
/// iteration goes as far as the separating plane allows: Mirtich's conservative advancement, 1996. `impact` starts as
/// the separation at `from`, and ends as the last one measured.
[[nodiscard]] inline bool advance(const Shape& shape, const Obstacle& obstacle, const Point& from, const Point& motion,
                                  double least, double precision, double limit, Impact& impact) noexcept {
  for (int round = 0;; ++round) {
    const double room = impact.separation.gap - least;
    const double rate = -impact.separation.normal.dot(motion);
    if (!(rate > 0 && rate * (limit - impact.fraction) > room)) return false;
    if (room <= precision || round == 64) return true;
    impact.fraction += room / rate;
    impact.separation = separate(shape, obstacle, from + motion * impact.fraction);
  }
}

template <Scalar S>
[[nodiscard]] Contact<S> contact_of(const Shape& shape, const Point& origin, const Impact& impact) noexcept {
  const Separation& separation = impact.separation;
  return {.fraction = static_cast<S>(impact.fraction),
          .point = (origin + shape.from_unit * separation.nearest).as<S>(),
          .normal = separation.normal.as<S>(),
          .polygon = separation.owner.polygon,
          .depth = impact.fraction > 0 ? 0 : static_cast<S>(std::max(0.0, -separation.gap)),
          .mover = separation.owner.mover,
          .instance = separation.owner.instance};
}

}  // namespace bsp::detail::inline BSP_ISA::collision
