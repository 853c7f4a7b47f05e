// The physics of Ranta-Eskola, "Binary Space Partioning Trees and Polygon Removal in Real Time 3D Rendering", 2001:
// bodies that do not spin, and that slide along the level and along each other.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "bsp/collision/body_index.hpp"
#include "bsp/collision/glide.hpp"

namespace bsp {

/// An ellipsoid that `step_bodies` moves.
template <Scalar S = float>
struct Body {
  Ellipsoid<S> shape = {};
  Vec3<S> velocity = {0, 0, 0};
  Vec3<S> force = {0, 0, 0};          ///< Acts in every step until it is changed.
  S mass = 1;                         ///< Divides the force. Bodies stop each other, but do not push each other.
  S friction = S(0.5);                ///< Coulomb's coefficient: it rests on slopes whose tangent is below this.
  S max_speed = detail::infinity<S>;  ///< Across gravity, so a fall is not limited.
  Vec3<S> ground_normal = {0, 0, 0};  ///< Of what it lay on after the last step; zero in the air.
};

/// For `step_bodies`.
template <Scalar S = float>
struct BodyOptions {
  Vec3<S> gravity = Vec3<S>(0, 0, S(-9.81));
  S skin = 0;  ///< As in `SlideOptions`. 0 means 1% of the smallest radius of any body.
};

/// The memory that `step_bodies` reuses. It has no effect on results; keep one for each thread.
class BodyWorkspace {
 public:
  /// @private
  friend detail::collision::BodyIndex<>& internals(BodyWorkspace& workspace) noexcept { return workspace.index_; }

 private:
  detail::collision::BodyIndex<> index_;
};

namespace detail::collision {

/// A body's velocity after force, gravity, friction and its top speed.
template <Scalar S>
[[nodiscard]] Xyz accelerated(const Body<S>& body, const Xyz& gravity, double seconds) noexcept {
  Xyz velocity = widened(body.velocity) + (widened(body.force) / body.mass + gravity) * seconds;
  const Xyz normal = widened(body.ground_normal);
  if (const double pressing = -normal.dot(velocity); pressing > 0) {
    const Xyz slip = velocity + normal * pressing;
    const double grip = (std::max)(body.friction, S(0)) * pressing;
    velocity -= slip.norm() > grip ? Xyz(slip * (grip / slip.norm())) : slip;
  }
  const Xyz down = gravity.normalized();
  const Xyz across = velocity - down * down.dot(velocity);
  const double max_speed = (std::max)(body.max_speed, S(0));
  if (across.norm() > max_speed) velocity -= across * (1 - max_speed / across.norm());
  return velocity;
}

inline namespace BSP_ISA {

/// Moves bodies one at a time. To the one that is moving, the others are scenery.
template <Scalar S>
class BodyStep final : public Scenery {
 public:
  BodyStep(const Scenery& world, std::span<Body<S>> bodies, BodyIndex<>& index) noexcept
      : Scenery(world), world_(world), bodies_(bodies), index_(index) {}

  void run(const Xyz& gravity, double skin, double seconds) {
    if (!(seconds > 0 && seconds <= most_length) || !is_within(gravity, most_length)) return;
    double smallest = most_length;
    index_.clear();
    for (std::uint32_t number = 0; number < bodies_.size(); ++number) {
      const Shape shape(bodies_[number].shape);
      const Xyz center = widened(bodies_[number].shape.center);
      if (!shape.is_proper || !is_within(center, most_length)) continue;
      smallest = (std::min)(smallest, shape.smallest);
      index_.add(number, Bounds::around(center, extent_around(shape.from_unit)));
    }
    index_.build();
    // All keep the same skin, or the thin-skinned would herd the others.
    for (std::size_t place = 0; place < index_.entries().size(); ++place) {
      move(place, gravity, skin > 0 ? skin : 0.01 * smallest, seconds);
    }
  }

  void find(const Search& search, const Visitor& visit) const override {
    world_.find(search, visit);
    if (search.scope.alone) return;
    const Xyz extent = extent_around(search.shape.from_unit) * search.reach;
    const Bounds path = Bounds::around(search.origin + search.from, extent, search.motion * search.limit);
    for_each_leaf(index_.nodes(), index_.root(), TouchesBox<float>(path.as<float>()), [&](std::uint32_t place) {
      const std::uint32_t number = index_.entries()[place].body;
      if (number == moving_) return true;
      const Ellipsoid<S>& other = bodies_[number].shape;
      visit(ellipsoid_obstacle(search.shape, Shape(other), widened(other.center) - search.origin, number));
      return true;
    });
  }

  [[nodiscard]] Xyz carry(std::uint32_t mover, const Xyz& point) const override { return world_.carry(mover, point); }

 private:
  void move(std::size_t place, const Xyz& gravity, double skin, double seconds) {
    moving_ = index_.entries()[place].body;
    Body<S>& body = bodies_[moving_];
    const Xyz velocity = accelerated(body, gravity, seconds);
    if (!(body.mass > 0) || !is_within(velocity, most_length)) return;
    const Shape shape(body.shape);
    const Xyz origin = moved_by_movers(*this, shape, widened(body.shape.center), skin, no_id);
    const Xyz motion = velocity * seconds;
    Surroundings<> around(*this, shape, origin, largest_of(motion), skin);
    Stops stops;
    const Xyz offset = slide_by(around, motion * useful_share(motion), stops);

    Fences fences;
    Xyz ground = Xyz();
    for (const Stop& stop : stops) {
      if (stop.fence(offset) > around.skin() + around.slack()) continue;
      const Xyz& normal = stop.fence.normal;
      // It may follow something that is moving away.
      const Xyz theirs = velocity_of(stop.touch.separation.owner, origin + offset, seconds);
      fences.push_back({normal, (std::max)(0.0, -normal.dot(theirs))});
      if (normal.dot(gravity) < ground.dot(gravity) - 0.01 * gravity.norm()) ground = normal;
    }
    body.shape.center = (origin + offset).as<S>();
    body.velocity = clipped(fences, velocity).as<S>();
    body.ground_normal = ground.as<S>();
    index_.extend(place, Bounds::around(widened(body.shape.center), extent_around(shape.from_unit)));
  }

  [[nodiscard]] Xyz velocity_of(const Owner& owner, const Xyz& at, double seconds) const {
    if (owner.body != no_id) return widened(bodies_[owner.body].velocity);
    return owner.mover != no_id ? Xyz(carry(owner.mover, at) / seconds) : Xyz();
  }

  const Scenery& world_;
  std::span<Body<S>> bodies_;
  BodyIndex<>& index_;
  std::uint32_t moving_ = no_id;
};

}  // namespace BSP_ISA
}  // namespace detail::collision

/// Moves every body on by `seconds`, sliding along the level and along each other; movers push them. A body with a
/// radius that is not positive, or a place that is not finite, takes no part. One whose mass is not positive, or whose
/// velocity or force is not finite, stays where it is and stops the others.
template <TreeOrWorld T, Filter F = const Mask&>
void step_bodies(const T& where, std::span<Body<typename T::Scalar>> bodies, typename T::Scalar seconds,
                 BodyWorkspace& workspace, const BodyOptions<typename T::Scalar>& options = {},
                 F&& filter = mask::bodies) {
  using namespace detail::collision;
  using S = typename T::Scalar;
  const WorldScenery<S> world(where, filter);
  BodyStep<S>(world, bodies, internals(workspace)).run(widened(options.gravity), options.skin, seconds);
}

}  // namespace bsp
