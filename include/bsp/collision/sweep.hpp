#pragma once

#include <algorithm>
#include <cassert>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>

#include "bsp/collision/contact.hpp"
#include "bsp/collision/fences.hpp"
#include "bsp/collision/scenery.hpp"

namespace bsp {
namespace detail::collision {

/// Finds the first triangle that a body touches.
BSP_DEFERRED
class Sweeper {
 public:
  BSP_INLINE Sweeper(const Shape& shape, const Xyz& motion, double noise) noexcept
      : shape_(shape),
        motion_(motion),
        unit_motion_(shape.to_unit * motion),
        noise_(noise),
        reach_(shape.reach(noise)) {}

  /// `find(*this)` shows it the triangles.
  template <std::invocable<Sweeper&> Find>
  [[nodiscard]] BSP_INLINE std::optional<Touch> run(const Find& find) {
    find(*this);
    // A face that the body glides on may have been found after the seam that it hides.
    if (found_ && is_seam(first_)) {
      found_ = false;
      limit_ = 1;
      find(*this);
    }
    if (!found_) return std::nullopt;
    return Touch{limit_, separate(shape_, first_, motion_ * limit_)};
  }

  [[nodiscard]] Search search(const Xyz& origin) const noexcept {
    return {shape_, origin, {}, motion_, reach_, limit_};
  }

  void operator()(const Obstacle& triangle) noexcept {
    const double time = time_to(triangle);
    if (!(time <= limit_) || is_seam(triangle)) return;
    // Of two triangles that the body overlaps, the deeper has the truer normal.
    const auto distance = [&](const Obstacle& other) { return separate(shape_, other, Xyz()).distance; };
    if (found_ && limit_ == 0 && distance(triangle) >= distance(first_)) return;
    found_ = true;
    limit_ = time;
    first_ = triangle;
  }

 private:
  [[nodiscard]] double time_to(const Obstacle& triangle) noexcept {
    const double side = triangle.normal_or_center.dot(triangle.points[0]);
    const double height = std::abs(side);
    if (height <= reach_) {
      if (const Separation start = separate(shape_, triangle, Xyz()); start.gap <= noise_) {
        return time_from_touch(triangle, start);
      }
    }
    if (height > 1) {
      const double rate = std::copysign(1.0, side) * triangle.normal_or_center.dot(unit_motion_);
      const double time = (height - 1) / rate;
      if (!(rate > 0 && time <= limit_)) return infinity<double>;
      if (edges_facing(triangle, unit_motion_ * time) == 0) return time;
    }
    return time_to_rim(triangle, unit_motion_);
  }

  /// A body that starts in touch is stopped only if it moves deeper by more than rounding can explain.
  [[nodiscard]] double time_from_touch(const Obstacle& triangle, const Separation& start) noexcept {
    const double rate = -start.normal.dot(motion_);
    if (rate > (std::min)(noise_, 0.01 * motion_.norm())) return (std::max)(start.gap, 0.0) / rate;
    if (!floors_.is_full() && std::abs(face_normal(shape_, triangle).dot(start.normal)) > 1 - 1e-6) {
      const Xyz normal = shape_.from_unit.transposed_times(start.normal);
      floors_.push_back({normal, normal.dot(start.nearest) + noise_});
    }
    return infinity<double>;
  }

  /// Whether a triangle rises nowhere above a face that the body glides on, so that meeting it is no deeper.
  [[nodiscard]] bool is_seam(const Obstacle& triangle) const noexcept {
    return floors_.size() != 0 && std::any_of(floors_.begin(), floors_.end(), [&](const Floor& floor) {
             return std::ranges::all_of(triangle.points,
                                        [&](const Xyz& at) { return floor.normal.dot(at) <= floor.top; });
           });
  }

  /// A plane in unit space that measures in world units.
  struct Floor {
    Xyz normal;
    double top;
  };

  const Shape& shape_;
  Xyz motion_, unit_motion_;
  double noise_, reach_;
  double limit_ = 1;
  bool found_ = false;
  Obstacle first_ = {};
  FixedList<Floor, 12> floors_;
};

[[nodiscard]] BSP_INLINE bool can_move(const Shape& shape, const Xyz& origin, const Xyz& motion) noexcept {
  return shape.is_proper && is_within(origin, most_length) && is_finite(motion) && largest_of(motion) > 0;
}

/// `find(sweeper, shape, origin)` shows the sweeper the triangles near the path.
template <Scalar S, std::invocable<Sweeper<>&, const Shape&, const Xyz&> Find>
[[nodiscard]] std::optional<Contact<S>> first_among(const Ellipsoid<S>& body, const Xyz& motion, const Find& find) {
  const Shape shape(body);
  const Xyz origin = widened(body.center);
  if (!can_move(shape, origin, motion)) return std::nullopt;
  const double share = useful_share(motion);
  const double noise =
      noise_rate<S> * (largest_of(origin) + shape.largest + (std::min)(largest_of(motion), 8 * shape.largest));
  std::optional<Touch> touch =
      Sweeper<>(shape, motion * share, noise).run([&](Sweeper<>& sweeper) { find(sweeper, shape, origin); });
  if (!touch) return std::nullopt;
  touch->fraction *= share;
  return contact_of<S>(shape, origin, *touch);
}

inline namespace BSP_ISA {

/// Gathers the candidates of a short sweep. Returns their end, or null if it is not short or is out of range.
/// Most such sweeps meet nothing, so this prepares no more than it must.
template <Scalar S>
[[nodiscard]] BSP_INLINE Candidates* gather_short(const TriangleIndex<S>& index, const Ellipsoid<S>& body,
                                                  const Vec3<S>& motion,
                                                  typename SweptVolume<S>::Found& found) noexcept {
  const auto size_of = [](const Vec3<S>& vector) {
    return std::abs(vector.x()) + std::abs(vector.y()) + std::abs(vector.z());
  };
  const S x = body.radii.x(), y = body.radii.y(), z = body.radii.z();
  const S smallest = (std::min)((std::min)(x, y), z);
  const S size = size_of(body.center) + size_of(motion) + (x + y + z);
  if (!(size < S(most_length) && smallest > S(1 / most_length) && size_of(motion) <= short_path * (x + y + z) / 2))
    return nullptr;

  const S stretch = 1 / smallest;
  const S reach = 1 + static_cast<S>(noise_rate<S> + 8 * rounding<S>) * size * stretch;
  Vec3<S> to_unit[3] = {{1 / x, 0, 0}, {0, 1 / y, 0}, {0, 0, 1 / z}};
  Vec3<S> extent(x * reach, y * reach, z * reach);
  if ((x != y || y != z) && (body.orientation.x() != 0 || body.orientation.y() != 0 || body.orientation.z() != 0)) {
    const Shape shape(body);
    to_unit[0] = shape.to_unit.x.as<S>();
    to_unit[1] = shape.to_unit.y.as<S>();
    to_unit[2] = shape.to_unit.z.as<S>();
    extent = (extent_around(shape.from_unit) * reach).template as<S>();
  }
  return SweptVolume<S>(to_unit, stretch, reach, extent, body.center, motion).gather(index, found);
}

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> first_contact(const World<S>& world, const Sieves& sieves,
                                                      const Ellipsoid<S>& body, const Vec3<S>& motion) {
  typename SweptVolume<S>::Found found;
  Candidates* const end =
      world.movers().empty() ? gather_short(tree_data(world).triangles, body, motion, found) : nullptr;
  if (end == found) return std::nullopt;
  return first_among(body, widened(motion), [&](Sweeper<>& sweeper, const Shape& shape, const Xyz& origin) {
    if (end == nullptr) return WorldScenery<S>(world, sieves).find(sweeper.search(origin), std::ref(sweeper));
    for (const Candidates& some : std::span(found, end))
      visit_triangles(tree_data(world), some, sieves.level, no_id, shape, origin, sweeper);
  });
}

}  // namespace BSP_ISA

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> deepest_contact(const Scenery& scenery, const Ellipsoid<S>& body) {
  const Shape shape(body);
  const Xyz origin = widened(body.center);
  if (!shape.is_proper || !is_within(origin, most_length)) return std::nullopt;
  // A touch that is exact but for the rounding of unit space is no overlap.
  const double touching = 1 - 0x1p-44;
  Separation deepest = {.distance = touching};
  const auto keep_deepest = [&](const Obstacle& obstacle) {
    const Separation separation = separate(shape, obstacle, Xyz());
    if (separation.distance < deepest.distance) deepest = separation;
  };
  const double whole = 1;
  scenery.find({shape, origin, Xyz(), Xyz(), 1, whole}, std::ref(keep_deepest));
  if (deepest.distance == touching) return std::nullopt;
  return contact_of<S>(shape, origin, {0, deepest});
}

}  // namespace detail::collision

/// The exact first touch of a moving ellipsoid with a face, edge or corner, from either side. A body that starts
/// touching or overlapping is stopped only by moving deeper. There is no contact if the motion is zero, if a radius is
/// not positive, or if a number is not finite.
template <TreeOrWorld T, Filter F = const Mask&>
[[nodiscard]] std::optional<Contact<typename T::Scalar>> sweep(const T& where,
                                                               const Ellipsoid<typename T::Scalar>& body,
                                                               const Vec3<typename T::Scalar>& motion,
                                                               F&& filter = mask::bodies) {
  using namespace detail::collision;
  return first_contact(World<typename T::Scalar>(where), Sieves(filter, mask::bodies), body, motion);
}

/// Sweeps each body by its own motion.
/// @pre `motions` and `contacts` are at least as long as `bodies`.
template <TreeOrWorld T, Filter F = const Mask&>
void sweep_many(const T& where, std::span<const Ellipsoid<typename T::Scalar>> bodies,
                std::span<const Vec3<typename T::Scalar>> motions,
                std::span<std::optional<Contact<typename T::Scalar>>> contacts, F&& filter = mask::bodies) {
  using namespace detail::collision;
  assert(motions.size() >= bodies.size() && contacts.size() >= bodies.size());
  const World<typename T::Scalar> world(where);
  const Sieves sieves(filter, mask::bodies);
  const std::size_t count = (std::min)({bodies.size(), motions.size(), contacts.size()});
  for (std::size_t i = 0; i < count; ++i) contacts[i] = first_contact(world, sieves, bodies[i], motions[i]);
}

/// The way out of the polygon that reaches deepest into an ellipsoid: a move of `depth` along `normal`. In a corner,
/// ask again for the next one. There is no contact if a radius is not positive, or if a number is not finite.
template <TreeOrWorld T, Filter F = const Mask&>
[[nodiscard]] std::optional<Contact<typename T::Scalar>> overlap(const T& where,
                                                                 const Ellipsoid<typename T::Scalar>& body,
                                                                 F&& filter = mask::bodies) {
  using namespace detail::collision;
  return deepest_contact(WorldScenery<typename T::Scalar>(where, filter), body);
}

/// The first touch of two moving ellipsoids. It is never late, and early by a gap of at most a millionth of the body's
/// smallest radius. The normal points towards `body`. Bodies that start in touch are stopped only by moving deeper.
template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> sweep(const Ellipsoid<S>& body, const detail::Exactly<Vec3<S>>& motion,
                                              const detail::Exactly<Ellipsoid<S>>& other,
                                              const detail::Exactly<Vec3<S>>& other_motion = Vec3<S>::Zero()) {
  using namespace detail::collision;
  const Shape shape(body);
  const Shape other_shape(other);
  const Xyz origin = widened(body.center);
  const Xyz relative = widened(motion) - widened(other_motion);
  if (!can_move(shape, origin, relative) || !can_move(other_shape, widened(other.center), relative))
    return std::nullopt;
  const Obstacle obstacle = ellipsoid_obstacle(shape, other_shape, widened(other.center) - origin, 0);
  // The measured gap understates the true one by at most the ratio of the radii.
  const double precision = 1e-6 * shape.smallest * shape.smallest / shape.largest;
  const double share = useful_share(relative);
  Touch touch = {0, separate(shape, obstacle, Xyz())};
  if (!advance(shape, obstacle, Xyz(), relative * share, 0, precision, 1, touch)) return std::nullopt;
  touch.fraction *= share;
  Contact<S> contact = contact_of<S>(shape, origin + widened(other_motion) * touch.fraction, touch);
  if (contact.fraction > touch.fraction) contact.fraction = std::nextafter(contact.fraction, S(0));
  return contact;
}

}  // namespace bsp
