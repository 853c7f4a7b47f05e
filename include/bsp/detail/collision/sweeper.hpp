#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <optional>

#include "bsp/detail/collision/collision_scene.hpp"
#include "bsp/detail/core/fixed_list.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Finds the first triangle that a body touches.
class Sweeper {
 public:
  BSP_INLINE Sweeper(const Shape& shape, const Point& motion, double rounding_error) noexcept
      : shape_(shape),
        motion_(motion),
        unit_motion_(shape.to_unit * motion),
        rounding_error_(rounding_error),
        reach_(shape.reach(rounding_error)) {}

  /// `find(*this)` passes it the triangles.
  template <std::invocable<Sweeper&> Find>
  [[nodiscard]] BSP_INLINE std::optional<Impact> run(const Find& find) {
    find(*this);
    // The face that the body slides on may have been found after the internal edge that it hides.
    if (found_ && is_internal_edge(first_)) {
      found_ = false;
      limit_ = 1;
      find(*this);
    }
    if (!found_) return std::nullopt;
    return Impact{limit_, separate(shape_, first_, motion_ * limit_)};
  }

  [[nodiscard]] Search search(const Point& origin) const noexcept {
    return {shape_, origin, {}, motion_, reach_, limit_};
  }

  void operator()(const Obstacle& triangle) noexcept {
    const double time = time_to(triangle);
    if (!(time <= limit_) || is_internal_edge(triangle)) return;
    // Of two triangles that the body overlaps, the deeper has the more accurate normal.
    const auto distance = [&](const Obstacle& other) { return separate(shape_, other, Point()).distance; };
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
      if (const Separation start = separate(shape_, triangle, Point()); start.gap <= rounding_error_) {
        return time_from_touch(triangle, start);
      }
    }
    if (height > 1) {
      const double rate = std::copysign(1.0, side) * triangle.normal_or_center.dot(unit_motion_);
      const double time = (height - 1) / rate;
      if (!(rate > 0 && time <= limit_)) return infinity<double>;
      if (edges_facing(triangle, unit_motion_ * time) == 0) return time;
    }
    return time_to_edges(triangle, unit_motion_);
  }

  /// A body that starts in contact is stopped only if it moves deeper by more than rounding can explain.
  [[nodiscard]] double time_from_touch(const Obstacle& triangle, const Separation& start) noexcept {
    const double rate = -start.normal.dot(motion_);
    if (rate > std::min(rounding_error_, 0.01 * motion_.norm())) return std::max(start.gap, 0.0) / rate;
    if (!floors_.is_full() && std::abs(face_normal(shape_, triangle).dot(start.normal)) > 1 - 1e-6) {
      const Point normal = shape_.from_unit.transposed_times(start.normal);
      floors_.push_back({normal, normal.dot(start.nearest) + rounding_error_});
    }
    return infinity<double>;
  }

  /// Whether a triangle is nowhere above a face that the body slides on, so that a hit on it is a ghost collision.
  [[nodiscard]] bool is_internal_edge(const Obstacle& triangle) const noexcept {
    return floors_.size() != 0 && std::any_of(floors_.begin(), floors_.end(), [&](const Floor& floor) {
             return std::ranges::all_of(triangle.points,
                                        [&](const Point& at) { return floor.normal.dot(at) <= floor.top; });
           });
  }

  /// A plane in unit space that measures in world units.
  struct Floor {
    Point normal;
    double top;
  };

  const Shape& shape_;
  Point motion_, unit_motion_;
  double rounding_error_, reach_;
  double limit_ = 1;
  bool found_ = false;
  Obstacle first_ = {};
  FixedList<Floor, 12> floors_;
};

[[nodiscard]] BSP_INLINE bool can_move(const Shape& shape, const Point& origin, const Point& motion) noexcept {
  return shape.is_valid && is_within(origin, max_length) && is_finite(motion) && max_abs(motion) > 0;
}

/// `find(sweeper, shape, origin)` passes the sweeper the triangles near the path.
template <Scalar S, std::invocable<Sweeper&, const Shape&, const Point&> Find>
[[nodiscard]] std::optional<Contact<S>> first_among(const Ellipsoid<S>& body, const Point& motion, const Find& find) {
  const Shape shape(body);
  const Point origin = to_double(body.center);
  if (!can_move(shape, origin, motion)) return std::nullopt;
  const double share = useful_fraction(motion);
  const double rounding_error =
      relative_error<S> * (max_abs(origin) + shape.largest + std::min(max_abs(motion), 8 * shape.largest));
  std::optional<Impact> impact =
      Sweeper(shape, motion * share, rounding_error).run([&](Sweeper& sweeper) { find(sweeper, shape, origin); });
  if (!impact) return std::nullopt;
  impact->fraction *= share;
  return contact_of<S>(shape, origin, *impact);
}

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> deepest_contact(const CollisionScene& scene, const Ellipsoid<S>& body) {
  const Shape shape(body);
  const Point origin = to_double(body.center);
  if (!shape.is_valid || !is_within(origin, max_length)) return std::nullopt;
  // A contact that is exact but for the rounding of unit space is no overlap.
  const double touching = 1 - 0x1p-44;
  Separation deepest = {.distance = touching};
  const auto keep_deepest = [&](const Obstacle& obstacle) {
    const Separation separation = separate(shape, obstacle, Point());
    if (separation.distance < deepest.distance) deepest = separation;
  };
  const double whole = 1;
  scene.find({shape, origin, Point(), Point(), 1, whole}, keep_deepest);
  if (deepest.distance == touching) return std::nullopt;
  return contact_of<S>(shape, origin, {0, deepest});
}

}  // namespace bsp::detail::inline BSP_ISA::collision
