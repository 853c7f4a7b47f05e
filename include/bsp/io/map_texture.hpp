// Each .map dialect's way of placing a texture, as a linear map from a point to texture coordinates.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

#include "bsp/geometry/winding.hpp"

namespace bsp::detail {

using TextureAxes = Eigen::Matrix<double, 2, 4, Eigen::DontAlign>;

BSP_DEFERRED
[[nodiscard]] TextureAxes texture_axes(const Point& u, double u_offset, const Point& v, double v_offset) {
  TextureAxes axes;
  for (int i = 0; i < 3; ++i) {
    axes(0, i) = u[i];
    axes(1, i) = v[i];
  }
  axes(0, 3) = u_offset;
  axes(1, 3) = v_offset;
  return axes;
}

/// A scale is world units for each texel; 0 stands for 1.
BSP_DEFERRED
void apply_texture_scale(TextureAxes& axes, int row, double scale) {
  if (std::abs(scale) < 1e-12) return;
  for (int i = 0; i < 3; ++i) axes(row, i) /= scale;
}

/// The texture is projected along the world axis nearest to the normal. On a tie z goes before x, and x before y.
BSP_DEFERRED
[[nodiscard]] TextureAxes standard_texture_axes(const Point& normal, double u_offset, double v_offset, double degrees) {
  const Point size = normal.cwiseAbs();
  const bool is_floor = size.z() >= size.x() && size.z() >= size.y();
  const Point right = along_axis(!is_floor && size.x() >= size.y() ? 1 : 0);
  const Point up = along_axis(is_floor ? 1 : 2);
  const double sine = std::sin(degrees * std::numbers::pi / 180);
  const double cosine = std::cos(degrees * std::numbers::pi / 180);
  return texture_axes(right * cosine + up * sine, u_offset, right * sine - up * cosine, v_offset);
}

/// QuArK pins the texture to the face's points: `origin` is (0, 0), `right` is (128, 0) and `up` is (0, -128).
BSP_DEFERRED
[[nodiscard]] TextureAxes quark_texture_axes(const Point& origin, const Point& right, const Point& up) {
  const Point normal = (right - origin).cross(up - origin);
  const Point scaled = normal * (128 / normal.squaredNorm());
  const Point u = (up - origin).cross(scaled);
  const Point v = (right - origin).cross(scaled);
  return texture_axes(u, -u.dot(origin), v, -v.dot(origin));
}

/// The two rows act on coordinates in the face: a level one, and one that runs downhill.
BSP_DEFERRED
[[nodiscard]] TextureAxes primitive_texture_axes(const Point& normal, const std::array<Point, 2>& rows) {
  const bool is_level = std::abs(normal.x()) < 1e-6 && std::abs(normal.y()) < 1e-6;
  const Point level = is_level ? Point(0, 1, 0) : Point(-normal.y(), normal.x(), 0).normalized();
  const Point downhill = level.cross(normal);
  return texture_axes(level * rows[0].x() + downhill * rows[0].y(), rows[0].z(),
                      level * rows[1].x() + downhill * rows[1].y(), rows[1].z());
}

}  // namespace bsp::detail
