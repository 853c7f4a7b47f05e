// Rays and sight lines through a level and its movers.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "bsp/detail/collision/movers.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/detail/triangles/crossing.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// In a level, if there is one, and else in a tree.
template <Scalar S>
[[nodiscard]] BSP_INLINE std::optional<WorldHit<S>> cast_in(const LevelData<S>* level, const TreeData<S>* tree,
                                                            const Ray<S>& ray, const QueryFilter& filter) {
  if (level != nullptr) {
    const auto hit = LevelApi<S>::raycast(*level, ray, filter);
    return hit ? std::optional(WorldHit<S>{*hit, no_id, hit->instance}) : std::nullopt;
  }
  const auto hit = QueryApi<S>::raycast(*tree, no_id, ray, filter);
  return hit ? std::optional(WorldHit<S>{*hit}) : std::nullopt;
}

template <Scalar S>
[[nodiscard]] BSP_INLINE bool is_clear_in(const LevelData<S>* level, const TreeData<S>* tree, const Vec3<S>& from,
                                          const Vec3<S>& to, const QueryFilter& filter) {
  return level != nullptr ? LevelApi<S>::line_of_sight(*level, from, to, filter)
                          : QueryApi<S>::line_of_sight(*tree, no_id, from, to, filter);
}

template <Scalar S>
[[nodiscard]] std::optional<WorldHit<S>> cast_world_ray(const World<S>& world, const Ray<S>& ray,
                                                        const WorldFilter& filters) {
  const LevelData<S>* const level = level_data(world);
  std::optional<WorldHit<S>> first = cast_in(level, level != nullptr ? nullptr : &tree_data(world), ray, filters.level);
  if (world.movers().empty() || !(first || is_valid_ray(ray))) return first;
  // The extent allows for the rounding of the ray in a mover's coordinates.
  const SweptBox path = {ray.origin, ray.direction, Point::all(8 * double{ulp<S>} * max_abs(ray.origin)), ray.t_min,
                         first ? first->t : ray.t_max};
  for_each_mover(world, path, 0, [&](std::uint32_t index) {
    const Mover<S>& mover = world.movers()[index];
    const std::optional<Placement> placement = placement_of(mover);
    if (!placement) return true;
    const Ray<S> local = {placement->local(ray.origin).template as<S>(),
                          (placement->to_local * ray.direction).template as<S>(), ray.t_min,
                          first ? first->t : ray.t_max};
    if (const auto hit = cast_in(level_data(mover), tree_data(mover), local, filters.movers)) {
      first = WorldHit<S>{
          {hit->t, placement->world(hit->point).template as<S>(),
           placement->to_local.transposed_times(hit->normal).normalized().template as<S>(), hit->polygon, hit->front},
          index};
    }
    return true;
  });
  return first;
}

template <Scalar S>
[[nodiscard]] bool is_world_clear(const World<S>& world, const Vec3<S>& from, const Vec3<S>& to,
                                  const WorldFilter& filters) {
  const LevelData<S>* const level = level_data(world);
  bool is_clear = is_clear_in(level, level != nullptr ? nullptr : &tree_data(world), from, to, filters.level);
  if (!is_clear || world.movers().empty() || !is_finite(from) || !is_finite(to)) return is_clear;
  const SweptBox path = {from, to_double(to) - from,
                         Point::all(8 * double{ulp<S>} * std::max(max_abs(from), max_abs(to))), 0, 1};
  for_each_mover(world, path, 0, [&](std::uint32_t index) {
    const Mover<S>& mover = world.movers()[index];
    if (const std::optional<Placement> placement = placement_of(mover)) {
      is_clear = is_clear_in(level_data(mover), tree_data(mover), placement->local(from).template as<S>(),
                             placement->local(to).template as<S>(), filters.movers);
    }
    return is_clear;
  });
  return is_clear;
}

}  // namespace bsp::detail::inline BSP_ISA::collision
