#pragma once

#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// Where a ray meets a polygon.
template <Scalar S = float>
struct Hit {
  S t = 0;  ///< In units of the ray's direction.
  Vec3<S> point = {0, 0, 0};
  Vec3<S> normal = {0, 0, 0};  ///< A unit vector that faces the ray.
  PolygonId polygon = no_id;
  bool front = false;  ///< Whether the ray met the polygon's front.
};

/// Where a ray meets a `Level`. `polygon` counts within the instance's mesh.
template <Scalar S = float>
struct LevelHit : Hit<S> {
  InstanceId instance = no_id;
};

}  // namespace bsp
