#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "bsp/collision/glide.hpp"
#include "bsp/collision/sweep.hpp"

namespace bsp {

/// For `slide`.
template <Scalar S = float>
struct SlideOptions {
  /// The gap that the body keeps, measured along each normal. 0 means 1% of the smallest radius. A thinner skin fits
  /// through tighter gaps, but it is never under five roundings of the body's coordinates.
  S skin = 0;
};

/// Where `slide` left a body.
template <Scalar S = float>
class SlideResult {
 public:
  Vec3<S> center = {0, 0, 0};

  /// What the body met, in order.
  [[nodiscard]] std::span<const Contact<S>> contacts() const noexcept { return {contacts_.data(), count_}; }

  /// @private
  friend void add_contact(SlideResult& result, const Contact<S>& contact) noexcept {
    result.contacts_[result.count_++] = contact;
  }

 private:
  std::array<Contact<S>, detail::collision::most_contacts> contacts_ = {};
  std::size_t count_ = 0;
};

namespace detail::collision {

template <Scalar S>
[[nodiscard]] SlideResult<S> slide_in(const Scenery& scenery, const Ellipsoid<S>& body, const Xyz& motion,
                                      double skin) {
  SlideResult<S> result;
  result.center = body.center;
  const Shape shape(body);
  const Xyz origin = widened(body.center);
  if (!can_move(shape, origin, motion)) return result;
  Surroundings<> around(scenery, shape, origin, largest_of(motion), skin);
  Stops stops;
  result.center = (origin + slide_by(around, motion * useful_share(motion), stops)).as<S>();
  for (const Stop& stop : stops) add_contact(result, contact_of<S>(shape, origin, stop.touch));
  return result;
}

}  // namespace detail::collision

/// Moves an ellipsoid as far as it can, along whatever it meets. A body that starts overlapping, or within its skin, is
/// first pushed clear as far as there is room. It stays where it is if the motion is zero, if a radius is not positive,
/// or if a number is not finite.
template <TreeOrWorld T, Filter F = const Mask&>
[[nodiscard]] SlideResult<typename T::Scalar> slide(const T& where, const Ellipsoid<typename T::Scalar>& body,
                                                    const Vec3<typename T::Scalar>& motion,
                                                    const SlideOptions<typename T::Scalar>& options = {},
                                                    F&& filter = mask::bodies) {
  using namespace detail::collision;
  return slide_in(WorldScenery<typename T::Scalar>(where, filter), body, widened(motion), options.skin);
}

}  // namespace bsp
