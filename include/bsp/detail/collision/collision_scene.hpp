// What bodies collide with, whatever the scalar.
#pragma once

#include <algorithm>
#include <cstdint>

#include "bsp/detail/collision/separation.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Everything, everything but one mover, or that mover alone.
struct Scope {
  std::uint32_t mover = no_id;
  bool alone = false;
};

/// A `Search::limit` that ends the search.
inline constexpr double end_search = -1;

struct Search {
  const Shape& shape;
  Point origin;  ///< Where in the world the body started.
  Point from, motion;
  const double& reach;  ///< From the shape's core, in unit space.
  const double& limit;  ///< The fraction of the motion to search. A visitor may lower it.
  Scope scope = {};
  /// For an ellipsoid at rest at `origin`, whose `reach` the visitor lowers.
  bool nearest_first = false;
};

/// The bound on the rounding error between a body's centre and a polygon, relative to their coordinates.
template <Scalar S>
inline constexpr double relative_error = std::max(2.5 * ulp<S>, 0x1p-44);

/// A path up to this many times the largest radius is searched by its bounding box.
inline constexpr int short_path = 4;

using Visitor = FunctionRef<void(const Obstacle&)>;

class CollisionScene {
 public:
  /// Visits at least the obstacles within reach of the path. One may come more than once.
  virtual void find(const Search& search, const Visitor& visit) const = 0;
  /// The displacement in this tick of a point that is attached to a mover.
  [[nodiscard]] virtual Point mover_displacement(std::uint32_t mover, const Point& point) const = 0;
  /// The first mover from `first` on whose bounds touched a box in this tick, or `no_id`.
  [[nodiscard]] virtual std::uint32_t next_mover_touching(const Bounds& box, std::uint32_t first) const = 0;

  /// The largest coordinate that a body can have while it touches something on its way.
  [[nodiscard]] double magnitude(const Shape& shape, const Point& origin, double travel) const noexcept {
    const double start = max_abs(origin);
    return std::min(start + travel, std::max(start, level_magnitude)) + shape.largest;
  }

  double rounding_error = 0;  ///< The scalar's `relative_error`.
  double level_magnitude = 0;
  std::uint32_t mover_count = 0;

 protected:
  ~CollisionScene() = default;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
