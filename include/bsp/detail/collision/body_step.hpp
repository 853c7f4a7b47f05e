// The physics of Ranta-Eskola, "Binary Space Partioning Trees and Polygon Removal in Real Time 3D Rendering", 2001:
// bodies that do not spin, and that slide along the level and along each other.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/collision/bodies.hpp"
#include "bsp/detail/bvh/linear_bvh.hpp"
#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/collision/collide_and_slide.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A body's velocity after force, gravity, friction and its top speed.
template <Scalar S>
[[nodiscard]] Point accelerated(const Body<S>& body, const Point& gravity, double seconds) noexcept {
  Point velocity = to_double(body.velocity) + (to_double(body.force) / body.mass + gravity) * seconds;
  const Point normal = to_double(body.ground_normal);
  if (const double pressing = -normal.dot(velocity); pressing > 0) {
    const Point slip = velocity + normal * pressing;
    const double grip = std::max(body.friction, S(0)) * pressing;
    velocity -= slip.norm() > grip ? Point(slip * (grip / slip.norm())) : slip;
  }
  const Point down = gravity.normalized();
  const Point across = velocity - down * down.dot(velocity);
  const double max_speed = std::max(body.max_speed, S(0));
  if (across.norm() > max_speed) velocity -= across * (1 - max_speed / across.norm());
  return velocity;
}

/// Moves bodies one at a time. The others are static obstacles to the one that is moving.
template <Scalar S>
class BodyStep final : public CollisionScene {
 public:
  BodyStep(const CollisionScene& world, std::span<Body<S>> bodies, LinearBvh& bvh) noexcept
      : CollisionScene(world), world_(world), bodies_(bodies), bvh_(bvh) {}

  void run(const Point& gravity, double skin, double seconds) {
    if (!(seconds > 0 && seconds <= max_length) || !is_within(gravity, max_length)) return;
    double smallest = max_length;
    bvh_.clear();
    for (std::uint32_t number = 0; number < bodies_.size(); ++number) {
      const Shape shape(bodies_[number].shape);
      const Point center = to_double(bodies_[number].shape.center);
      if (!shape.is_valid || !is_within(center, max_length)) continue;
      smallest = std::min(smallest, shape.smallest);
      bvh_.add(number, Bounds::around(center, extent_around(shape.from_unit)));
    }
    bvh_.build();
    // All use the same skin; otherwise bodies with a thin skin would push the others away.
    for (std::size_t position = 0; position < bvh_.entries().size(); ++position) {
      move(position, gravity, skin > 0 ? skin : 0.01 * smallest, seconds);
    }
  }

  void find(const Search& search, const Visitor& visit) const override {
    world_.find(search, visit);
    if (search.scope.alone) return;
    const Point extent = extent_around(search.shape.from_unit) * search.reach;
    const Bounds path = Bounds::around(search.origin + search.from, extent, search.motion * search.limit);
    for_each_leaf_touching(bvh_.bvh(), path.rounded_out<float>(), [&](std::uint32_t position) {
      const std::uint32_t number = bvh_.entries()[position].id;
      if (number == moving_) return true;
      const Ellipsoid<S>& other = bodies_[number].shape;
      visit(ellipsoid_obstacle(search.shape, Shape(other), to_double(other.center) - search.origin, number));
      return true;
    });
  }

  [[nodiscard]] Point mover_displacement(std::uint32_t mover, const Point& point) const override {
    return world_.mover_displacement(mover, point);
  }

 private:
  void move(std::size_t position, const Point& gravity, double skin, double seconds) {
    moving_ = bvh_.entries()[position].id;
    Body<S>& body = bodies_[moving_];
    const Point velocity = accelerated(body, gravity, seconds);
    if (!(body.mass > 0) || !is_within(velocity, max_length)) return;
    const Shape shape(body.shape);
    const Point origin = moved_by_movers(*this, shape, to_double(body.shape.center), skin, no_id);
    const Point motion = velocity * seconds;
    ShapeCaster caster(*this, shape, origin, max_abs(motion), skin);
    CastHits hits;
    const Point offset = slide_by(caster, motion * useful_fraction(motion), hits);

    CollisionPlanes planes;
    Point ground = {};
    for (const CastHit& hit : hits) {
      if (hit.plane(offset) > caster.skin() + caster.slack()) continue;
      const Point& normal = hit.plane.normal;
      // It may follow something that is moving away.
      const Point theirs = velocity_of(hit.impact.separation.owner, origin + offset, seconds);
      planes.push_back({normal, std::max(0.0, -normal.dot(theirs))});
      if (normal.dot(gravity) < ground.dot(gravity) - 0.01 * gravity.norm()) ground = normal;
    }
    body.shape.center = (origin + offset).as<S>();
    body.velocity = clip_velocity(planes, velocity).as<S>();
    body.ground_normal = ground.as<S>();
    bvh_.extend(position, Bounds::around(to_double(body.shape.center), extent_around(shape.from_unit)));
  }

  [[nodiscard]] Point velocity_of(const ObstacleId& owner, const Point& at, double seconds) const {
    if (owner.body != no_id) return to_double(bodies_[owner.body].velocity);
    return owner.mover != no_id ? Point(mover_displacement(owner.mover, at) / seconds) : Point();
  }

  const CollisionScene& world_;
  std::span<Body<S>> bodies_;
  LinearBvh& bvh_;
  std::uint32_t moving_ = no_id;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
