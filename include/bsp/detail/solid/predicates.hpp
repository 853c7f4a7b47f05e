// Exact signs. Each tries floating point, then what the definitions of the vertices show, then exact arithmetic. Errors
// are bounded for each coordinate, so among planes that face along the axes floating point proves a zero too.
#pragma once

#include <cmath>

#include "bsp/detail/solid/vertex.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// A value in floating point, and a bound of its error.
struct Estimate {
  double value, error;

  [[nodiscard]] BSP_INLINE bool is_certain() const noexcept {
    return use_filter && (std::abs(value) > error || error == 0);
  }
  [[nodiscard]] BSP_INLINE int sign() const noexcept { return (value > 0 ? 1 : 0) - (value < 0 ? 1 : 0); }
  [[nodiscard]] BSP_INLINE bool is_positive() const noexcept { return use_filter && value > error; }
  [[nodiscard]] BSP_INLINE bool is_negative() const noexcept { return use_filter && value < -error; }
};

[[nodiscard]] BSP_INLINE Estimate estimate_side(const Point& point, const ApproximatePlane& plane) noexcept {
  return {plane.height(point), plane.height_error(point)};
}

[[nodiscard]] BSP_INLINE Estimate estimate_side(const Vertex& vertex, const ApproximatePlane& plane) noexcept {
  return {plane.height(vertex.position),
          plane.height_error(vertex.position) + 1.01 * plane.magnitude.dot(vertex.error)};
}

[[nodiscard]] BSP_NOINLINE inline int exact_side(const Vertex& vertex, const PlaneRef& plane) noexcept {
  if (is_defined_on(vertex, plane)) return 0;
  const ExactPoint point = exact_point(vertex);
  const ExactPlane exact(plane);
  return exact.normal.dot(point.numerator - exact.anchor * point.denominator).sign() * point.denominator.sign();
}

/// 1 in front of a triangle's plane, -1 behind it, and 0 on it.
[[nodiscard]] BSP_INLINE int side(const Vertex& vertex, const SourceTriangle* triangle,
                                  const ApproximatePlane& plane) noexcept {
  const Estimate estimate = estimate_side(vertex, plane);
  return estimate.is_certain() ? estimate.sign() : exact_side(vertex, {triangle});
}

[[nodiscard]] BSP_NOINLINE inline int exact_compare(const Vertex& a, const Vertex& b, int axis) noexcept {
  if (is_defined_alike(a, b)) return 0;
  const ExactPoint p = exact_point(a);
  const ExactPoint q = exact_point(b);
  return (p.numerator[axis] * q.denominator - q.numerator[axis] * p.denominator).sign() * p.denominator.sign() *
         q.denominator.sign();
}

[[nodiscard]] BSP_INLINE Estimate estimate_difference(const Vertex& a, const Vertex& b, int axis) noexcept {
  return {a.position[axis] - b.position[axis], 1.01 * (a.error[axis] + b.error[axis])};
}

/// The sign of `a - b` along an axis.
[[nodiscard]] BSP_INLINE int compare(const Vertex& a, const Vertex& b, int axis) noexcept {
  const Estimate estimate = estimate_difference(a, b, axis);
  return estimate.is_certain() ? estimate.sign() : exact_compare(a, b, axis);
}

[[nodiscard]] BSP_INLINE Estimate estimate_turn(const Point& a, const Point& b, const Point& c,
                                                Projection view) noexcept {
  const double left = (b[view.u] - a[view.u]) * (c[view.v] - a[view.v]);
  const double right = (b[view.v] - a[view.v]) * (c[view.u] - a[view.u]);
  return {left - right, 5 * roundoff * (std::abs(left) + std::abs(right))};
}

[[nodiscard]] BSP_INLINE Estimate estimate_turn(const Vertex& a, const Vertex& b, const Vertex& c,
                                                Projection view) noexcept {
  const auto product_error = [&](int i, int j) BSP_INLINE_LAMBDA {
    const double first_error = a.error[i] + b.error[i];
    return (std::abs(b.position[i] - a.position[i]) + first_error) * (a.error[j] + c.error[j]) +
           std::abs(c.position[j] - a.position[j]) * first_error;
  };
  const Estimate estimate = estimate_turn(a.position, b.position, c.position, view);
  return {estimate.value, estimate.error + 1.01 * (product_error(view.u, view.v) + product_error(view.v, view.u))};
}

[[nodiscard]] BSP_NOINLINE inline int exact_turn(const Vertex& a, const Vertex& b, const Vertex& c,
                                                 Projection view) noexcept {
  const auto projected = [&](const Vertex& vertex) {
    const ExactPoint point = exact_point(vertex);
    return ExactVector{{point.numerator[view.u], point.numerator[view.v], point.denominator}};
  };
  const ExactVector p = projected(a);
  const ExactVector q = projected(b);
  const ExactVector r = projected(c);
  return p.dot(q.cross(r)).sign() * p[2].sign() * q[2].sign() * r[2].sign();
}

/// 1 if the three run counter-clockwise, -1 if clockwise, and 0 if they are in line.
[[nodiscard]] BSP_INLINE int turn(const Vertex& a, const Vertex& b, const Vertex& c, Projection view) noexcept {
  const Estimate estimate = estimate_turn(a, b, c, view);
  return estimate.is_certain() ? estimate.sign() : exact_turn(a, b, c, view);
}

/// The same, where `line` passes through `a` and `b`, and all three lie in one face's plane.
[[nodiscard]] BSP_INLINE int turn(const Vertex& a, const Vertex& b, const PlaneRef& line, const Vertex& c,
                                  Projection view) noexcept {
  const Estimate estimate = estimate_turn(a, b, c, view);
  return estimate.is_certain() ? estimate.sign() : is_defined_on(c, line) ? 0 : exact_turn(a, b, c, view);
}

/// The same with `a` moved by (ε, ε²), so it is 0 only if the others coincide in the projection.
[[nodiscard]] BSP_INLINE int perturbed_turn(const Vertex& a, const Vertex& b, const Vertex& c,
                                            Projection view) noexcept {
  if (const int sign = turn(a, b, c, view); sign != 0) return sign;
  const int sign = compare(b, c, view.v);
  return sign != 0 ? sign : compare(c, b, view.u);
}

/// The order of the points on the line through two vertices.
class LineOrder {
 public:
  /// @pre They differ in the projection.
  LineOrder(const Vertex& from, const Vertex& to, Projection view) noexcept {
    const Point along = (to.position - from.position).abs();
    axis_ = along[view.u] >= along[view.v] ? view.u : view.v;
    sign_ = compare(from, to, axis_);
    if (sign_ != 0) return;
    axis_ = view.u + view.v - axis_;
    sign_ = compare(from, to, axis_);
  }

  /// Whether `a` comes before `b`.
  [[nodiscard]] bool operator()(const Vertex& a, const Vertex& b) const noexcept {
    return compare(a, b, axis_) == sign_;
  }

 private:
  int axis_, sign_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
