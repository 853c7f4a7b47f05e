#pragma once

#include <optional>
#include <vector>

#include "bsp/solid/solid.hpp"

namespace bsp {

/// It visits every face.
template <Scalar S>
[[nodiscard]] BSP_THIN double volume(const Solid<S>& solid) {
  return detail::SolidApi<S>::volume(solid);
}

/// Exact. A point on the surface counts as if it were moved a little along +x, less along +y, and least along +z, so
/// solids that touch never both contain it. A NaN is outside.
template <Scalar S>
[[nodiscard]] BSP_THIN bool contains(const Solid<S>& solid, const detail::NonDeduced<Vec3<S>>& point) {
  return detail::SolidApi<S>::contains(solid, point);
}

/// The first face that a ray meets, from either side and whatever its mask. No ray slips between two faces. A ray with
/// a NaN, an infinite coordinate or no direction misses.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<SolidHit<S>> raycast(const Solid<S>& solid,
                                                          const detail::NonDeduced<Ray<S>>& ray) {
  return detail::SolidApi<S>::raycast(solid, ray);
}

/// It is empty for a plane with a NaN or no normal.
template <Scalar S>
[[nodiscard]] BSP_THIN Section<S> section(const Solid<S>& solid, const detail::NonDeduced<Plane<S>>& plane) {
  return detail::SolidApi<S>::section(solid, plane);
}

/// Pieces that do not overlap, and fill the solid to within a few ULPs of its largest coordinate.
template <Scalar S>
[[nodiscard]] BSP_THIN std::vector<ConvexPiece<S>> convex_pieces(const Solid<S>& solid) {
  return detail::SolidApi<S>::convex_pieces(solid);
}

}  // namespace bsp
