// Convex polygons in double precision, which is what every long step works in.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>
#include <vector>

#include "bsp/geometry/shapes.hpp"

namespace bsp::detail {

using Point = Vec3<double>;
using Corners = std::span<const Point>;
using Winding = std::vector<Point>;

// Each new shape of Eigen expression that depends on no template parameter slows every file that includes the library.
// The next three keep such shapes few.

template <Scalar S = double>
[[nodiscard]] Vec3<S> along_axis(std::integral auto axis, Exactly<S> length = 1) noexcept {
  return {axis == 0 ? length : 0, axis == 1 ? length : 0, axis == 2 ? length : 0};
}

/// The vector of `fn(axis)`.
template <std::invocable<int> Fn>
[[nodiscard]] auto by_axis(const Fn& fn) {
  return Vec3<decltype(fn(0))>(fn(0), fn(1), fn(2));
}

/// `T`, but not looked into until `Parameter` is known.
template <class T, class Parameter>
using Deferred = std::conditional_t<std::is_reference_v<Parameter*>, void, T>;

/// A plane that is cheap to compile and to copy. The normal has unit length, up to the rounding of a stored plane.
struct Halfspace {
  Point normal = Point::Zero();
  double offset = 0;

  /// The signed distance: positive in front.
  [[nodiscard]] BSP_INLINE double operator()(const Point& point) const noexcept {
    return normal.x() * point.x() + normal.y() * point.y() + normal.z() * point.z() + offset;
  }
  [[nodiscard]] Halfspace operator-() const noexcept { return {-normal, -offset}; }
  /// The plane moved along its normal.
  [[nodiscard]] Halfspace moved(double distance) const noexcept { return {normal, offset - distance}; }
  [[nodiscard]] static Halfspace through(const Point& point, const Point& normal) noexcept {
    return {normal, -normal.dot(point)};
  }
};

/// The sides of a thick plane on which a polygon has corners. `spanning` is `front | back`.
enum Side : unsigned char { on_plane = 0, in_front = 1, behind = 2, spanning = 3 };

/// The least and greatest signed distance of a polygon's corners.
struct Extent {
  double low = infinity<double>;
  double high = -infinity<double>;

  [[nodiscard]] Side side(double thickness) const noexcept {
    return static_cast<Side>((high > thickness ? in_front : 0) | (low < -thickness ? behind : 0));
  }
  [[nodiscard]] double reach() const noexcept { return (std::max)(high, -low); }
};

[[nodiscard]] BSP_INLINE Extent extent_of(Corners corners, const Halfspace& plane) noexcept {
  Extent extent;
  for (const Point& corner : corners) {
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
  return from + Point(to - from) * ((forwards ? to_a : -to_b) / (to_a - to_b));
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

/// Keeps the part of `polygon` in front of the plane, using `spare` for room. Returns whether any is left.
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

/// The normal times the area. It is right for concave polygons too.
[[nodiscard]] inline Point area_vector(Corners corners) noexcept {
  Point sum = Point::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i) sum += (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]);
  return sum / 2;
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
  Point sum = Point::Zero();
  for (const Point& corner : corners) sum += corner;
  return sum / static_cast<double>(corners.size());
}

[[nodiscard]] inline Box<double> box_of(Corners corners) noexcept {
  Box<double> box;
  for (const Point& corner : corners) box.extend(corner);
  return box;
}

/// The plane through edge `i`, at right angles to the polygon, facing inwards. An edge of no length gives a zero plane,
/// which clips nothing.
[[nodiscard]] inline Halfspace edge_plane(Corners corners, std::size_t i, const Point& normal) noexcept {
  return Halfspace::through(corners[i], normal.cross(corner_after(corners, i) - corners[i]).normalized());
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

/// The convex hull of points in one plane, counter-clockwise about its unit `normal`, by Andrew's monotone chain.
/// Corners within `tolerance` of an edge are left out. Sorts `points`.
BSP_DEFERRED
void convex_hull(Winding& points, const Point& normal, double tolerance, Winding& hull) {
  const auto [u, v] = tangents_of(normal);
  // An odd direction, so that the corners of a wall's edge do not tie and come in an order decided by rounding.
  const Point along = u * 0.9372 + v * 0.3488;
  std::sort(points.begin(), points.end(), [&](const Point& a, const Point& b) { return along.dot(a) < along.dot(b); });
  hull.clear();
  const auto push = [&](const Point& point, std::size_t fixed) {
    while (hull.size() >= fixed + 2) {
      const Point& base = hull[hull.size() - 2];
      const double turn = normal.dot((hull.back() - base).cross(point - base));
      if (turn > 0 && turn * turn > tolerance * tolerance * (point - base).squaredNorm()) break;
      hull.pop_back();
    }
    hull.push_back(point);
  };
  for (const Point& point : points) push(point, 0);
  if (hull.empty()) return;
  const std::size_t lower_size = hull.size();
  for (std::size_t i = points.size() - 1; i-- > 0;) push(points[i], lower_size - 1);
  hull.pop_back();
}

}  // namespace bsp::detail
