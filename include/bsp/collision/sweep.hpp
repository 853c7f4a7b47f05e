#pragma once

#include <optional>
#include <ranges>
#include <span>

#include "bsp/collision/world.hpp"

namespace bsp {

/// The exact first contact of a moving ellipsoid with a face, edge or corner, from either side. A body that starts
/// touching or overlapping is stopped only by moving deeper. There is no contact if the motion is zero, if a radius is
/// not positive, or if a number is not finite.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Contact<typename T::Scalar>> sweep(const T& where,
                                                                        const Ellipsoid<typename T::Scalar>& body,
                                                                        const Vec3<typename T::Scalar>& motion,
                                                                        F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::sweep(World<typename T::Scalar>(where), &body, motion,
                                                         detail::WorldFilter(filter, mask::bodies));
}

/// The same for a capsule or a box, which does not turn on its way. Half extents count as radii.
template <TreeOrWorld T, CapsuleOrBox<typename T::Scalar> B, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Contact<typename T::Scalar>> sweep(const T& where, const B& body,
                                                                        const Vec3<typename T::Scalar>& motion,
                                                                        F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::sweep(World<typename T::Scalar>(where), &body, motion,
                                                         detail::WorldFilter(filter, mask::bodies));
}

/// Sweeps each body by its own motion.
/// @pre `motions` and `contacts` are at least as long as `bodies`.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
BSP_THIN void sweep_many(const T& where, std::span<const Ellipsoid<typename T::Scalar>> bodies,
                         std::span<const Vec3<typename T::Scalar>> motions,
                         std::span<std::optional<Contact<typename T::Scalar>>> contacts, F&& filter = mask::bodies) {
  detail::CollisionApi<typename T::Scalar>::sweep_many(World<typename T::Scalar>(where), bodies.data(), bodies.size(),
                                                       motions, contacts, detail::WorldFilter(filter, mask::bodies));
}

/// The same for a span, vector or array of capsules or of boxes.
template <TreeOrWorld T, std::ranges::contiguous_range Bodies, FilterFor<T> F = const Mask&>
  requires CapsuleOrBox<std::ranges::range_value_t<Bodies>, typename T::Scalar>
BSP_THIN void sweep_many(const T& where, const Bodies& bodies, std::span<const Vec3<typename T::Scalar>> motions,
                         std::span<std::optional<Contact<typename T::Scalar>>> contacts, F&& filter = mask::bodies) {
  detail::CollisionApi<typename T::Scalar>::sweep_many(World<typename T::Scalar>(where), std::ranges::data(bodies),
                                                       std::ranges::size(bodies), motions, contacts,
                                                       detail::WorldFilter(filter, mask::bodies));
}

/// The contact with the polygon that penetrates an ellipsoid deepest. Moving by `depth` along `normal` separates them.
/// In a corner, ask again for the next one. There is no contact if a radius is not positive, or if a number is not
/// finite.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Contact<typename T::Scalar>> overlap(const T& where,
                                                                          const Ellipsoid<typename T::Scalar>& body,
                                                                          F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::overlap(World<typename T::Scalar>(where), &body,
                                                           detail::WorldFilter(filter, mask::bodies));
}

/// The same for a capsule or a box. No shorter move than `depth` separates them.
template <TreeOrWorld T, CapsuleOrBox<typename T::Scalar> B, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<Contact<typename T::Scalar>> overlap(const T& where, const B& body,
                                                                          F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::overlap(World<typename T::Scalar>(where), &body,
                                                           detail::WorldFilter(filter, mask::bodies));
}

/// The first contact of two moving ellipsoids. It is conservative: never late, and early by a gap of at most a
/// millionth of the body's smallest radius. The normal points towards `body`. Bodies that start in contact are stopped
/// only by moving deeper.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Contact<S>> sweep(
    const Ellipsoid<S>& body, const detail::NonDeduced<Vec3<S>>& motion, const detail::NonDeduced<Ellipsoid<S>>& other,
    const detail::NonDeduced<Vec3<S>>& other_motion = Vec3<S>::Zero()) {
  return detail::CollisionApi<S>::sweep_pair(body, motion, other, other_motion);
}

}  // namespace bsp
