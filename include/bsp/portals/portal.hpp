#pragma once

#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp {

/// A convex opening between exactly two cells.
template <Scalar S = float>
struct Portal {
  CellId front = no_id;  ///< The cell that the plane's normal points into.
  CellId back = no_id;
  Plane<S> plane = {Vec3<S>(0, 0, 0), S(0)};
  std::vector<Vec3<S>> corners = {};  ///< Counter-clockwise, seen from the front.
  PolygonId polygon = no_id;          ///< The `Role::portal` polygon that it lies in, if any.
  InstanceId instance = no_id;        ///< In a `Level`, whose polygon that is.
};

}  // namespace bsp
