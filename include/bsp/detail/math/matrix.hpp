#pragma once

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Three by three, by rows.
struct Matrix {
  Point x = {}, y = {}, z = {};

  friend BSP_INLINE Point operator*(const Matrix& a, const Point& b) noexcept {
    return {a.x.dot(b), a.y.dot(b), a.z.dot(b)};
  }
  friend BSP_INLINE Matrix operator*(const Matrix& a, const Matrix& b) noexcept {
    return {b.transposed_times(a.x), b.transposed_times(a.y), b.transposed_times(a.z)};
  }

  [[nodiscard]] BSP_INLINE Point transposed_times(const Point& b) const noexcept {
    return x * b.x() + y * b.y() + z * b.z();
  }
  [[nodiscard]] BSP_INLINE Matrix abs() const noexcept { return {x.abs(), y.abs(), z.abs()}; }
  [[nodiscard]] BSP_INLINE Matrix transposed() const noexcept {
    return {{x.x(), y.x(), z.x()}, {x.y(), y.y(), z.y()}, {x.z(), y.z(), z.z()}};
  }
  [[nodiscard]] BSP_INLINE Matrix columns_scaled(const Point& by) const noexcept {
    return {x.scaled(by), y.scaled(by), z.scaled(by)};
  }
  [[nodiscard]] BSP_INLINE double determinant() const noexcept { return x.dot(y.cross(z)); }
  [[nodiscard]] BSP_INLINE Matrix inverse() const noexcept {
    const double k = 1 / determinant();
    return Matrix{y.cross(z) * k, z.cross(x) * k, x.cross(y) * k}.transposed();
  }
};

/// The rotation that a quaternion of any length stands for. It is NaN if the length is 0.
template <Scalar S>
[[nodiscard]] BSP_INLINE Matrix rotation_of(const Eigen::Quaternion<S, Eigen::DontAlign>& turn) noexcept {
  const double x = turn.x(), y = turn.y(), z = turn.z(), w = turn.w();
  const double k = 2 / (x * x + y * y + z * z + w * w);
  return Matrix{{1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)},
                {k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w)},
                {k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y)}};
}

}  // namespace bsp::detail::inline BSP_ISA
