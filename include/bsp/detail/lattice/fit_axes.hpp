// Finds the three axes that most of a scene's surfaces face. A lattice along them has the fewest and tightest portals.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/matrix.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

/// How many of the unit normals are within about 18 degrees of an axis, either way.
[[nodiscard]] inline double count_facing(Slice<const Point> normals, const Point& axis) noexcept {
  double count = 0;
  for (const Point& normal : normals) count += std::abs(normal.dot(axis)) > 0.95 ? 1 : 0;
  return count;
}

/// The world's axes are preferred, as most scenes have a floor across one of them.
[[nodiscard]] inline Point commonest_axis(Slice<const Point> normals) noexcept {
  Point best = along_axis(2);
  double most = 0;
  for (std::size_t i = 0; i < 3 + std::min<std::size_t>(normals.size(), 48); ++i) {
    const Point axis =
        i < 3 ? along_axis(2 - i) : normals[(i - 3) * normals.size() / std::min<std::size_t>(normals.size(), 48)];
    const double score = count_facing(normals, axis) * (i < 3 ? 1.5 : 1);
    if (score > most) {
      most = score;
      best = axis;
    }
  }
  return best;
}

/// Axes whose third is `axis`, turned about it to the commonest heading.
[[nodiscard]] inline Matrix axes_about(const Point& axis, Slice<const Point> normals) noexcept {
  constexpr int bin_count = 45;
  constexpr double bin_angle = std::numbers::pi / 2 / bin_count;
  const auto [u, v] = tangents_of(axis);
  double votes[bin_count] = {};
  for (const Point& normal : normals) {
    if (std::abs(normal.dot(axis)) > 0.3) continue;
    const auto bin =
        static_cast<int>(std::lround(std::atan2(normal.dot(v), normal.dot(u)) / bin_angle)) + 4 * bin_count;
    for (int offset = -6; offset <= 6; ++offset) votes[(bin + offset) % bin_count] += 7 - std::abs(offset);
  }
  const double angle = static_cast<double>(std::max_element(votes, votes + bin_count) - votes) * bin_angle;
  const Point first = u * std::cos(angle) + v * std::sin(angle);
  return {first, axis.cross(first), axis};
}

/// One step of mean shift: turns the axes towards the normals within `window` radians of them. Returns their count.
inline double shift_axes(Matrix& axes, Slice<const Point> normals, double window) noexcept {
  Point turn = {};
  Point weights = {};
  for (const Point& normal : normals) {
    const Point local = axes * normal;
    const int nearest = local.abs().max_axis();
    if (std::abs(local[nearest]) < 1 - window * window / 2) continue;
    turn += along_axis(nearest).cross(local / local[nearest]);
    weights += Point::all(1) - along_axis(nearest);
  }
  const Point spin =
      axes.transposed_times(by_axis([&](int axis) { return turn[axis] / std::max(weights[axis], 1.0); }));
  const Point third = (axes.z + spin.cross(axes.z)).normalized();
  const Point second = third.cross(axes.x + spin.cross(axes.x)).normalized();
  axes = {second.cross(third), second, third};
  return weights.sum() / 2;
}

/// A rotation whose rows are the axes. The normals are a sample by area.
[[nodiscard]] inline Matrix fit_axes(Slice<const Point> normals) noexcept {
  Matrix axes = axes_about(commonest_axis(normals), normals);
  double inliers = 0;
  for (int step = 0; step < 4; ++step) inliers = shift_axes(axes, normals, 0.4);
  // Flat walls give a sharp peak, which walls at other angles must not pull aside. Bumpy ones give none.
  for (const double window : {0.1, 0.1, 0.02, 0.02}) {
    Matrix sharper = axes;
    if (shift_axes(sharper, normals, window) >= inliers / 3) axes = sharper;
  }
  // What is within the sample's noise of a world's axis is that axis.
  const auto snap = [](Point& axis) {
    const int nearest = axis.abs().max_axis();
    if (std::abs(axis[nearest]) < 0.99993) return false;
    axis = along_axis(nearest, std::copysign(1.0, axis[nearest]));
    return true;
  };
  for (int turns = 0; turns < 3; ++turns, axes = {axes.y, axes.z, axes.x}) {
    if (!snap(axes.z)) continue;
    axes.x = (axes.x - axes.z * axes.x.dot(axes.z)).normalized();
    snap(axes.x);
    axes.y = axes.z.cross(axes.x);
  }
  return axes;
}

}  // namespace bsp::detail::inline BSP_ISA::lattice
