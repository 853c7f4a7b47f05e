// The physics of Ranta-Eskola, "Binary Space Partioning Trees and Polygon Removal in Real Time 3D Rendering", 2001:
// bodies that do not spin, and that slide along the level and along each other.
#pragma once

#include <algorithm>
#include <cstdint>

#include "bsp/collision/bodies.hpp"
#include "bsp/detail/collision/collide_and_slide.hpp"
#include "bsp/detail/collision/crowd_scene.hpp"
#include "bsp/detail/core/slice.hpp"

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

template <Scalar S>
class BodyStep {
 public:
  BodyStep(const CollisionScene& world, Slice<Body<S>> bodies, BodySet& set) noexcept
      : world_(world), bodies_(bodies), set_(set) {}

  void run(const Point& gravity, double skin, double seconds) {
    if (!(seconds > 0 && seconds <= max_length) || !is_within(gravity, max_length)) return;
    double smallest = max_length;
    set_.bodies.clear();
    for (const Body<S>& body : bodies_) {
      set_.bodies.push_back(placed(body.shape));
      if (set_.bodies.back().is_valid()) smallest = std::min(smallest, set_.bodies.back().shape.smallest);
    }
    CrowdScene crowd(world_, set_);
    crowd.move_each([&](std::uint32_t number, PlacedShape& body) {
      // All use the same skin; otherwise bodies with a thin skin would push the others away.
      move(crowd, bodies_[number], body.shape, gravity, skin > 0 ? skin : 0.01 * smallest, seconds);
      body.center = to_double(bodies_[number].shape.center);
    });
  }

 private:
  void move(const CrowdScene& crowd, Body<S>& body, const Shape& shape, const Point& gravity, double skin,
            double seconds) {
    const Point velocity = accelerated(body, gravity, seconds);
    if (!(body.mass > 0) || !is_within(velocity, max_length)) return;
    const Point origin = moved_by_movers(crowd, shape, to_double(body.shape.center), skin, no_id);
    const Point motion = velocity * seconds;
    ShapeCaster caster(crowd, shape, origin, max_abs(motion), skin);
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
  }

  [[nodiscard]] Point velocity_of(const ObstacleId& owner, const Point& at, double seconds) const {
    if (owner.body != no_id) return to_double(bodies_[owner.body].velocity);
    return owner.mover != no_id ? Point(world_.mover_displacement(owner.mover, at) / seconds) : Point();
  }

  const CollisionScene& world_;
  Slice<Body<S>> bodies_;
  BodySet& set_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
