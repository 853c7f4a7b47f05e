// Cameras by every convention, and the ray through each pixel, worked out with no help from the library.
#pragma once

#include <cmath>
#include <limits>

#include "bsp/rendering.hpp"
#include "support/brute_force.hpp"

namespace shots {

using Point = bsp::Vec3<double>;

struct Shot {
  Point eye = Point::Zero();
  Point ahead = Point::UnitX();
  Point up = Point::UnitZ();
  double width = 1, height = 1;  ///< Half of the view: at distance 1, or everywhere if it is parallel.
  double near_distance = 0.1;
  double far_distance = std::numeric_limits<double>::infinity();
  bsp::ClipDepth depth = bsp::ClipDepth::minus_one_to_one;
  bool is_reversed = false;
  bool is_parallel = false;
  bool is_y_down = false;

  [[nodiscard]] Point right_axis() const { return ahead.cross(up).normalized(); }
  [[nodiscard]] Point up_axis() const { return right_axis().cross(ahead); }

  template <bsp::Scalar S>
  [[nodiscard]] bsp::Camera<S> camera() const {
    double at_near = depth == bsp::ClipDepth::zero_to_one ? 0 : -1;
    double at_far = 1;
    if (is_reversed) std::swap(at_near, at_far);
    // Depth is a + b / distance, or a * distance + b in a parallel view.
    double b = (at_near - at_far) / (1 / near_distance - 1 / far_distance);
    double a = at_far - b / far_distance;
    if (is_parallel) {
      a = (at_far - at_near) / (far_distance - near_distance);
      b = at_near - a * near_distance;
    }
    bsp::Camera<S> result = {eye.cast<S>(), bsp::Mat4<S>::Zero(), depth};
    const auto set = [&](int row, const Point& axis, double shift) {
      for (int i = 0; i < 3; ++i) result.view_projection(row, i) = static_cast<S>(axis[i]);
      result.view_projection(row, 3) = static_cast<S>(shift - axis.dot(eye));
    };
    set(0, right_axis() / width, 0);
    set(1, up_axis() / (is_y_down ? -height : height), 0);
    set(2, ahead * a, b);
    set(3, ahead * (is_parallel ? 0 : 1), is_parallel ? 1 : 0);
    return result;
  }

  /// From the near plane to the far plane, through a pixel of a square picture.
  [[nodiscard]] bsp::Ray<double> ray(int pixel, int size) const {
    const int column = pixel % size;
    const int row = pixel / size;
    const Point offset =
        right_axis() * (width * ((2.0 * column + 1) / size - 1)) + up_axis() * (height * ((2.0 * row + 1) / size - 1));
    const Point direction = is_parallel ? ahead : Point(ahead + offset);
    return {eye + direction * near_distance + offset * (is_parallel ? 1 : 0), direction, 0,
            far_distance - near_distance};
  }
};

/// Any direction, roll, lens and convention. `unit` is about a metre.
[[nodiscard]] inline Shot random_shot(support::Random& random, const Point& eye, double unit) {
  Shot shot = {eye, support::random_direction(random), support::random_direction(random)};
  shot.is_parallel = random.below(8) == 0;
  shot.width = (0.3 + 1.5 * random.uniform()) * (shot.is_parallel ? unit : 1);
  shot.height = shot.width * (0.5 + random.uniform());
  shot.near_distance = unit * 0.3 * std::pow(0.03, random.uniform());
  if (shot.is_parallel || random.below(2) == 0) shot.far_distance = unit * 5 * std::pow(100, random.uniform());
  shot.depth = random.below(2) == 0 ? bsp::ClipDepth::zero_to_one : bsp::ClipDepth::minus_one_to_one;
  shot.is_reversed = random.below(2) == 0;
  shot.is_y_down = random.below(2) == 0;
  return shot;
}

}  // namespace shots
