#pragma once

#include <algorithm>
#include <cstddef>

#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The convex hull of points in one plane, counter-clockwise about its unit `normal`, by Andrew's monotone chain.
/// Corners within `tolerance` of an edge are left out. Sorts `points`.
inline void convex_hull(Winding& points, const Point& normal, double tolerance, Winding& hull) {
  const auto [u, v] = tangents_of(normal);
  // An odd direction, so that the corners of a wall's edge do not tie and come in an order decided by rounding.
  const Point along = u * 0.9372 + v * 0.3488;
  std::sort(points.begin(), points.end(), [&](const Point& a, const Point& b) { return along.dot(a) < along.dot(b); });
  hull.clear();
  const auto push = [&](const Point& point, std::size_t fixed) {
    while (hull.size() >= fixed + 2) {
      const Point& base = hull[hull.size() - 2];
      const double turn = normal.dot((hull.back() - base).cross(point - base));
      if (turn > 0 && turn * turn > tolerance * tolerance * (point - base).squared_norm()) break;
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

}  // namespace bsp::detail::inline BSP_ISA
