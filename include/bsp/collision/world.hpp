// A level together with its doors and lifts.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <span>

#include "bsp/collision/xyz.hpp"
#include "bsp/query/line_of_sight.hpp"
#include "bsp/query/raycast.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// A rigid transform: a turn about the origin, then a shift.
template <Scalar S = float>
struct Pose {
  Vec3<S> position = {0, 0, 0};
  Eigen::Quaternion<S, Eigen::DontAlign> orientation = {1, 0, 0, 0};
};

/// A door or a lift: a small tree in a pose. The tree must outlive it, and any number of movers may share one.
/// Nothing meets a mover whose pose is not finite.
template <Scalar S = float>
class Mover {
 public:
  template <AnyTree T>
  explicit Mover(const T& tree, const Pose<S>& start = {}) noexcept
      : pose(start), previous(start), data_(&internals(tree)) {}
  template <AnyTree T>
  explicit Mover(const T&& tree, const Pose<S>& start = {}) = delete;

  /// Call it once a tick, also at rest, before stepping characters and bodies.
  void move_to(const Pose<S>& next) noexcept {
    previous = pose;
    pose = next;
  }

  /// @private
  friend const detail::TreeData<S>& tree_data(const Mover& mover) noexcept { return *mover.data_; }

  Pose<S> pose;      ///< Where queries find it.
  Pose<S> previous;  ///< Where it was a tick ago. The difference carries and pushes.

 private:
  const detail::TreeData<S>* data_;
};

template <AnyTree T>
Mover(const T&) -> Mover<ScalarOf<T>>;
template <AnyTree T>
Mover(const T&, const Pose<ScalarOf<T>>&) -> Mover<ScalarOf<T>>;

/// A view of a level and its movers, which collision queries and rays take in place of a tree. A filter's mask applies
/// to all of them; a filter's function is asked only about the level's polygons.
template <bsp::Scalar S = float>
class World {
 public:
  using Scalar = S;

  template <AnyTree T>
  explicit World(const T& level, std::span<const Mover<S>> movers = {}) noexcept
      : data_(&internals(level)), movers_(movers) {}
  template <AnyTree T>
  explicit World(const T&& level, std::span<const Mover<S>> movers = {}) = delete;

  [[nodiscard]] std::span<const Mover<S>> movers() const noexcept { return movers_; }
  /// @private
  friend const detail::TreeData<S>& tree_data(const World& world) noexcept { return *world.data_; }

 private:
  const detail::TreeData<S>* data_;
  std::span<const Mover<S>> movers_;
};

template <AnyTree T>
World(const T&) -> World<ScalarOf<T>>;
template <AnyTree T, class Movers>
World(const T&, Movers&&) -> World<ScalarOf<T>>;

/// What bodies move in: a `Tree` with any policies, or a `World`.
template <class T>
concept TreeOrWorld = AnyTree<T> || std::same_as<T, World<typename T::Scalar>>;

/// Where a ray meets a `World`.
template <Scalar S = float>
struct WorldHit : Hit<S> {
  std::uint32_t mover = no_id;  ///< An index into the world's movers, or `no_id` for the level.
};

namespace detail::collision {

/// The rotation that a quaternion of any length stands for. It is NaN if the length is 0.
template <Scalar S>
[[nodiscard]] BSP_INLINE Matrix rotation_of(const Eigen::Quaternion<S, Eigen::DontAlign>& turn) noexcept {
  const double x = turn.x(), y = turn.y(), z = turn.z(), w = turn.w();
  const double k = 2 / (x * x + y * y + z * z + w * w);
  return Matrix{{1 - k * (y * y + z * z), k * (x * y - z * w), k * (x * z + y * w)},
                {k * (x * y + z * w), 1 - k * (x * x + z * z), k * (y * z - x * w)},
                {k * (x * z - y * w), k * (y * z + x * w), 1 - k * (x * x + y * y)}};
}

/// A pose, ready for use.
struct Frame {
  template <Scalar S>
  explicit Frame(const Pose<S>& pose) noexcept : turn(rotation_of(pose.orientation)), shift(widened(pose.position)) {}

  [[nodiscard]] Xyz to_world(const Xyz& local) const noexcept { return turn * local + shift; }
  [[nodiscard]] Xyz to_local(const Xyz& point) const noexcept { return turned_back(point - shift); }
  [[nodiscard]] Xyz turned_back(const Xyz& vector) const noexcept { return turn.transposed_times(vector); }

  Matrix turn;
  Xyz shift;
};

/// One filter, as it applies to the level and to movers.
struct Sieves {
  template <Filter F>
  BSP_INLINE Sieves(F& filter, Mask default_mask) noexcept
      : level(filter, default_mask), movers(default_mask, default_mask) {
    if constexpr (std::convertible_to<F&, Mask>) movers = level;
  }

  Sieve level, movers;
};

}  // namespace detail::collision

/// The first polygon of the level or of a mover that a ray meets.
template <Scalar S, Filter F = const Mask&>
[[nodiscard]] std::optional<WorldHit<S>> raycast(const World<S>& world, const detail::Exactly<Ray<S>>& ray,
                                                 F&& filter = mask::rays) {
  using namespace detail::collision;
  const Sieves sieves(filter, mask::rays);
  std::optional<WorldHit<S>> first;
  if (const auto hit = detail::cast_ray(tree_data(world), no_id, ray, sieves.level)) first = WorldHit<S>{*hit};
  for (std::uint32_t index = 0; index < world.movers().size(); ++index) {
    const Mover<S>& mover = world.movers()[index];
    const Frame frame(mover.pose);
    const Ray<S> local = {frame.to_local(widened(ray.origin)).template as<S>(),
                          frame.turned_back(widened(ray.direction)).template as<S>(), ray.t_min,
                          first ? first->t : ray.t_max};
    if (const auto hit = detail::cast_ray(tree_data(mover), no_id, local, sieves.movers)) {
      first = WorldHit<S>{*hit, index};
      first->point = frame.to_world(widened(hit->point)).template as<S>();
      first->normal = (frame.turn * widened(hit->normal)).template as<S>();
    }
  }
  return first;
}

/// Whether no polygon of the level or of a mover is between two points.
template <Scalar S, Filter F = const Mask&>
[[nodiscard]] bool line_of_sight(const World<S>& world, const detail::Exactly<Vec3<S>>& from,
                                 const detail::Exactly<Vec3<S>>& to, F&& filter = mask::sight) {
  using namespace detail::collision;
  const Sieves sieves(filter, mask::sight);
  if (!detail::sees(tree_data(world), no_id, from, to, sieves.level)) return false;
  for (const Mover<S>& mover : world.movers()) {
    const Frame frame(mover.pose);
    const auto local = [&](const Vec3<S>& end) -> Vec3<S> { return frame.to_local(widened(end)).template as<S>(); };
    if (!detail::sees(tree_data(mover), no_id, local(from), local(to), sieves.movers)) return false;
  }
  return true;
}

}  // namespace bsp
