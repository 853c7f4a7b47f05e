// Measures of polygons. They share no code with the library.
#pragma once

#include <cstddef>
#include <ranges>
#include <vector>

#include "support/scenes.hpp"

namespace support {

template <std::ranges::sized_range Corners>
[[nodiscard]] std::vector<Point> points_of(const Corners& corners) {
  std::vector<Point> points;
  points.reserve(std::ranges::size(corners));
  for (const auto& corner : corners) points.emplace_back(corner[0], corner[1], corner[2]);
  return points;
}

/// The normal of a flat polygon, as long as its area.
template <std::ranges::random_access_range Corners>
[[nodiscard]] Point area_vector(const Corners& corners) {
  Point sum = Point::Zero();
  for (std::size_t i = 2; i < corners.size(); ++i) sum += (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]);
  return sum / 2;
}

/// Whether a point of a convex polygon's plane is within its edges.
template <std::ranges::random_access_range Corners>
[[nodiscard]] bool is_within_edges(const Corners& corners, const Point& point) {
  const Point normal = area_vector(corners);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (normal.dot((corners[(i + 1) % corners.size()] - corners[i]).cross(point - corners[i])) < 0) return false;
  }
  return true;
}

template <std::ranges::sized_range Corners>
[[nodiscard]] Point mean_of(const Corners& corners) {
  Point sum = Point::Zero();
  for (const Point& corner : corners) sum += corner;
  return sum / static_cast<double>(corners.size());
}

}  // namespace support
