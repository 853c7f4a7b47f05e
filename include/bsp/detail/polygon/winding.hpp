// Convex polygons in double precision, which is what every long step works in.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/math/halfspace.hpp"

namespace bsp::detail::inline BSP_ISA {

using Corners = Slice<const Point>;
using Winding = Array<Point>;

/// The sides of a thick plane on which a polygon has corners. `spanning` is `in_front | behind`.
enum Side : unsigned char { on_plane = 0, in_front = 1, behind = 2, spanning = 3 };

/// The least and greatest signed distance of a polygon's corners.
struct Extent {
  double low = infinity<double>;
  double high = -infinity<double>;

  [[nodiscard]] Side side(double thickness) const noexcept {
    return static_cast<Side>((high > thickness ? in_front : 0) | (low < -thickness ? behind : 0));
  }
  [[nodiscard]] double reach() const noexcept { return std::max(high, -low); }
};

template <ranges::Iterable Points>
[[nodiscard]] BSP_INLINE Extent extent_of(const Points& corners, const Halfspace& plane) noexcept {
  Extent extent;
  for (const auto& corner : corners) {
    const double distance = plane(corner);
    extent.low = distance < extent.low ? distance : extent.low;
    extent.high = distance > extent.high ? distance : extent.high;
  }
  return extent;
}

[[nodiscard]] BSP_INLINE Side side_of(Corners corners, const Halfspace& plane, double thickness) noexcept {
  return extent_of(corners, plane).side(thickness);
}

/// Where an edge meets a plane, given the ends' distances. Swapping the ends gives the same bits, so the two polygons
/// that share the edge stay joined.
[[nodiscard]] BSP_INLINE Point cut_edge(const Point& a, double to_a, const Point& b, double to_b) noexcept {
  const bool forwards = to_a > 0;
  const Point& from = forwards ? a : b;
  const Point& to = forwards ? b : a;
  return from + (to - from) * ((forwards ? to_a : -to_b) / (to_a - to_b));
}

/// Appends the part of a polygon that is not behind the thick plane. `out` must not hold `corners`.
inline void append_front(Corners corners, const Halfspace& plane, double thickness, Winding& out) {
  if (corners.empty()) return;
  const Point* previous = &corners.back();
  double before = plane(*previous);
  for (const Point& corner : corners) {
    const double distance = plane(corner);
    if ((before > thickness && distance < -thickness) || (before < -thickness && distance > thickness)) {
      out.push_back(cut_edge(*previous, before, corner, distance));
    }
    if (distance >= -thickness) out.push_back(corner);
    previous = &corner;
    before = distance;
  }
}

/// Keeps the part of `polygon` in front of the plane, using `spare` as scratch. Returns whether any is left.
inline bool clip(Winding& polygon, const Halfspace& plane, double thickness, Winding& spare) {
  const Side side = side_of(polygon, plane, thickness);
  if (side == behind) polygon.clear();
  if (side == spanning) {
    spare.clear();
    append_front(polygon, plane, thickness, spare);
    std::swap(polygon, spare);
  }
  return polygon.size() >= 3;
}

/// Replaces `out` with a range of points.
template <ranges::Iterable Points>
void copy_corners(const Points& corners, Winding& out) {
  out.clear();
  for (const auto& corner : corners) out.push_back(corner);
}

/// The normal times the area. It is right for concave polygons too.
template <ranges::Indexable Points>
[[nodiscard]] Point area_vector(const Points& corners) noexcept {
  Point sum = {};
  for (std::size_t i = 2; i < std::size(corners); ++i)
    sum += (Point(corners[i - 1]) - corners[0]).cross(Point(corners[i]) - corners[0]);
  return sum / 2;
}

/// The unit normal of any polygon, or zero if it has no area. A bow tie, whose halves cancel, takes one half's.
template <ranges::Indexable Points>
[[nodiscard]] Point normal_of(const Points& corners) noexcept {
  Point sum = {};
  Point largest = {};
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point area = (Point(corners[i - 1]) - corners[0]).cross(Point(corners[i]) - corners[0]);
    sum += area;
    if (area.squared_norm() > largest.squared_norm()) largest = area;
  }
  return (sum.squared_norm() > 1e-18 * largest.squared_norm() ? sum : largest).normalized();
}

/// The plane with a given normal that some corners are nearest to.
template <ranges::Indexable Points>
[[nodiscard]] Halfspace middle_plane(const Points& corners, const Point& normal) noexcept {
  const Halfspace plane = Halfspace::through(corners[0], normal);
  const Extent height = extent_of(corners, plane);
  return plane.moved((height.low + height.high) / 2);
}

template <ranges::Indexable Points>
[[nodiscard]] Halfspace plane_of_polygon(const Points& corners) noexcept {
  return middle_plane(corners, normal_of(corners));
}

/// Whether two directions, of any lengths, are more than a small angle apart. True if either is zero.
[[nodiscard]] BSP_INLINE bool is_tilted(const Point& a, const Point& b, double angle) noexcept {
  const double cosine = a.dot(b);
  return !(cosine > 0 && a.cross(b).squared_norm() <= (angle * cosine) * (angle * cosine));
}

/// Whether a polygon is wider than the rounding error of the arithmetic that measures it.
[[nodiscard]] inline bool has_area(Corners corners) noexcept {
  for (std::size_t i = 2; i < corners.size(); ++i) {
    const Point u = corners[i - 1] - corners[0];
    const Point v = corners[i] - corners[0];
    const double width = 0x1p-50 * (corners[0].abs() + u.abs() + v.abs()).max_component();
    if (u.cross(v).squared_norm() > width * width * std::max(u.squared_norm(), v.squared_norm())) return true;
  }
  return false;
}

[[nodiscard]] inline double area_of(Corners corners) noexcept { return area_vector(corners).norm(); }

[[nodiscard]] inline const Point& corner_after(Corners corners, std::size_t i) noexcept {
  return corners[i + 1 < corners.size() ? i + 1 : 0];
}

[[nodiscard]] inline double perimeter_of(Corners corners) noexcept {
  double sum = 0;
  for (std::size_t i = 0; i < corners.size(); ++i) sum += (corner_after(corners, i) - corners[i]).norm();
  return sum;
}

/// The mean of the corners, which is inside a convex polygon.
[[nodiscard]] inline Point mean_of(Corners corners) noexcept {
  Point sum = {};
  for (const Point& corner : corners) sum += corner;
  return sum / static_cast<double>(corners.size());
}

[[nodiscard]] inline Bounds box_of(Corners corners) noexcept {
  Bounds box;
  for (const Point& corner : corners) box.extend(corner);
  return box;
}

/// The plane through edge `i`, at right angles to the polygon, facing inwards. An edge of no length gives a zero plane,
/// which clips nothing.
[[nodiscard]] inline Halfspace edge_plane(Corners corners, std::size_t i, const Point& normal) noexcept {
  return Halfspace::through(corners[i], normal.cross(corner_after(corners, i) - corners[i]).normalized());
}

/// `edge_plane`, but with a normal as long as the edge, which saves the divisions.
[[nodiscard]] BSP_INLINE Halfspace scaled_edge_plane(Corners corners, std::size_t i, const Point& normal) noexcept {
  return Halfspace::through(corners[i], normal.cross(corner_after(corners, i) - corners[i]));
}

/// Two unit vectors that make a right-handed frame with the unit `normal`, which comes third.
[[nodiscard]] inline std::pair<Point, Point> tangents_of(const Point& normal) noexcept {
  const Point first = normal.cross(along_axis(std::abs(normal.x()) < 0.6 ? 0 : 1)).normalized();
  return {first, normal.cross(first)};
}

/// A square on the plane that reaches `radius` from the point nearest to `center`, counter-clockwise from the front.
inline void make_square(const Halfspace& plane, const Point& center, double radius, Winding& out) {
  const double length = plane.normal.norm();
  const auto [u, v] = tangents_of(plane.normal / length);
  const Point middle = center - plane.normal * (plane(center) / (length * length));
  const Point rising = u + v;
  const Point falling = u - v;
  out.assign(
      {middle + rising * radius, middle - falling * radius, middle - rising * radius, middle + falling * radius});
}

}  // namespace bsp::detail::inline BSP_ISA
