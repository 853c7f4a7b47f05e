#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>

#include "bsp/geometry/mesh.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp {

/// A point as a mix of three corners of a polygon. The same mix of their UVs or normals gives the point's.
template <Scalar S = float>
struct Blend {
  std::array<std::uint32_t, 3> corners = {};  ///< Indices into `mesh.corners(polygon)`.
  std::array<S, 3> weights = {1, 0, 0};       ///< They sum to 1.
};

/// Blends in the triangle of the polygon's fan that holds `point`, or else in the nearest, so what varies linearly over
/// the polygon comes out exactly. A polygon with no area gives its first corner.
template <Scalar S>
[[nodiscard]] Blend<S> blend(const Mesh<S>& mesh, PolygonId polygon, const detail::Exactly<Vec3<S>>& point) {
  using detail::Point;
  const std::span<const Vec3<S>> corners = mesh.corners(polygon);
  Blend<S> best;
  double best_rank = -detail::infinity<double>;
  for (std::uint32_t i = 2; i < corners.size(); ++i) {
    const Point hub = corners[0].template cast<double>();
    const Point u = corners[i - 1].template cast<double>() - hub;
    const Point v = corners[i].template cast<double>() - hub;
    const Point offset = point.template cast<double>() - hub;
    const Point normal = u.cross(v);
    const double scale = normal.squaredNorm();
    if (!(scale > 0)) continue;
    const double second = offset.cross(v).dot(normal) / scale;
    const double third = u.cross(offset).dot(normal) / scale;
    const double rank = (std::min)({1 - second - third, second, third});
    if (rank > best_rank) {
      best_rank = rank;
      best = {{0, i - 1, i}, {static_cast<S>(1 - second - third), static_cast<S>(second), static_cast<S>(third)}};
    }
  }
  return best;
}

}  // namespace bsp
