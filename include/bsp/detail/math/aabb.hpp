#pragma once

#include <algorithm>
#include <limits>

#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An axis-aligned box. The default is empty. A `Box` converts to it where that loses nothing.
template <Scalar T>
class Aabb {
  using Vector = Vector3<T>;

 public:
  Aabb() = default;
  BSP_INLINE Aabb(const Vector& low, const Vector& high) noexcept : min_(low), max_(high) {}
  BSP_INLINE explicit Aabb(const Vector& point) noexcept : min_(point), max_(point) {}
  template <Scalar S>
    requires(sizeof(S) <= sizeof(T))
  BSP_INLINE Aabb(const Box<S>& box) noexcept : min_(box.min()), max_(box.max()) {}

  /// The box swept by one with half extents `extent` whose centre moves by `motion`.
  [[nodiscard]] static BSP_INLINE Aabb around(const Vector& center, const Vector& extent,
                                              const Vector& motion = {}) noexcept {
    return {center + lower(motion, {}) - extent, center + upper(motion, {}) + extent};
  }

  [[nodiscard]] BSP_INLINE const Vector& min() const noexcept { return min_; }
  [[nodiscard]] BSP_INLINE const Vector& max() const noexcept { return max_; }
  [[nodiscard]] BSP_INLINE Vector& min() noexcept { return min_; }
  [[nodiscard]] BSP_INLINE Vector& max() noexcept { return max_; }

  /// True for a NaN too.
  [[nodiscard]] BSP_INLINE bool is_empty() const noexcept { return !is_ordered(min_, max_); }
  [[nodiscard]] BSP_INLINE Vector center() const noexcept { return (min_ + max_) * T(0.5); }
  [[nodiscard]] BSP_INLINE Vector sizes() const noexcept { return max_ - min_; }
  [[nodiscard]] BSP_INLINE T volume() const noexcept { return sizes().product(); }
  /// Half of its surface's area. @pre It is not empty.
  [[nodiscard]] BSP_INLINE T half_area() const noexcept {
    const Vector size = sizes();
    return size.x() * (size.y() + size.z()) + size.y() * size.z();
  }
  /// The largest magnitude of a coordinate. @pre It is not empty.
  [[nodiscard]] BSP_INLINE T largest_coordinate() const noexcept { return upper(-min_, max_).max_component(); }

  /// Bit i of `index` picks the high side along axis i.
  [[nodiscard]] BSP_INLINE Vector corner(int index) const noexcept {
    return {((index & 1) != 0 ? max_ : min_).x(), ((index & 2) != 0 ? max_ : min_).y(),
            ((index & 4) != 0 ? max_ : min_).z()};
  }

  [[nodiscard]] BSP_INLINE bool contains(const Vector& point) const noexcept {
    return is_ordered(min_, point) && is_ordered(point, max_);
  }
  [[nodiscard]] BSP_INLINE bool contains(const Aabb& other) const noexcept {
    return is_ordered(min_, other.min_) && is_ordered(other.max_, max_);
  }
  [[nodiscard]] BSP_INLINE bool intersects(const Aabb& other) const noexcept {
    return is_ordered(min_, other.max_) && is_ordered(other.min_, max_);
  }
  /// 0 inside.
  [[nodiscard]] BSP_INLINE T distance_to(const Vector& point) const noexcept {
    return upper(upper({}, min_ - point), point - max_).norm();
  }

  [[nodiscard]] BSP_INLINE Aabb intersection(const Aabb& other) const noexcept {
    return {upper(min_, other.min_), lower(max_, other.max_)};
  }
  [[nodiscard]] BSP_INLINE Aabb grown(T margin) const noexcept {
    return {min_ - Vector::all(margin), max_ + Vector::all(margin)};
  }

  BSP_INLINE void extend(const Vector& point) noexcept { *this = {lower(min_, point), upper(max_, point)}; }
  BSP_INLINE void extend(const Aabb& other) noexcept { *this = {lower(min_, other.min_), upper(max_, other.max_)}; }

  template <Scalar U>
  [[nodiscard]] BSP_INLINE Aabb<U> cast() const noexcept {
    return {min_.template cast<U>(), max_.template cast<U>()};
  }

  /// A box in `U` that holds this one.
  template <Scalar U>
  [[nodiscard]] BSP_INLINE Aabb<U> rounded_out() const noexcept {
    if (is_empty()) return {};
    const Vector slack = upper(-min_, max_) * T{ulp<U>};
    return Aabb(min_ - slack, max_ + slack).template cast<U>();
  }

  /// As the interface's type.
  template <Scalar S>
  [[nodiscard]] BSP_INLINE Box<S> as() const noexcept {
    return is_empty() ? Box<S>() : Box<S>(min_.template as<S>(), max_.template as<S>());
  }

 private:
  static BSP_INLINE bool is_ordered(const Vector& a, const Vector& b) noexcept {
    return a.x() <= b.x() && a.y() <= b.y() && a.z() <= b.z();
  }
  // The members `min` and `max` hide the vectors' own.
  static BSP_INLINE Vector lower(const Vector& a, const Vector& b) noexcept {
    using std::min;
    return min(a, b);
  }
  static BSP_INLINE Vector upper(const Vector& a, const Vector& b) noexcept {
    using std::max;
    return max(a, b);
  }

  Vector min_ = Vector::all(std::numeric_limits<T>::max());
  Vector max_ = Vector::all(std::numeric_limits<T>::lowest());
};

template <Scalar S>
Aabb(const Box<S>&) -> Aabb<S>;

using Bounds = Aabb<double>;

template <Scalar S>
[[nodiscard]] BSP_INLINE Bounds to_double(const Box<S>& box) noexcept {
  return box;
}

template <Scalar T>
[[nodiscard]] BSP_INLINE Bounds to_double(const Aabb<T>& box) noexcept {
  return box.template cast<double>();
}

}  // namespace bsp::detail::inline BSP_ISA
