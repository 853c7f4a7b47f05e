#pragma once

#include <span>

#include "bsp/collision/world.hpp"

namespace bsp {

/// An ellipsoid that `step_bodies` moves.
template <Scalar S = float>
struct Body {
  Ellipsoid<S> shape = {};
  Vec3<S> velocity = {0, 0, 0};
  Vec3<S> force = {0, 0, 0};          ///< Acts in every step until it is changed.
  S mass = 1;                         ///< Divides the force. Bodies stop each other, but do not push each other.
  S friction = S(0.5);                ///< Coulomb's coefficient: it rests on slopes whose tangent is below this.
  S max_speed = detail::infinity<S>;  ///< Limits the speed at right angles to gravity only.
  Vec3<S> ground_normal = {0, 0, 0};  ///< Of the ground after the last step; zero in the air.
};

/// For `step_bodies`.
template <Scalar S = float>
struct BodyOptions {
  Vec3<S> gravity = Vec3<S>(0, 0, S(-9.81));
  S skin = 0;  ///< As in `SlideOptions`. 0 means 1% of the smallest radius of any body.
};

/// The memory that `step_bodies` and `step_characters` reuse. It has no effect on results; keep one for each thread.
class BodyWorkspace {
 public:
  /// @private
  friend detail::Pimpl<detail::BodySet>& internals(BodyWorkspace& workspace) noexcept { return workspace.set_; }

 private:
  detail::Pimpl<detail::BodySet> set_;
};

/// Advances every body by `seconds`, sliding along the level and along each other; movers push them. A body with a
/// radius that is not positive, or a position that is not finite, is ignored. One whose mass is not positive, or whose
/// velocity or force is not finite, stays where it is and stops the others.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
BSP_THIN void step_bodies(const T& where, std::span<Body<typename T::Scalar>> bodies, typename T::Scalar seconds,
                          BodyWorkspace& workspace, const BodyOptions<typename T::Scalar>& options = {},
                          F&& filter = mask::bodies) {
  detail::CollisionApi<typename T::Scalar>::step_bodies(World<typename T::Scalar>(where), bodies, seconds,
                                                        internals(workspace), options,
                                                        detail::WorldFilter(filter, mask::bodies));
}

}  // namespace bsp
