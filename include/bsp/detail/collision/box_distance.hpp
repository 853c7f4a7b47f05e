// A triangle against the core of a box or a capsule: an axis-aligned box, which may be as thin as a segment. Apart,
// they have a nearest pair of points. Where they touch or overlap, the separating axis theorem gives the way out: see
// Gottschalk, Lin and Manocha, "OBBTree", 1996.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "bsp/detail/collision/obstacle.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// The offset of a point from the nearest point of a box about the origin.
[[nodiscard]] BSP_INLINE Point offset_from_box(const Point& point, const Point& half_extents) noexcept {
  return point - min(max(point, -half_extents), half_extents);
}

/// The point of a segment that is nearest to a box about the origin. The squared distance's derivative is monotone,
/// and linear between the planes of the box's faces.
[[nodiscard]] BSP_INLINE Point nearest_on_segment(const Point& from, const Point& to,
                                                  const Point& half_extents) noexcept {
  const Point edge = to - from;
  double low = 0, high = 1;
  double falling = edge.dot(offset_from_box(from, half_extents));
  if (falling >= 0) return from;
  double rising = edge.dot(offset_from_box(to, half_extents));
  if (rising <= 0) return to;
  for (int axis = half_extents.x() == 0 ? 2 : 0; axis < 3; ++axis) {
    for (const double face : {-half_extents[axis], half_extents[axis]}) {
      if ((from[axis] < face) == (to[axis] < face)) continue;
      const double share = (face - from[axis]) / edge[axis];
      if (!(share > low && share < high)) continue;
      const double slope = edge.dot(offset_from_box(from + edge * share, half_extents));
      (slope < 0 ? low : high) = share;
      (slope < 0 ? falling : rising) = slope;
    }
  }
  return from + edge * (low + (high - low) * (falling / (falling - rising)));
}

/// A triangle whose corners are offsets from the centre of a box.
class BoxAndTriangle {
 public:
  BSP_INLINE BoxAndTriangle(const Point& half_extents, const Obstacle& triangle, const Point& center) noexcept
      : half_extents_(half_extents),
        triangle_{{triangle.points[0] - center, triangle.points[1] - center, triangle.points[2] - center},
                  triangle.normal_or_center,
                  {}},
        size_(std::max(max_abs(max(triangle_.points[0].abs(), triangle_.points[1].abs())),
                       max_abs(max(triangle_.points[2].abs(), half_extents)))) {}

  /// Returns false if they overlap, or are too near for the points to give a direction. The point is set even then,
  /// and is right if they only touch.
  [[nodiscard]] bool find_nearest(Nearest& nearest) const noexcept {
    const auto& points = triangle_.points;
    const Point normal = facing();
    const Point corner = corner_towards(half_extents_, -normal);
    const double height = normal.dot(corner - points[0]);
    const unsigned edges = edges_facing(triangle_, corner);
    if (edges == 0 && height >= -tolerance()) {
      nearest = {corner - normal * height, normal, true};
      return true;
    }
    double least = infinity<double>;
    double ahead = 0;  // How far the triangle reaches towards the box from the nearest point, times the distance.
    for (int count = 0, index = std::countr_zero(edges | 4); count < 3; ++count, index = next(index)) {
      const Point point = nearest_on_segment(points[index], points[next(index)], half_extents_);
      const Point offset = offset_from_box(point, half_extents_);
      if (!(offset.squared_norm() < least)) continue;
      least = offset.squared_norm();
      nearest = {point, -offset};
      ahead = offset.dot(point - points[next(next(index))]);
      if (ahead <= 0) break;
    }
    const double distance = std::sqrt(least);
    // A box that pierces the face is clear of the edges, but has the third corner beyond it.
    if (!(distance > std::min(1e-7 * size_, 1e-3) && ahead < least / 2)) return false;
    nearest.direction /= distance;
    return true;
  }

  /// The axis that leaves the largest gap, and a point where they touch once the box has moved along it.
  [[nodiscard]] BSP_NOINLINE Nearest separating_axis() const noexcept {
    const Point& a = triangle_.points[0];
    const Point& b = triangle_.points[1];
    const Point& c = triangle_.points[2];
    Point best = facing();
    double gap = -best.dot(a) - half_extents_.dot(best.abs());
    double bias = tolerance();  // The face wins a tie.
    const auto consider = [&](const Point& axis) {
      const double squared = axis.squared_norm();
      const double low = std::min(std::min(axis.dot(a), axis.dot(b)), axis.dot(c));
      const double high = std::max(std::max(axis.dot(a), axis.dot(b)), axis.dot(c));
      const double scaled = std::max(low, -high) - half_extents_.dot(axis.abs());
      if (!(squared > 1e-200 && scaled * std::abs(scaled) > (gap + bias) * std::abs(gap + bias) * squared)) return;
      const double length = std::sqrt(squared);
      best = axis / (low > -high ? -length : length);
      gap = scaled / length;
      bias = 0;
    };
    for (const Point& axis : {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}) consider(axis);
    for (const Point& edge : {b - a, c - b, a - c}) {
      consider({-edge.y(), edge.x(), 0});
      if (half_extents_.x() == 0) continue;
      consider({0, -edge.z(), edge.y()});
      consider({edge.z(), 0, -edge.x()});
    }
    const Point shift = best * -gap;
    Nearest touch = {};
    static_cast<void>(BoxAndTriangle(half_extents_, triangle_, shift).find_nearest(touch));
    // The plane must have the whole triangle behind it, also where the gap is only a bound on the distance.
    const Point point = touch.point + shift;
    return {point - best * (best.dot(point) + gap + half_extents_.dot(best.abs())), best, bias != 0};
  }

 private:
  [[nodiscard]] static BSP_INLINE int next(int index) noexcept { return index == 2 ? 0 : index + 1; }
  [[nodiscard]] BSP_INLINE double tolerance() const noexcept { return 0x1p-48 * size_; }

  /// The triangle's normal, on the side of the box's centre.
  [[nodiscard]] BSP_INLINE Point facing() const noexcept {
    const Point& normal = triangle_.normal_or_center;
    return normal.dot(triangle_.points[0]) > 0 ? -normal : normal;
  }

  Point half_extents_;
  Obstacle triangle_;
  double size_;  ///< The largest coordinate.
};

[[nodiscard]] inline Nearest nearest_to_core(const Shape& shape, const Obstacle& triangle,
                                             const Point& center) noexcept {
  const BoxAndTriangle pair(shape.core, triangle, center);
  Nearest nearest = {};
  if (!pair.find_nearest(nearest)) nearest = pair.separating_axis();
  // A box may lie flat on a face, and be as near to its edges.
  const bool lies_flat = shape.is_box() && max_abs(nearest.direction) > 1 - 1e-15 &&
                         std::abs(nearest.direction.dot(triangle.normal_or_center)) > 1 - 1e-6;
  return {nearest.point + center, nearest.direction, nearest.is_on_face || lies_flat};
}

}  // namespace bsp::detail::inline BSP_ISA::collision
