#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "bsp/collision/world.hpp"

namespace bsp {

/// For `slide`.
template <Scalar S = float>
struct SlideOptions {
  /// The gap that the body keeps, measured along each normal. 0 means 1% of the smallest radius or half extent.
  /// A thinner skin fits through tighter gaps, but it is never under five ULPs of the body's coordinates.
  S skin = 0;
};

/// Where `slide` left a body.
template <Scalar S = float>
class SlideResult {
 public:
  Vec3<S> center = {0, 0, 0};  ///< For a capsule, halfway between its ends.

  /// The contacts, in the order of impact.
  [[nodiscard]] std::span<const Contact<S>> contacts() const noexcept { return {contacts_.data(), count_}; }

  /// @private
  friend void add_contact(SlideResult& result, const Contact<S>& contact) noexcept {
    result.contacts_[result.count_++] = contact;
  }

 private:
  std::array<Contact<S>, detail::max_contacts> contacts_ = {};
  std::size_t count_ = 0;
};

/// Moves an ellipsoid as far as it can, along whatever it meets. A body that starts overlapping, or within its skin, is
/// first pushed clear as far as there is room. It stays where it is if the motion is zero, if a radius is not positive,
/// or if a number is not finite.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN SlideResult<typename T::Scalar> slide(const T& where, const Ellipsoid<typename T::Scalar>& body,
                                                             const Vec3<typename T::Scalar>& motion,
                                                             const SlideOptions<typename T::Scalar>& options = {},
                                                             F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::slide(World<typename T::Scalar>(where), &body, motion, options.skin,
                                                         detail::WorldFilter(filter, mask::bodies));
}

/// The same for a capsule or a box, which does not turn. Half extents count as radii.
template <TreeOrWorld T, CapsuleOrBox<typename T::Scalar> B, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN SlideResult<typename T::Scalar> slide(const T& where, const B& body,
                                                             const Vec3<typename T::Scalar>& motion,
                                                             const SlideOptions<typename T::Scalar>& options = {},
                                                             F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::slide(World<typename T::Scalar>(where), &body, motion, options.skin,
                                                         detail::WorldFilter(filter, mask::bodies));
}

}  // namespace bsp
