// Every shape is, in its "unit space", a box with rounded edges. An ellipsoid is a sphere of radius 1 there, as in
// Fauerby, "Improved Collision detection and Response", 2003. A capsule's and a box's unit space keeps angles.
#pragma once

#include <algorithm>
#include <cmath>

#include "bsp/detail/collision/api.hpp"
#include "bsp/detail/math/matrix.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Coordinates and radii beyond this, and radii below its inverse, are refused.
inline constexpr double max_length = 1e15;

/// The fraction of a motion that is enough to cross any level.
[[nodiscard]] BSP_INLINE double useful_fraction(const Point& motion) noexcept {
  return is_within(motion, 4 * max_length) ? 1 : 4 * max_length / max_abs(motion);
}

/// The half turn that takes z to a unit vector or to its opposite, whichever is nearer.
[[nodiscard]] BSP_INLINE Matrix axes_around(const Point& axis) noexcept {
  const Point bisector = (axis.z() < 0 ? -axis : axis) + Point{0, 0, 1};
  const Point twice = bisector * (2 / bisector.squared_norm());
  return {twice * bisector.x() - Point{1, 0, 0}, twice * bisector.y() - Point{0, 1, 0},
          twice * bisector.z() - Point{0, 0, 1}};
}

/// The corner of a box about the origin that is furthest along a direction.
[[nodiscard]] BSP_INLINE Point corner_towards(const Point& half_extents, const Point& direction) noexcept {
  return by_axis([&](int axis) { return std::copysign(half_extents[axis], direction[axis]); });
}

/// A body's size and orientation: the points of unit space within `rounding` of the box `core`.
struct Shape {
  /// An ellipsoid.
  BSP_INLINE Shape(const Matrix& axes, const Point& radii) noexcept
      : to_unit(axes.columns_scaled({1 / radii.x(), 1 / radii.y(), 1 / radii.z()}).transposed()),
        from_unit(axes.columns_scaled(radii)),
        smallest(radii.min_component()),
        largest(max_abs(radii)),
        stretch(1 / smallest),
        is_valid(is_within(radii, max_length) && smallest >= 1 / max_length && is_finite(axes.x.x() + axes.x.y())) {}

  template <Scalar S>
  BSP_INLINE explicit Shape(const Ellipsoid<S>& body) noexcept
      : Shape(rotation_of(body.orientation), to_double(body.radii)) {}

  /// Its segment runs from `-half` to `half`.
  [[nodiscard]] static Shape capsule(const Point& half, double radius) noexcept {
    const double length = half.norm();
    const bool is_sphere = length <= 0x1p-60 * radius;
    Shape shape(axes_around(is_sphere ? Point{0, 0, 1} : half / length), Point::all(radius));
    shape.core = {0, 0, is_sphere ? 0 : length / radius};
    shape.largest += length;
    shape.is_valid = shape.is_valid && is_within(half, max_length);
    return shape;
  }

  [[nodiscard]] static Shape box(const Matrix& axes, const Point& half_extents) noexcept {
    Shape shape(axes, Point::all(half_extents.min_component()));
    shape.core = half_extents / shape.smallest;
    shape.rounding = 0;
    shape.largest = half_extents.norm();
    shape.is_valid = shape.is_valid && is_within(half_extents, max_length);
    return shape;
  }

  [[nodiscard]] BSP_INLINE bool is_ellipsoid() const noexcept { return core.z() == 0; }
  [[nodiscard]] BSP_INLINE bool is_box() const noexcept { return rounding == 0; }

  /// How far the body extends along a unit vector of unit space.
  [[nodiscard]] BSP_INLINE double support(const Point& direction) const noexcept {
    return rounding + core.dot(direction.abs());
  }

  /// The distance from the core, in unit space, that holds everything within `margin` of the body.
  [[nodiscard]] BSP_INLINE double reach(double margin) const noexcept { return rounding + margin * stretch; }

  /// The radius of a sphere in the world that holds everything within `reach` of the core.
  [[nodiscard]] BSP_INLINE double radius_within(double reach) const noexcept {
    return largest * std::max(1.0, 1 - rounding + reach);
  }

  /// The half extents of the box in the world that does.
  [[nodiscard]] BSP_INLINE Point extent_within(double reach) const noexcept {
    const auto along = [&](const Point& row) { return row.norm() * reach + core.dot(row.abs()); };
    return {along(from_unit.x), along(from_unit.y), along(from_unit.z)};
  }

  Matrix to_unit, from_unit;
  Point core = {};  ///< Half extents. A capsule's lies along z.
  double rounding = 1;
  double smallest, largest;  ///< The radii of the inscribed and the circumscribed sphere.
  double stretch;            ///< The largest scale factor from world to unit space.
  bool is_valid;
};

struct PlacedShape {
  Shape shape;
  Point center;

  [[nodiscard]] BSP_INLINE bool is_valid() const noexcept { return shape.is_valid && is_within(center, max_length); }
  [[nodiscard]] BSP_INLINE bool can_move(const Point& motion) const noexcept {
    return is_valid() && is_finite(motion) && max_abs(motion) > 0;
  }
};

template <Scalar S>
[[nodiscard]] BSP_INLINE PlacedShape placed(const Ellipsoid<S>& body) noexcept {
  return {Shape(body), to_double(body.center)};
}

template <Scalar S>
[[nodiscard]] PlacedShape placed(const AnyShape<S>& body) noexcept {
  if (const Capsule<S>* capsule = body.capsule) {
    const Point from = to_double(capsule->from) / 2, to = to_double(capsule->to) / 2;
    return {Shape::capsule(to - from, capsule->radius), from + to};
  }
  if (const OrientedBox<S>* box = body.box) {
    return {Shape::box(rotation_of(box->orientation), to_double(box->half_extents)), to_double(box->center)};
  }
  return placed(*body.ellipsoid);
}

}  // namespace bsp::detail::inline BSP_ISA::collision
