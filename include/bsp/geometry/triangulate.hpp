#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp::detail {

/// Three indices into a polygon's corners.
using Triangle = std::array<std::uint32_t, 3>;

/// The unit normal of any polygon, or zero if it has no area. A bow tie, whose halves cancel, takes one half's.
[[nodiscard]] inline Point normal_of(Corners corners) noexcept {
  Point sum = Point::Zero();
  Point largest = Point::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point area = (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]);
    sum += area;
    if (area.squaredNorm() > largest.squaredNorm()) largest = area;
  }
  return (sum.squaredNorm() > 1e-18 * largest.squaredNorm() ? sum : largest).normalized();
}

/// Cuts polygons into triangles, keeping its buffers from one to the next.
BSP_DEFERRED
class Triangulator {
 public:
  /// Returns triangles that use every corner, valid until the next call. They are a fan from corner 0, as a GPU would
  /// draw, unless that makes one lower than `sliver`. Then ears are clipped, the best shaped first.
  const std::vector<Triangle>& operator()(Corners corners, const Point& normal, double sliver) {
    corners_ = corners;
    normal_ = normal;
    triangles_.clear();
    if (corners.size() >= 3 && !make_fan(sliver)) clip_ears();
    return triangles_;
  }

 private:
  /// A longer fan is made of needles, which slow every ray that passes its hub.
  static constexpr std::size_t longest_fan = 16;

  struct Link {
    std::uint32_t before, after;
    double quality;
  };

  /// Twice the area, positive if the points run counter-clockwise.
  [[nodiscard]] double turn(const Point& a, const Point& b, const Point& c) const noexcept {
    return normal_.dot((b - a).cross(c - a));
  }

  [[nodiscard]] static double squared_sides(const Point& a, const Point& b, const Point& c) noexcept {
    return (b - a).squaredNorm() + (c - b).squaredNorm() + (a - c).squaredNorm();
  }

  bool make_fan(double sliver) {
    if (corners_.size() > longest_fan) return false;
    for (std::uint32_t i = 2; i < corners_.size(); ++i) {
      const double area = turn(corners_[0], corners_[i - 1], corners_[i]);
      const double least = sliver * sliver * squared_sides(corners_[0], corners_[i - 1], corners_[i]);
      if (corners_.size() > 3 && (area <= 0 || area * area <= least)) return false;
      triangles_.push_back({0, i - 1, i});
    }
    return true;
  }

  /// Positive for an ear; a corner that is none still gets a rank, so that a polygon which crosses itself ends too.
  [[nodiscard]] double ear_quality(std::uint32_t i) const noexcept {
    const Point& a = corners_[links_[i].before];
    const Point& b = corners_[i];
    const Point& c = corners_[links_[i].after];
    const double sides = squared_sides(a, b, c);
    const double area = turn(a, b, c);
    if (area <= 0) return sides > 0 ? (area < -1e-14 * sides ? area / sides - 2 : 0) : 0;
    const double slack = -1e-9 * area;
    for (const std::uint32_t other : dents_) {
      const Point& point = corners_[other];
      if (links_[other].after == no_id || point == a || point == b || point == c) continue;
      if (turn(c, a, point) >= slack && turn(a, b, point) >= slack && turn(b, c, point) >= slack) {
        return area / sides - 1;
      }
    }
    return area / sides;
  }

  void clip_ears() {
    const std::uint32_t count = size32(corners_);
    triangles_.clear();
    links_.clear();
    dents_.clear();
    for (std::uint32_t i = 0; i < count; ++i) {
      links_.push_back({(i + count - 1) % count, (i + 1) % count, 0});
      const Point& a = corners_[links_[i].before];
      const Point& c = corners_[links_[i].after];
      if (turn(a, corners_[i], c) <= 1e-9 * squared_sides(a, corners_[i], c)) dents_.push_back(i);
    }
    for (std::uint32_t i = 0; i < count; ++i) links_[i].quality = ear_quality(i);
    std::uint32_t start = 0;
    for (std::uint32_t left = count; left >= 3; --left) {
      std::uint32_t best = start;
      for (std::uint32_t i = links_[start].after; i != start; i = links_[i].after) {
        if (links_[i].quality > links_[best].quality) best = i;
      }
      const auto [before, after, quality] = links_[best];
      triangles_.push_back({before, best, after});
      links_[before].after = after;
      links_[after].before = before;
      links_[best].after = no_id;
      links_[before].quality = ear_quality(before);
      links_[after].quality = ear_quality(after);
      start = after;
    }
  }

  Corners corners_;
  Point normal_ = Point::Zero();
  std::vector<Triangle> triangles_;
  std::vector<Link> links_;
  std::vector<std::uint32_t> dents_;  ///< Corners that are not clearly convex: only these can lie inside an ear.
};

}  // namespace bsp::detail
