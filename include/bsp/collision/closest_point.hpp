#pragma once

#include <cstdint>
#include <optional>

#include "bsp/collision/world.hpp"

namespace bsp {

/// What `closest_point` finds.
template <Scalar S = float>
struct ClosestPoint {
  Vec3<S> point = {0, 0, 0};
  S distance = 0;
  PolygonId polygon = no_id;    ///< Of the level, or of the mover's own tree.
  std::uint32_t mover = no_id;  ///< An index into the world's movers, or `no_id` for the level.
  InstanceId instance = no_id;  ///< In a `Level`, whose polygon it is.
};

/// The nearest point of any polygon, if it is no further than `max_distance`, which may be infinite. There is none if
/// `point` is not finite.
template <TreeOrWorld T, FilterFor<T> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<ClosestPoint<typename T::Scalar>> closest_point(
    const T& where, const Vec3<typename T::Scalar>& point,
    typename T::Scalar max_distance = detail::infinity<typename T::Scalar>, F&& filter = mask::bodies) {
  return detail::CollisionApi<typename T::Scalar>::closest_point(World<typename T::Scalar>(where), point, max_distance,
                                                                 detail::WorldFilter(filter, mask::bodies));
}

}  // namespace bsp
