#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/polygon/ear_clipper.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Cuts polygons into triangles, keeping its buffers from one to the next.
class Triangulator {
 public:
  /// Returns triangles that use every corner, valid until the next call. They are a fan from corner 0, as a GPU would
  /// draw, unless that makes one lower than `sliver`. Then ears are clipped, the best shaped first.
  const Array<Triangle>& operator()(Corners corners, const Point& normal, double sliver) {
    corners_ = corners;
    normal_ = normal;
    sliver_ = sliver;
    triangles_.clear();
    if (corners.size() >= 3 && !make_fan()) clip_ears();
    return triangles_;
  }

 private:
  /// A longer fan is made of slivers, which slow every ray that passes near its first corner.
  static constexpr std::size_t longest_fan = 16;

  /// Twice the area, positive if the points run counter-clockwise.
  [[nodiscard]] double turn(const Point& a, const Point& b, const Point& c) const noexcept {
    return normal_.dot((b - a).cross(c - a));
  }

  [[nodiscard]] static double squared_sides(const Point& a, const Point& b, const Point& c) noexcept {
    return (b - a).squared_norm() + (c - b).squared_norm() + (a - c).squared_norm();
  }

  bool make_fan() {
    if (corners_.size() > longest_fan) return false;
    for (std::uint32_t i = 2; i < corners_.size(); ++i) {
      const double area = turn(corners_[0], corners_[i - 1], corners_[i]);
      const double least = sliver_ * sliver_ * squared_sides(corners_[0], corners_[i - 1], corners_[i]);
      if (corners_.size() > 3 && (area <= 0 || area * area <= least)) return false;
      triangles_.push_back({0, i - 1, i});
    }
    return true;
  }

  /// Positive for an ear; a corner that is none still gets a rank, so that a polygon which crosses itself still
  /// terminates.
  [[nodiscard]] double ear_quality(std::uint32_t i) const noexcept {
    const Point& a = corners_[ears_.before(i)];
    const Point& b = corners_[i];
    const Point& c = corners_[ears_.after(i)];
    const double sides = squared_sides(a, b, c);
    const double area = turn(a, b, c);
    // Where the outline doubles back, rounding decides which way it turns. Left for later, the spike could make other
    // ears reach outside the polygon.
    if (area * area <= sliver_ * sliver_ * sides && (b - a).dot(c - b) < 0) return 1;
    if (area <= 0) return sides > 0 ? (area < -1e-14 * sides ? area / sides - 2 : 0) : 0;
    const double slack = -1e-9 * area;
    for (const std::uint32_t other : reflex_) {
      const Point& point = corners_[other];
      if (ears_.is_clipped(other) || point == a || point == b || point == c) continue;
      if (turn(c, a, point) >= slack && turn(a, b, point) >= slack && turn(b, c, point) >= slack) {
        return area / sides - 1;
      }
    }
    return area / sides;
  }

  void clip_ears() {
    const std::uint32_t count = size32(corners_);
    triangles_.clear();
    reflex_.clear();
    for (std::uint32_t i = 0; i < count; ++i) {
      const Point& a = corners_[i == 0 ? count - 1 : i - 1];
      const Point& c = corner_after(corners_, i);
      if (turn(a, corners_[i], c) <= 1e-9 * squared_sides(a, corners_[i], c)) reflex_.push_back(i);
    }
    ears_.clip(
        count, 1, [&](std::uint32_t corner) { return ear_quality(corner); },
        [&](const Triangle& triangle) { triangles_.push_back(triangle); });
  }

  Corners corners_;
  Point normal_ = {};
  double sliver_ = 0;
  Array<Triangle> triangles_;
  EarClipper ears_;
  Array<std::uint32_t> reflex_;  ///< Corners that are not clearly convex: only these can lie inside an ear.
};

}  // namespace bsp::detail::inline BSP_ISA
