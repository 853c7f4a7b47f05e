// Where movers are, and which are near a path.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/collision/world.hpp"
#include "bsp/detail/bvh/dynamic_bvh.hpp"
#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/collision/shape.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/triangles/search.hpp"

namespace bsp::detail::inline BSP_ISA {

/// What a `MoverBvh` holds.
struct MoverIndex {
  DynamicBvh bvh;  ///< Over each mover's `swept_bounds`.
  Bounds bounds;
};

namespace collision {

template <Scalar S>
[[nodiscard]] Placement placement_of(const Pose<S>& pose, const Point& scale = Point::all(1)) noexcept {
  const Matrix rotation = rotation_of(pose.orientation);
  const Point inverse(1 / scale.x(), 1 / scale.y(), 1 / scale.z());
  return {rotation.columns_scaled(scale), rotation.columns_scaled(inverse).transposed(), pose.position, max_abs(scale),
          max_abs(inverse)};
}

/// Nothing for a mover that queries ignore.
template <Scalar S>
[[nodiscard]] std::optional<Placement> placement_of(const Mover<S>& mover) noexcept {
  const Placement placement = placement_of(mover.pose, mover.scale);
  const bool is_valid = is_within(placement.to_world.x + placement.to_world.y + placement.to_world.z, max_length) &&
                        placement.inverse_stretch < max_length && is_within(placement.translation, max_length);
  return is_valid ? std::optional(placement) : std::nullopt;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool turns(const Mover<S>& mover) noexcept {
  const S* const now = mover.pose.orientation.coeffs().data();
  return !std::equal(now, now + 4, mover.previous.orientation.coeffs().data());
}

/// The displacement in this tick of a point that is attached to a mover.
template <Scalar S>
[[nodiscard]] Point displacement_of(const Mover<S>& mover, const Point& point) noexcept {
  const Point travel = turns(mover) ? placement_of(mover.pose).world(placement_of(mover.previous).local(point)) - point
                                    : to_double(mover.pose.position) - mover.previous.position;
  return is_within(travel, max_length) ? travel : Point();
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Bounds own_bounds(const Mover<S>& mover) noexcept {
  if (tree_data(mover) != nullptr) return to_double(tree_data(mover)->region);
  return level_data(mover)->bounds.is_empty() ? Bounds(Point()) : level_data(mover)->bounds;
}

/// No point of a mover is farther from its position.
template <Scalar S>
[[nodiscard]] BSP_INLINE double radius_of(const Mover<S>& mover) noexcept {
  return 1.75 * own_bounds(mover).largest_coordinate() * max_abs(mover.scale);
}

/// Holds a mover all the way from its last pose, and whatever rounding lets touch it. Empty if queries ignore it.
template <Scalar S>
[[nodiscard]] Bounds swept_bounds(const Mover<S>& mover) noexcept {
  const std::optional<Placement> now = placement_of(mover);
  if (!now) return {};
  const Bounds own = own_bounds(mover);
  const auto placed = [&](const Placement& placement) {
    const Matrix& linear = placement.to_world;
    return Bounds::around(placement.world(own.center()), linear.abs() * own.sizes() / 2);
  };
  Bounds box = placed(*now);
  double margin = 16 * ulp<S> * (max_abs(now->translation) + radius_of(mover));
  if (turns(mover)) {
    const S* const a = mover.pose.orientation.coeffs().data();
    const S* const b = mover.previous.orientation.coeffs().data();
    const auto dot = [](const S* p, const S* q) {
      return Point(p[0], p[1], p[2]).dot({q[0], q[1], q[2]}) + double{p[3]} * q[3];
    };
    const double half_cosine = std::abs(dot(a, b)) / std::sqrt(dot(a, a) * dot(b, b));
    const Bounds before = placed(placement_of(mover.previous, mover.scale));
    if (half_cosine >= 0 && is_within(before.center(), 2 * max_length)) {
      box.extend(before);
      margin += radius_of(mover) * std::max(1 - half_cosine, 0.0);  // How far an arc bulges from its chord.
    }
  } else {
    box.extend(Bounds::around(box.center(), box.sizes() / 2, -displacement_of(mover, {})));
  }
  return box.grown(margin);
}

template <Scalar S>
void update_index(MoverIndex& index, Slice<const Mover<S>> movers) {
  index.bounds = {};
  index.bvh.update(movers.size(), [&](std::uint32_t id) {
    const Bounds box = swept_bounds(movers[id]);
    index.bounds.extend(box);
    return box;
  });
}

/// In the BVH, a batch at a time, so that it needs no memory but its own.
inline void for_each_indexed(const MoverIndex& index, const SweptBox& path, std::uint32_t first,
                             FunctionRef<bool(std::uint32_t)> visit) {
  if (index.bounds.is_empty()) return;
  // Clipping keeps a long path's ends small enough for floats. A short one is quicker without it.
  const bool is_short = std::max(-path.t_min, path.t_max) * max_abs(path.direction) < max_abs(index.bounds.sizes());
  const std::optional<SweptBox> part = is_short ? path : path.clipped_to(index.bounds);
  if (!part) return;
  const Point from = part->origin + part->direction * part->t_min, to = part->origin + part->direction * part->t_max;
  const double error =
      8 * double{ulp<float>} * (max_abs(from) + max_abs(to) + max_abs(path.extent)) + 0x1p-48 * max_abs(path.origin);
  std::uint32_t batch[64];
  for (std::size_t size = std::size(batch); size == std::size(batch); first = batch[std::size(batch) - 1] + 1) {
    size = 0;
    const auto insert = [&](std::uint32_t position) {
      const std::uint32_t id = index.bvh.entries()[position].id;
      if (id < first || (size == std::size(batch) && id > batch[size - 1])) return true;
      std::size_t at = size == std::size(batch) ? size - 1 : size++;
      for (; at != 0 && batch[at - 1] > id; --at) batch[at] = batch[at - 1];
      batch[at] = id;
      return true;
    };
    for_each_leaf_on_segment(index.bvh.bvh(), from.cast<float>(), to.cast<float>(), insert,
                             (path.extent + Point::all(error)).cast<float>());
    if (!std::all_of(batch, batch + size, visit) || size != std::size(batch)) return;
  }
}

/// Calls `visit(index)` for at least the movers from `first` on whose `swept_bounds` a path meets, until it returns
/// false. They come in the order of the list, so no result depends on the BVH or its history.
template <Scalar S>
void for_each_mover(const World<S>& world, const SweptBox& path, std::uint32_t first,
                    FunctionRef<bool(std::uint32_t)> visit) {
  if (const MoverIndex* index = mover_bvh(world) != nullptr ? internals(*mover_bvh(world)).get() : nullptr)
    return for_each_indexed(*index, path, first, visit);
  const Slice<const Mover<S>> movers = world.movers();
  const double squared_speed = path.direction.squared_norm();
  const Point to_time = squared_speed > 0 ? path.direction / squared_speed : Point();
  const double reach = path.extent.norm() + 0x1p-48 * max_abs(path.origin);
  for (std::uint32_t index = first; index < movers.size(); ++index) {
    const Mover<S>& mover = movers[index];
    const Point offset = to_double(mover.pose.position) - path.origin;
    const Point miss = offset - path.direction * std::min(std::max(offset.dot(to_time), path.t_min), path.t_max);
    const double travel = (to_double(mover.pose.position) - mover.previous.position).abs().sum();
    const double range = reach + 6 * radius_of(mover) + 2 * travel + 32 * ulp<S> * max_abs(mover.pose.position);
    if (!(miss.squared_norm() > range * range) && !visit(index)) return;
  }
}

}  // namespace collision

}  // namespace bsp::detail::inline BSP_ISA
