// A world with bodies in it, which move one at a time. The others are static obstacles to the one that is moving.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/bvh/dynamic_bvh.hpp"
#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/collision/collision_scene.hpp"

namespace bsp::detail::inline BSP_ISA {

/// What a `BodyWorkspace` holds.
struct BodySet {
  Array<collision::PlacedShape> bodies;
  DynamicBvh bvh;  ///< Over those that are valid.
};

namespace collision {

class CrowdScene final : public CollisionScene {
 public:
  /// `set.bodies` must be filled.
  CrowdScene(const CollisionScene& world, BodySet& set) : CollisionScene(world), world_(world), set_(set) {
    set_.bvh.clear();
    for (std::uint32_t number = 0; number < set_.bodies.size(); ++number) {
      if (set_.bodies[number].is_valid()) set_.bvh.add(number, bounds_of(set_.bodies[number]));
    }
    set_.bvh.build();
  }

  /// Calls `move(number, body)` for each valid body, neighbours in turn. It may change the body's shape and centre.
  void move_each(FunctionRef<void(std::uint32_t, PlacedShape&)> move) {
    for (std::size_t position = 0; position < set_.bvh.entries().size(); ++position) {
      moving_ = set_.bvh.entries()[position].id;
      move(moving_, set_.bodies[moving_]);
      set_.bvh.extend(position, bounds_of(set_.bodies[moving_]));
    }
  }

  void find(const Search& search, const Visitor& visit) const override {
    world_.find(search, visit);
    if (search.scope.alone || search.limit < 0) return;
    const Bounds path = Bounds::around(search.origin + search.from, search.shape.extent_within(search.reach),
                                       search.motion * search.limit);
    for_each_leaf_touching(set_.bvh.bvh(), path.rounded_out<float>(), [&](std::uint32_t position) {
      const std::uint32_t number = set_.bvh.entries()[position].id;
      const PlacedShape& other = set_.bodies[number];
      if (number != moving_) visit(body_obstacle(search.shape, other.shape, other.center - search.origin, number));
      return search.limit >= 0;
    });
  }

  [[nodiscard]] Point mover_displacement(std::uint32_t mover, const Point& point) const override {
    return world_.mover_displacement(mover, point);
  }

  [[nodiscard]] std::uint32_t next_mover_touching(const Bounds& box, std::uint32_t first) const override {
    return world_.next_mover_touching(box, first);
  }

 private:
  [[nodiscard]] static Bounds bounds_of(const PlacedShape& body) noexcept {
    return Bounds::around(body.center, body.shape.extent_within(body.shape.rounding));
  }

  const CollisionScene& world_;
  BodySet& set_;
  std::uint32_t moving_ = no_id;
};

}  // namespace collision

}  // namespace bsp::detail::inline BSP_ISA
