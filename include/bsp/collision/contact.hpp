#pragma once

#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// Where a body touches something.
template <Scalar S = float>
struct Contact {
  S fraction = 0;               ///< The time of impact, as a fraction of the motion.
  Vec3<S> point = {0, 0, 0};    ///< On what was touched.
  Vec3<S> normal = {0, 0, 0};   ///< A unit vector towards the body.
  PolygonId polygon = no_id;    ///< Of the level, or of the mover's own tree or mesh.
  S depth = 0;                  ///< The penetration depth along `normal`.
  std::uint32_t mover = no_id;  ///< An index into the world's movers, or `no_id` for the level.
  InstanceId instance = no_id;  ///< In a `Level`, whose polygon it is.
};

}  // namespace bsp
