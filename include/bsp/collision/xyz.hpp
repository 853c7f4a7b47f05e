// The arithmetic inside collision, in plain doubles. Eigen's expressions for three numbers go through memory, and this
// much code written in them would take seconds to parse.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "bsp/core/simd_config.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp::detail::collision {

/// A point or a direction.
struct Xyz {
  double x = 0, y = 0, z = 0;

  friend BSP_INLINE Xyz operator-(const Xyz& a) noexcept { return {-a.x, -a.y, -a.z}; }
  friend BSP_INLINE Xyz operator+(const Xyz& a, const Xyz& b) noexcept { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend BSP_INLINE Xyz operator-(const Xyz& a, const Xyz& b) noexcept { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend BSP_INLINE Xyz operator*(const Xyz& a, double k) noexcept { return {a.x * k, a.y * k, a.z * k}; }
  friend BSP_INLINE Xyz operator/(const Xyz& a, double k) noexcept { return {a.x / k, a.y / k, a.z / k}; }
  BSP_INLINE Xyz& operator+=(const Xyz& b) noexcept { return *this = *this + b; }
  BSP_INLINE Xyz& operator-=(const Xyz& b) noexcept { return *this = *this - b; }
  BSP_INLINE Xyz& operator*=(double k) noexcept { return *this = *this * k; }
  [[nodiscard]] BSP_INLINE double operator[](int axis) const noexcept { return axis == 0 ? x : axis == 1 ? y : z; }

  [[nodiscard]] BSP_INLINE double dot(const Xyz& b) const noexcept { return x * b.x + y * b.y + z * b.z; }
  [[nodiscard]] BSP_INLINE Xyz cross(const Xyz& b) const noexcept {
    return {y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x};
  }
  /// Each coordinate times its own factor.
  [[nodiscard]] BSP_INLINE Xyz scaled(const Xyz& by) const noexcept { return {x * by.x, y * by.y, z * by.z}; }
  [[nodiscard]] BSP_INLINE double squared_norm() const noexcept { return dot(*this); }
  [[nodiscard]] BSP_INLINE double norm() const noexcept { return std::sqrt(squared_norm()); }
  /// Zero stays zero.
  [[nodiscard]] BSP_INLINE Xyz normalized() const noexcept { return squared_norm() > 0 ? *this / norm() : *this; }

  template <Scalar S>
  [[nodiscard]] BSP_INLINE Vec3<S> as() const noexcept {
    return {static_cast<S>(x), static_cast<S>(y), static_cast<S>(z)};
  }
};

template <Scalar S>
[[nodiscard]] BSP_INLINE Xyz widened(const Vec3<S>& vector) noexcept {
  return {vector.x(), vector.y(), vector.z()};
}

[[nodiscard]] BSP_INLINE Xyz lowest(const Xyz& a, const Xyz& b) noexcept {
  return {(std::min)(a.x, b.x), (std::min)(a.y, b.y), (std::min)(a.z, b.z)};
}

[[nodiscard]] BSP_INLINE Xyz highest(const Xyz& a, const Xyz& b) noexcept {
  return {(std::max)(a.x, b.x), (std::max)(a.y, b.y), (std::max)(a.z, b.z)};
}

[[nodiscard]] BSP_INLINE double largest_of(const Xyz& vector) noexcept {
  return (std::max)((std::max)(std::abs(vector.x), std::abs(vector.y)), std::abs(vector.z));
}

/// False for a NaN too.
[[nodiscard]] BSP_INLINE bool is_within(const Xyz& vector, double bound) noexcept {
  return std::abs(vector.x) <= bound && std::abs(vector.y) <= bound && std::abs(vector.z) <= bound;
}

[[nodiscard]] BSP_INLINE bool is_finite(const Xyz& vector) noexcept {
  return is_within(vector, (std::numeric_limits<double>::max)());
}

/// By rows.
struct Matrix {
  Xyz x = {}, y = {}, z = {};

  friend BSP_INLINE Xyz operator*(const Matrix& a, const Xyz& b) noexcept {
    return {a.x.dot(b), a.y.dot(b), a.z.dot(b)};
  }
  friend BSP_INLINE Matrix operator*(const Matrix& a, const Matrix& b) noexcept {
    return {b.transposed_times(a.x), b.transposed_times(a.y), b.transposed_times(a.z)};
  }

  [[nodiscard]] BSP_INLINE Xyz transposed_times(const Xyz& b) const noexcept { return x * b.x + y * b.y + z * b.z; }
  [[nodiscard]] BSP_INLINE Matrix transposed() const noexcept {
    return {{x.x, y.x, z.x}, {x.y, y.y, z.y}, {x.z, y.z, z.z}};
  }
  [[nodiscard]] BSP_INLINE Matrix columns_scaled(const Xyz& by) const noexcept {
    return {x.scaled(by), y.scaled(by), z.scaled(by)};
  }
  [[nodiscard]] BSP_INLINE Matrix inverse() const noexcept {
    const double k = 1 / x.dot(y.cross(z));
    return Matrix{y.cross(z) * k, z.cross(x) * k, x.cross(y) * k}.transposed();
  }
};

/// A plane, as the signed distance from it.
struct Fence {
  Xyz normal = {};
  double offset = 0;

  [[nodiscard]] BSP_INLINE double operator()(const Xyz& point) const noexcept { return normal.dot(point) + offset; }
  /// The plane moved along its normal.
  [[nodiscard]] BSP_INLINE Fence moved(double distance) const noexcept { return {normal, offset - distance}; }
};

struct Bounds {
  Xyz low = {infinity<double>, infinity<double>, infinity<double>};
  Xyz high = -low;

  /// Of something that reaches `extent` from a centre that moves.
  [[nodiscard]] static BSP_INLINE Bounds around(const Xyz& center, const Xyz& extent, const Xyz& motion = {}) noexcept {
    return {center + lowest(motion, {}) - extent, center + highest(motion, {}) + extent};
  }

  /// The same in `S`, and no smaller.
  template <Scalar S>
  [[nodiscard]] BSP_INLINE Box<S> as() const noexcept {
    const Xyz slack = highest(-low, high) * double{rounding<S>};
    return {(low - slack).as<S>(), (high + slack).as<S>()};
  }
};

}  // namespace bsp::detail::collision
