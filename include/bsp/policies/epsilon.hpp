#pragma once

#include <algorithm>
#include <concepts>

#include "bsp/detail/math/aabb.hpp"

namespace bsp {

/// Decides how thick a plane is: a point nearer than this lies on it. The scene's box is never empty. It
/// leaves out vast or stray polygons that would make the thickness large beside the others: see docs/limits.md.
template <class P, class S>
concept EpsilonPolicy = std::copyable<P> && requires(const P& policy, const Box<S>& scene) {
  { policy.thickness(scene) } -> std::convertible_to<S>;
};

namespace epsilon {

/// 1/131,072 of the scene's longest side, or two ULPs of its largest coordinate if that is more.
struct Relative {
  template <Scalar S>
  [[nodiscard]] BSP_THIN S thickness(const Box<S>& scene) const noexcept {
    const detail::Aabb<S> box = scene;
    return std::max(box.sizes().max_component() * S(0x1p-17), box.largest_coordinate() * 2 * detail::ulp<S>);
  }
};
static_assert(EpsilonPolicy<Relative, float>);

/// One thickness for any scene. Suits levels built on a known grid.
struct Absolute {
  double value = 1e-4;  ///< In world units.

  template <Scalar S>
  [[nodiscard]] constexpr S thickness(const Box<S>& /*scene*/) const noexcept {
    return static_cast<S>(value);
  }
};
static_assert(EpsilonPolicy<Absolute, float>);

}  // namespace epsilon
}  // namespace bsp
