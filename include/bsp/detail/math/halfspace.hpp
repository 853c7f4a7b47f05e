#pragma once

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The plane of all internal arithmetic. Unless a comment says otherwise, its normal has unit length, up to rounding.
struct Halfspace {
  Point normal = {};
  double offset = 0;

  /// The signed distance: positive in front.
  [[nodiscard]] BSP_INLINE double operator()(const Point& point) const noexcept {
    return normal.x() * point.x() + normal.y() * point.y() + normal.z() * point.z() + offset;
  }
  [[nodiscard]] BSP_INLINE Halfspace operator-() const noexcept { return {-normal, -offset}; }
  /// The plane moved along its normal.
  [[nodiscard]] BSP_INLINE Halfspace moved(double distance) const noexcept { return {normal, offset - distance}; }
  [[nodiscard]] static Halfspace through(const Point& point, const Point& normal) noexcept {
    return {normal, -normal.dot(point)};
  }
};

/// From a normal and an offset.
template <Scalar S>
[[nodiscard]] BSP_INLINE Halfspace to_halfspace(const S* coefficients) noexcept {
  return {{coefficients[0], coefficients[1], coefficients[2]}, coefficients[3]};
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Halfspace to_halfspace(const Plane<S>& plane) noexcept {
  return to_halfspace(plane.coeffs().data());
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Plane<S> to_plane(const Halfspace& plane) noexcept {
  Plane<S> result;
  for (int axis = 0; axis < 3; ++axis) result.coeffs().data()[axis] = static_cast<S>(plane.normal[axis]);
  result.coeffs().data()[3] = static_cast<S>(plane.offset);
  return result;
}

/// Rounds a plane to the tree's scalar, so that the build cuts with the very plane that queries use.
/// The offset is chosen to keep the plane in place around `anchor`.
using RoundPlane = Halfspace (*)(const Halfspace& plane, const Point& anchor);

template <Scalar S>
[[nodiscard]] Halfspace round_plane(const Halfspace& plane, const Point& anchor) noexcept {
  // g++ 12's vectoriser drops a conversion to float and back, unless it goes through a volatile.
  const auto round = [](double value) {
    const volatile S narrow = static_cast<S>(value);
    return double{narrow};
  };
  const Point normal(round(plane.normal.x()), round(plane.normal.y()), round(plane.normal.z()));
  if (normal == plane.normal) return {normal, round(plane.offset)};
  return {normal, round(-normal.dot(anchor - plane.normal * plane(anchor)))};
}

}  // namespace bsp::detail::inline BSP_ISA
