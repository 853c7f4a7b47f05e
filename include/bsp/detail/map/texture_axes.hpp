// Each .map dialect's way of placing a texture, as a linear map from a point to texture coordinates.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// For u and for v: a direction and an offset.
using TextureAxes = std::array<std::array<double, 4>, 2>;

template <Scalar S>
[[nodiscard]] Eigen::Matrix<S, 2, 4, Eigen::DontAlign> to_matrix(const TextureAxes& axes) noexcept {
  Eigen::Matrix<S, 2, 4, Eigen::DontAlign> matrix;
  for (std::size_t i = 0; i < 8; ++i) matrix.data()[i] = static_cast<S>(axes[i % 2][i / 2]);
  return matrix;
}

[[nodiscard]] inline TextureAxes texture_axes(const Point& u, double u_offset, const Point& v, double v_offset) {
  return {{{u.x(), u.y(), u.z(), u_offset}, {v.x(), v.y(), v.z(), v_offset}}};
}

/// A scale is world units for each texel; 0 stands for 1.
inline void apply_texture_scale(TextureAxes& axes, std::size_t row, double scale) {
  if (std::abs(scale) < 1e-12) return;
  for (std::size_t i = 0; i < 3; ++i) axes[row][i] /= scale;
}

/// The texture is projected along the world axis nearest to the normal. On a tie z goes before x, and x before y.
[[nodiscard]] inline TextureAxes standard_texture_axes(const Point& normal, double u_offset, double v_offset,
                                                       double degrees) {
  const Point size = normal.abs();
  const bool is_floor = size.z() >= size.x() && size.z() >= size.y();
  const Point right = along_axis(!is_floor && size.x() >= size.y() ? 1 : 0);
  const Point up = along_axis(is_floor ? 1 : 2);
  const double sine = std::sin(degrees * std::numbers::pi / 180);
  const double cosine = std::cos(degrees * std::numbers::pi / 180);
  return texture_axes(right * cosine + up * sine, u_offset, right * sine - up * cosine, v_offset);
}

/// The axes that give a triangle's corners these coordinates.
[[nodiscard]] inline TextureAxes triangle_texture_axes(const std::array<Point, 3>& corners,
                                                       const std::array<double, 3>& us,
                                                       const std::array<double, 3>& vs) {
  const Point first = corners[1] - corners[0], second = corners[2] - corners[0];
  const Point normal = first.cross(second), scaled = normal / normal.squared_norm();
  const auto gradient = [&](const std::array<double, 3>& values) -> Point {
    return second.cross(scaled) * (values[1] - values[0]) + scaled.cross(first) * (values[2] - values[0]);
  };
  const Point u = gradient(us), v = gradient(vs);
  return texture_axes(u, us[0] - u.dot(corners[0]), v, vs[0] - v.dot(corners[0]));
}

/// QuArK pins the texture to the face's points.
[[nodiscard]] inline TextureAxes quark_texture_axes(const Point& origin, const Point& right, const Point& up) {
  return triangle_texture_axes({origin, right, up}, {0, 128, 0}, {0, 0, -128});
}

/// The two rows act on coordinates in the face: a level one, and one that runs downhill.
[[nodiscard]] inline TextureAxes primitive_texture_axes(const Point& normal, const std::array<Point, 2>& rows) {
  const bool is_level = std::abs(normal.x()) < 1e-6 && std::abs(normal.y()) < 1e-6;
  const Point level = is_level ? Point(0, 1, 0) : Point(-normal.y(), normal.x(), 0).normalized();
  const Point downhill = level.cross(normal);
  return texture_axes(level * rows[0].x() + downhill * rows[0].y(), rows[0].z(),
                      level * rows[1].x() + downhill * rows[1].y(), rows[1].z());
}

}  // namespace bsp::detail::inline BSP_ISA
