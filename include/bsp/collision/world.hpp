// A level together with its doors and lifts.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <ranges>
#include <span>

#include "bsp/collision/mover.hpp"
#include "bsp/query/filter.hpp"
#include "bsp/query/hit.hpp"

namespace bsp {

/// A view of a level and its movers, which collision queries and rays take in place of a tree or a `Level`. A filter's
/// mask applies to all of them; a filter's function is asked only about the level's polygons.
template <bsp::Scalar S = float>
class World {
 public:
  using Scalar = S;

  template <AnyTree T>
  explicit World(const T& level, std::span<const Mover<S>> movers = {}) noexcept
      : data_(&internals(level)), movers_(movers) {}
  template <AnyTree T>
  explicit World(const T&& level, std::span<const Mover<S>> movers = {}) = delete;
  /// A temporary list of movers would be gone before the world is used.
  template <AnyTree T, std::ranges::contiguous_range Movers>
    requires(!std::ranges::borrowed_range<Movers>)
  World(const T& level, Movers&& movers) = delete;

  /// It refers to the variable, so it answers for whatever level is assigned to that later.
  explicit World(const Level<S>& level, std::span<const Mover<S>> movers = {}) noexcept
      : level_(&level), movers_(movers) {}
  explicit World(const Level<S>&& level, std::span<const Mover<S>> movers = {}) = delete;
  template <std::ranges::contiguous_range Movers>
    requires(!std::ranges::borrowed_range<Movers>)
  World(const Level<S>& level, Movers&& movers) = delete;

  /// For many movers. It sees each later update of their `MoverBvh`.
  template <class T, std::same_as<MoverBvh<S>> Movers>
    requires AnyTree<T> || AnyLevel<T>
  World(const T& level, const Movers& movers) noexcept : World(level) {
    bvh_ = &movers;
  }
  template <class T, std::same_as<MoverBvh<S>> Movers>
  World(const T&& level, const Movers& movers) = delete;
  template <class T, std::same_as<MoverBvh<S>> Movers>
  World(const T& level, const Movers&& movers) = delete;

  [[nodiscard]] std::span<const Mover<S>> movers() const noexcept { return bvh_ != nullptr ? bvh_->movers() : movers_; }
  /// @private It may be null.
  friend const MoverBvh<S>* mover_bvh(const World& world) noexcept { return world.bvh_; }
  /// @private Only in the world of a tree.
  friend const detail::TreeData<S>& tree_data(const World& world) noexcept { return *world.data_; }
  /// @private Null in the world of a tree.
  friend const detail::LevelData<S>* level_data(const World& world) noexcept {
    return world.level_ != nullptr ? &internals(*world.level_) : nullptr;
  }

 private:
  const detail::TreeData<S>* data_ = nullptr;
  const Level<S>* level_ = nullptr;
  std::span<const Mover<S>> movers_;
  const MoverBvh<S>* bvh_ = nullptr;
};

template <AnyTree T>
World(const T&) -> World<ScalarOf<T>>;
template <AnyTree T, class Movers>
World(const T&, Movers&&) -> World<ScalarOf<T>>;
template <Scalar S, class Movers>
World(const Level<S>&, Movers&&) -> World<S>;

/// What bodies move in: a `Tree` with any policies, a `Level` or a `World`.
template <class T>
concept TreeOrWorld = AnyTree<T> || AnyLevel<T> || std::same_as<T, World<typename T::Scalar>>;

/// A `Filter` for a tree, a `LevelFilter` for a level, and either for a world.
template <class F, class T>
concept FilterFor = (Filter<F> && !AnyLevel<T>) || (LevelFilter<F> && !AnyTree<T>);

/// A shape that queries take in place of an `Ellipsoid`. Its type must be named, as a braced list is an ellipsoid.
template <class B, class S>
concept CapsuleOrBox = std::same_as<B, Capsule<S>> || std::same_as<B, OrientedBox<S>>;

/// Where a ray meets a `World`.
template <Scalar S = float>
struct WorldHit : Hit<S> {
  std::uint32_t mover = no_id;  ///< An index into the world's movers, or `no_id` for the level.
  InstanceId instance = no_id;  ///< In a `Level`, whose polygon it is.
};

/// The first polygon of the level or of a mover that a ray meets.
template <Scalar S, FilterFor<World<S>> F = const Mask&>
[[nodiscard]] BSP_THIN std::optional<WorldHit<S>> raycast(const World<S>& world, const detail::NonDeduced<Ray<S>>& ray,
                                                          F&& filter = mask::rays) {
  return detail::CollisionApi<S>::raycast(world, ray, detail::WorldFilter(filter, mask::rays));
}

/// Whether no polygon of the level or of a mover is between two points.
template <Scalar S, FilterFor<World<S>> F = const Mask&>
[[nodiscard]] BSP_THIN bool line_of_sight(const World<S>& world, const detail::NonDeduced<Vec3<S>>& from,
                                          const detail::NonDeduced<Vec3<S>>& to, F&& filter = mask::sight) {
  return detail::CollisionApi<S>::line_of_sight(world, from, to, detail::WorldFilter(filter, mask::sight));
}

}  // namespace bsp
