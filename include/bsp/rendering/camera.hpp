#pragma once

#include <cmath>

#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// The range of depth after projection: OpenGL's, or that of Vulkan, Direct3D and Metal.
enum class ClipDepth { minus_one_to_one, zero_to_one };

/// `view_projection * (point, 1)` is a point's clip coordinates. The projection may be perspective or parallel, of
/// either handedness, with reversed depth or an infinite far plane: all that is read from the matrix.
template <Scalar S = float>
struct Camera {
  Vec3<S> eye = {0, 0, 0};  ///< Of a parallel projection, a point on or before the near plane.
  Mat4<S> view_projection = Mat4<S>{{0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}};
  ClipDepth depth = ClipDepth::minus_one_to_one;
};

/// The projection of `look_at`.
struct Lens {
  double field_of_view = 1;  ///< From bottom to top, in radians.
  double aspect = 1;         ///< Width over height.
  double near_distance = 0.1;
  double far_distance = detail::infinity<double>;
};

/// A perspective camera by OpenGL's conventions, for a program that has none of its own. It is not valid if the way
/// to `target` is nil or along `up`.
template <Scalar S>
[[nodiscard]] Camera<S> look_at(const Vec3<S>& eye, const detail::Exactly<Vec3<S>>& target,
                                const detail::Exactly<Vec3<S>>& up, const Lens& lens = {}) noexcept {
  const Vec3<double> from(eye.x(), eye.y(), eye.z());
  const Vec3<double> ahead = (target.template cast<double>() - from).normalized();
  const Vec3<double> right = ahead.cross(up.template cast<double>()).normalized();
  const double zoom = 1 / std::tan(lens.field_of_view / 2);
  const double stretch = 2 / (1 - lens.near_distance / lens.far_distance);
  Camera<S> camera = {eye};
  const auto set_row = [&](int row, const Vec3<double>& axis, double shift) {
    for (int i = 0; i < 3; ++i) camera.view_projection(row, i) = static_cast<S>(axis[i]);
    camera.view_projection(row, 3) = static_cast<S>(shift - axis.dot(from));
  };
  set_row(0, right * (zoom / lens.aspect), 0);
  set_row(1, right.cross(ahead) * zoom, 0);
  set_row(2, ahead * (stretch - 1), -stretch * lens.near_distance);
  set_row(3, ahead, 0);
  return camera;
}

}  // namespace bsp
