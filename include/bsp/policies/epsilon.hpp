#pragma once

#include <algorithm>
#include <concepts>

#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// Decides how thick a plane is: a point nearer than this lies on it. The scene's box is never empty.
template <class P, class S>
concept EpsilonPolicy = std::copyable<P> && requires(const P& policy, const Box<S>& scene) {
  { policy.thickness(scene) } -> std::convertible_to<S>;
};

namespace epsilon {

/// 1/131,072 of the scene's longest side, or two roundings of its largest coordinate if that is more.
struct Relative {
  template <Scalar S>
  [[nodiscard]] S thickness(const Box<S>& scene) const noexcept {
    const S largest = (scene.min)().cwiseAbs().cwiseMax((scene.max)().cwiseAbs()).maxCoeff();
    return (std::max)(scene.sizes().maxCoeff() * S(0x1p-17), largest * 2 * detail::rounding<S>);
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
