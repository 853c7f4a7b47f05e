// Nodes' transforms, for the readers of mesh files.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "bsp/detail/math/vector.hpp"
#include "bsp/scene/scene.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An affine transform, by its columns.
struct NodeTransform {
  std::array<Point, 3> axes = {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}};
  Point origin = {0, 0, 0};

  [[nodiscard]] Point turn(const Point& v) const noexcept { return axes[0] * v[0] + axes[1] * v[1] + axes[2] * v[2]; }
  [[nodiscard]] Point operator*(const Point& point) const noexcept { return turn(point) + origin; }
  [[nodiscard]] NodeTransform operator*(const NodeTransform& inner) const noexcept {
    return {{turn(inner.axes[0]), turn(inner.axes[1]), turn(inner.axes[2])}, *this * inner.origin};
  }

  /// Whether it flattens space, or so nearly that an inverse in `float` would be useless. No instance may have such a
  /// transform, so a reader applies it to the corners.
  [[nodiscard]] bool is_singular() const noexcept {
    double longest = 0;
    double widest = 0;
    for (std::size_t i = 0; i < 3; ++i) {
      longest = std::max(longest, axes[i].norm());
      widest = std::max(widest, axes[i].cross(axes[(i + 1) % 3]).norm());
    }
    // The determinant over the widest face is the thinnest extent.
    return !(std::abs(determinant()) > 1e-6 * longest * widest && widest > 1e-6 * longest * longest && longest > 1e-12);
  }

  [[nodiscard]] double determinant() const noexcept { return axes[0].cross(axes[1]).dot(axes[2]); }

  /// In column-major order.
  [[nodiscard]] std::array<double, 12> elements() const noexcept {
    std::array<double, 12> all = {};
    for (std::size_t i = 0; i < 12; ++i) all[i] = (i < 9 ? axes[i / 3] : origin)[static_cast<int>(i % 3)];
    return all;
  }

  template <Scalar S>
  [[nodiscard]] bool is_finite_as() const noexcept {
    return std::ranges::all_of(elements(), [](double element) { return is_finite(static_cast<S>(element)); });
  }

  template <Scalar S>
  [[nodiscard]] Transform<S> as() const noexcept {
    Transform<S> transform;
    std::ranges::transform(elements(), transform.data(), [](double element) { return static_cast<S>(element); });
    return transform;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
