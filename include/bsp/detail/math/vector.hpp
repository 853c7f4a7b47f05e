// The vector of all internal arithmetic. Eigen's types are for the interface: its expressions for three numbers go
// through memory, and take most of a file's compile time.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>

#include "bsp/detail/core/callable.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A point, a direction or a colour. A `Vec3` or a narrower one converts to it where that loses nothing.
template <Scalar T>
class Vector3 {
 public:
  constexpr Vector3() = default;
  BSP_INLINE constexpr Vector3(T x, T y, T z) noexcept : values_{x, y, z} {}
  template <Scalar S>
    requires(sizeof(S) <= sizeof(T))
  BSP_INLINE Vector3(const Vec3<S>& other) noexcept : values_{other.data()[0], other.data()[1], other.data()[2]} {}

  template <Scalar S>
    requires(sizeof(S) < sizeof(T))
  BSP_INLINE constexpr Vector3(const Vector3<S>& other) noexcept : values_{other.x(), other.y(), other.z()} {}

  [[nodiscard]] static BSP_INLINE constexpr Vector3 all(T value) noexcept { return {value, value, value}; }

  [[nodiscard]] BSP_INLINE constexpr T x() const noexcept { return values_[0]; }
  [[nodiscard]] BSP_INLINE constexpr T y() const noexcept { return values_[1]; }
  [[nodiscard]] BSP_INLINE constexpr T z() const noexcept { return values_[2]; }
  template <std::integral Axis>
  [[nodiscard]] BSP_INLINE constexpr T operator[](Axis axis) const noexcept {
    return values_[axis];
  }
  template <std::integral Axis>
  [[nodiscard]] BSP_INLINE constexpr T& operator[](Axis axis) noexcept {
    return values_[axis];
  }
  [[nodiscard]] T* begin() noexcept { return values_; }
  [[nodiscard]] T* end() noexcept { return values_ + 3; }
  [[nodiscard]] const T* begin() const noexcept { return values_; }
  [[nodiscard]] const T* end() const noexcept { return values_ + 3; }

  friend BSP_INLINE bool operator==(const Vector3& a, const Vector3& b) noexcept {
    return a.x() == b.x() && a.y() == b.y() && a.z() == b.z();
  }
  friend BSP_INLINE Vector3 operator-(const Vector3& a) noexcept { return {-a.x(), -a.y(), -a.z()}; }
  friend BSP_INLINE Vector3 operator+(const Vector3& a, const Vector3& b) noexcept {
    return {a.x() + b.x(), a.y() + b.y(), a.z() + b.z()};
  }
  friend BSP_INLINE Vector3 operator-(const Vector3& a, const Vector3& b) noexcept {
    return {a.x() - b.x(), a.y() - b.y(), a.z() - b.z()};
  }
  friend BSP_INLINE Vector3 operator*(const Vector3& a, T k) noexcept { return {a.x() * k, a.y() * k, a.z() * k}; }
  friend BSP_INLINE Vector3 operator/(const Vector3& a, T k) noexcept { return {a.x() / k, a.y() / k, a.z() / k}; }
  BSP_INLINE Vector3& operator+=(const Vector3& b) noexcept { return *this = *this + b; }
  BSP_INLINE Vector3& operator-=(const Vector3& b) noexcept { return *this = *this - b; }
  BSP_INLINE Vector3& operator*=(T k) noexcept { return *this = *this * k; }
  BSP_INLINE Vector3& operator/=(T k) noexcept { return *this = *this / k; }

  /// By component, like the next three.
  friend BSP_INLINE Vector3 min(const Vector3& a, const Vector3& b) noexcept {
    return {std::min(a.x(), b.x()), std::min(a.y(), b.y()), std::min(a.z(), b.z())};
  }
  friend BSP_INLINE Vector3 max(const Vector3& a, const Vector3& b) noexcept {
    return {std::max(a.x(), b.x()), std::max(a.y(), b.y()), std::max(a.z(), b.z())};
  }
  [[nodiscard]] BSP_INLINE Vector3 abs() const noexcept { return {std::abs(x()), std::abs(y()), std::abs(z())}; }
  [[nodiscard]] BSP_INLINE Vector3 scaled(const Vector3& by) const noexcept {
    return {x() * by.x(), y() * by.y(), z() * by.z()};
  }

  [[nodiscard]] BSP_INLINE T dot(const Vector3& b) const noexcept { return x() * b.x() + y() * b.y() + z() * b.z(); }
  [[nodiscard]] BSP_INLINE Vector3 cross(const Vector3& b) const noexcept {
    return {y() * b.z() - z() * b.y(), z() * b.x() - x() * b.z(), x() * b.y() - y() * b.x()};
  }
  [[nodiscard]] BSP_INLINE T squared_norm() const noexcept { return dot(*this); }
  [[nodiscard]] BSP_INLINE T norm() const noexcept { return std::sqrt(squared_norm()); }
  /// Zero stays zero.
  [[nodiscard]] BSP_INLINE Vector3 normalized() const noexcept { return squared_norm() > 0 ? *this / norm() : *this; }

  [[nodiscard]] BSP_INLINE T sum() const noexcept { return x() + y() + z(); }
  [[nodiscard]] BSP_INLINE T product() const noexcept { return x() * y() * z(); }
  [[nodiscard]] BSP_INLINE T min_component() const noexcept { return std::min(std::min(x(), y()), z()); }
  [[nodiscard]] BSP_INLINE T max_component() const noexcept { return std::max(std::max(x(), y()), z()); }
  /// The first axis with the largest component.
  [[nodiscard]] BSP_INLINE int max_axis() const noexcept { return z() > std::max(x(), y()) ? 2 : y() > x() ? 1 : 0; }

  template <Scalar U>
  [[nodiscard]] BSP_INLINE Vector3<U> cast() const noexcept {
    return {static_cast<U>(x()), static_cast<U>(y()), static_cast<U>(z())};
  }

  /// As the interface's type.
  template <Scalar S>
  [[nodiscard]] BSP_INLINE Vec3<S> as() const noexcept {
    return {static_cast<S>(x()), static_cast<S>(y()), static_cast<S>(z())};
  }

 private:
  T values_[3] = {};
};

template <Scalar S>
Vector3(const Vec3<S>&) -> Vector3<S>;

/// The long steps, and all that must be exact, work in double.
using Point = Vector3<double>;

template <Scalar S>
[[nodiscard]] BSP_INLINE Point to_double(const Vec3<S>& vector) noexcept {
  return vector;
}

template <Scalar T>
[[nodiscard]] BSP_INLINE Point to_double(const Vector3<T>& vector) noexcept {
  return vector.template cast<double>();
}

template <Scalar T>
[[nodiscard]] BSP_INLINE T max_abs(const Vector3<T>& vector) noexcept {
  return vector.abs().max_component();
}

template <Scalar S>
[[nodiscard]] BSP_INLINE S max_abs(const Vec3<S>& vector) noexcept {
  return max_abs(Vector3(vector));
}

/// Whether no coordinate's magnitude is above `bound`. False for a NaN.
[[nodiscard]] BSP_INLINE bool is_within(const Point& vector, double bound) noexcept {
  return std::abs(vector.x()) <= bound && std::abs(vector.y()) <= bound && std::abs(vector.z()) <= bound;
}

template <Scalar T>
[[nodiscard]] BSP_INLINE bool is_finite(const Vector3<T>& vector) noexcept {
  return is_finite(vector.begin()[0]) && is_finite(vector.begin()[1]) && is_finite(vector.begin()[2]);
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool is_finite(const Vec3<S>& vector) noexcept {
  return is_finite(vector.data()[0]) && is_finite(vector.data()[1]) && is_finite(vector.data()[2]);
}

template <Scalar T = double, std::integral Axis>
[[nodiscard]] Vector3<T> along_axis(Axis axis, NonDeduced<T> length = 1) noexcept {
  return {axis == 0 ? length : 0, axis == 1 ? length : 0, axis == 2 ? length : 0};
}

/// The vector of `fn(axis)`.
template <Callable<int> Fn>
[[nodiscard]] BSP_INLINE auto by_axis(const Fn& fn) {
  return Vector3<decltype(fn(0))>(fn(0), fn(1), fn(2));
}

}  // namespace bsp::detail::inline BSP_ISA
