#pragma once

#include <array>
#include <cstdint>

#include "bsp/detail/mesh/api.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp {

/// Barycentric coordinates over three corners of a polygon, to interpolate UVs or normals.
template <Scalar S = float>
struct Blend {
  std::array<std::uint32_t, 3> corners = {};  ///< Indices into `mesh.corners(polygon)`.
  std::array<S, 3> weights = {1, 0, 0};       ///< They sum to 1.
};

/// Blends in the triangle of the polygon's fan that holds `point`, or else in the nearest, so what varies linearly over
/// the polygon comes out exactly. A polygon with no area gives its first corner.
template <Scalar S>
[[nodiscard]] BSP_THIN Blend<S> blend(const Mesh<S>& mesh, PolygonId polygon,
                                      const detail::NonDeduced<Vec3<S>>& point) {
  return detail::MeshApi<S>::blend(mesh.corners(polygon), point);
}

}  // namespace bsp
