#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

#include "bsp/detail/collision/collision_scene.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/fixed_list.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// When a unit sphere that leaves the origin first touches a triangle's edges or corners; infinity if never.
/// The discriminants come from cross products, which keep their precision at any distance.
/// @pre It does not touch the triangle at the start.
[[nodiscard]] inline double time_to_edges(const Obstacle& triangle, const Point& motion) noexcept {
  double first = infinity<double>;
  for (int index = 0; index < 3; ++index) {
    const Point& corner = triangle.points[index];
    const Point edge = triangle.points[index == 2 ? 0 : index + 1] - corner;
    const Point across = edge.cross(motion);
    const double passing = corner.dot(across);
    const double to_line = across.squared_norm() - passing * passing;
    if (to_line < 0) continue;  // It misses the edge's line, and so the corner on it.
    const double length = edge.squared_norm();
    const Point offset = edge.cross(corner);
    if (const double closing = offset.dot(across); closing > 0) {
      const double time = (offset.squared_norm() - length) / (closing + std::sqrt(to_line * length));
      const double along = edge.dot(motion * time - corner);
      if (time >= 0 && along >= 0 && along <= length) first = std::min(first, time);
    }
    const double to_corner = motion.squared_norm() - corner.cross(motion).squared_norm();
    if (const double closing = corner.dot(motion); closing > 0 && to_corner >= 0) {
      first = std::min(first, (corner.squared_norm() - 1) / (closing + std::sqrt(to_corner)));
    }
  }
  return std::max(first, 0.0);
}

/// Finds the first triangle that a body touches.
class Sweeper {
 public:
  BSP_INLINE Sweeper(const Shape& shape, const Point& motion, double rounding_error) noexcept
      : shape_(shape),
        motion_(motion),
        unit_motion_(shape.to_unit * motion),
        rounding_error_(rounding_error),
        reach_(shape.reach(rounding_error)),
        tie_(shape.is_box() ? rounding_error / motion.norm() : 0) {}

  /// `find(*this)` passes it the triangles.
  template <Callable<Sweeper&> Find>
  [[nodiscard]] BSP_INLINE std::optional<Impact> run(const Find& find) {
    find(*this);
    // The face that the body slides on may have been found after the internal edge that it hides.
    if (found_ && is_internal_edge(first_)) {
      found_ = false;
      limit_ = 1;
      find(*this);
    }
    if (!found_) return std::nullopt;
    return Impact{limit_, separate(shape_, first_, motion_ * first_time_)};
  }

  [[nodiscard]] Search search(const Point& origin) const noexcept {
    return {shape_, origin, {}, motion_, reach_, limit_};
  }

  void operator()(const Obstacle& triangle) noexcept {
    const double time = time_to(triangle);
    if (!(time <= latest()) || is_internal_edge(triangle)) return;
    if (!found_ || replaces_first(triangle, time)) {
      first_ = triangle;
      first_time_ = time;
    }
    found_ = true;
    limit_ = std::min(limit_, time);
  }

 private:
  [[nodiscard]] double latest() const noexcept { return std::min(limit_ + tie_, 1.0); }

  [[nodiscard]] bool replaces_first(const Obstacle& triangle, double time) const noexcept {
    // Of two triangles that the body overlaps, the deeper has the more accurate normal.
    const auto distance = [&](const Obstacle& other) { return separate(shape_, other, Point()).distance; };
    if (first_time_ == 0 && time == 0) return distance(triangle) < distance(first_);
    if (time >= first_time_ - tie_ && tie_ > 0) {
      // A box that lands beside a seam meets the next triangle's edge as it meets the face.
      const bool is_on_face = separate(shape_, triangle, motion_ * time).is_on_face;
      if (is_on_face != separate(shape_, first_, motion_ * first_time_).is_on_face) return is_on_face;
    }
    return time < first_time_;
  }

  [[nodiscard]] double time_to(const Obstacle& triangle) noexcept {
    const double side = triangle.normal_or_center.dot(triangle.points[0]);
    const double height = std::abs(side) - shape_.support(triangle.normal_or_center);
    Impact impact;
    const bool may_touch = height <= reach_ - shape_.rounding;
    if (may_touch) {
      impact.separation = separate(shape_, triangle, Point());
      if (impact.separation.gap <= rounding_error_) return time_from_touch(triangle, impact.separation);
    }
    double time = 0;
    if (height > 0) {
      const double rate = std::copysign(1.0, side) * triangle.normal_or_center.dot(unit_motion_);
      time = height / rate;
      if (!(rate > 0 && time <= latest())) return infinity<double>;
    }
    if (shape_.is_ellipsoid()) {
      return height > 0 && edges_facing(triangle, unit_motion_ * time) == 0 ? time
                                                                            : time_to_edges(triangle, unit_motion_);
    }
    // The gap is convex in time, so advancing is Newton's method, and converges to the rounding error.
    if (!may_touch) impact = {time, separate(shape_, triangle, motion_ * time)};
    const bool hits = advance(shape_, triangle, Point(), motion_, 0, 0x1p-46 * shape_.largest, latest(), impact);
    return hits ? impact.fraction : infinity<double>;
  }

  /// A body that starts in contact is stopped only if it moves deeper by more than rounding can explain.
  [[nodiscard]] double time_from_touch(const Obstacle& triangle, const Separation& start) noexcept {
    const double rate = -start.normal.dot(motion_);
    const double length = motion_.norm();
    const bool goes_deeper = rate > std::min(rounding_error_, 0.01 * length);
    // A box's own face is as good a floor as the triangle's.
    const bool is_flat = (shape_.is_box() && start.gap >= -rounding_error_) ||
                         std::abs(face_normal(shape_, triangle).dot(start.normal)) > 1 - 1e-6;
    if (is_flat && !is_internal_edge(triangle)) {
      if (!goes_deeper) add_floor(start.normal, start.gap);
      // Rounding tilts a small triangle, so that its plane misses a flat floor further on. One along the path does not.
      if (std::abs(rate) < 0.01 * length)
        add_floor((start.normal + motion_ * (rate / (length * length))).normalized(), start.gap);
    }
    return goes_deeper ? std::max(start.gap, 0.0) / rate : infinity<double>;
  }

  /// Adds the plane with that normal in the world, and that gap to the body.
  void add_floor(const Point& normal, double gap) noexcept {
    const Point scaled = shape_.from_unit.transposed_times(normal);
    const double underside = -shape_.rounding * scaled.norm() - shape_.core.dot(scaled.abs());
    if (!floors_.is_full()) floors_.push_back({scaled, underside + std::max(-gap, 0.0) + rounding_error_});
  }

  /// Whether a triangle is nowhere above a face that the body slides on, so that a hit on it is a ghost collision.
  [[nodiscard]] bool is_internal_edge(const Obstacle& triangle) const noexcept {
    return floors_.size() != 0 && ranges::any_of(floors_, [&](const Floor& floor) {
             return ranges::all_of(triangle.points, [&](const Point& at) { return floor.normal.dot(at) <= floor.top; });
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
  double tie_;  ///< Times that differ by less are the same but for rounding.
  double limit_ = 1, first_time_ = 1;
  bool found_ = false;
  Obstacle first_ = {};
  FixedList<Floor, 16> floors_;
};

/// `find(sweeper)` passes the sweeper the triangles near the path.
template <Scalar S, Callable<Sweeper&> Find>
[[nodiscard]] std::optional<Contact<S>> first_among(const PlacedShape& body, const Point& motion, const Find& find) {
  if (!body.can_move(motion)) return std::nullopt;
  const Shape& shape = body.shape;
  const Point& origin = body.center;
  const double share = useful_fraction(motion);
  const double rounding_error =
      relative_error<S> * (max_abs(origin) + shape.largest + std::min(max_abs(motion), 8 * shape.largest));
  std::optional<Impact> impact = Sweeper(shape, motion * share, rounding_error).run(find);
  if (!impact) return std::nullopt;
  impact->fraction *= share;
  return contact_of<S>(shape, origin, *impact);
}

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> deepest_contact(const CollisionScene& scene, const PlacedShape& body) {
  if (!body.is_valid()) return std::nullopt;
  const Shape& shape = body.shape;
  const Point& origin = body.center;
  // A contact that is exact but for the rounding of unit space is no overlap.
  const double touching = 1 - 0x1p-44 * (1 + max_abs(shape.core));
  Separation deepest = {.distance = touching};
  const auto keep_deepest = [&](const Obstacle& obstacle) {
    const Separation separation = separate(shape, obstacle, Point());
    if (separation.distance < deepest.distance) deepest = separation;
  };
  const double whole = 1;
  scene.find({shape, origin, Point(), Point(), shape.rounding, whole}, keep_deepest);
  if (deepest.distance == touching) return std::nullopt;
  return contact_of<S>(shape, origin, {0, deepest});
}

}  // namespace bsp::detail::inline BSP_ISA::collision
