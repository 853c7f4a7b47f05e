// Finds the obstacles near a body's path in a tree or a level, and its movers. Kernels cull eight boxes or triangles at
// a time, and hand the few that are left to code that works in double.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>

#include "bsp/detail/collision/collider.hpp"
#include "bsp/detail/collision/movers.hpp"
#include "bsp/detail/collision/sweeper.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/flat_filter.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

#define BSP_KERNELS "bsp/detail/collision/kernels.inl"
#include "bsp/detail/simd/exact_kernels.inl"

template <Scalar S>
class WorldScene final : public CollisionScene {
 public:
  BSP_INLINE WorldScene(const World<S>& world, const WorldFilter& filters) noexcept : world_(world), filters_(filters) {
    rounding_error = relative_error<S>;
    const LevelData<S>* level = level_data(world_);
    level_magnitude = level != nullptr ? level->magnitude : tree_data(world_).region.largest_coordinate();
    mover_count = size32(world_.movers());
  }

  void find(const Search& search, const Visitor& visit) const override {
    if (search.scope.alone) return find_in_mover(search.scope.mover, search, visit);
    if (level_data(world_) != nullptr) {
      find_in_level(*level_data(world_), search, visit);
    } else {
      find_in(Collider<S>::of(tree_data(world_)), filters_.level, search, visit);
    }
    if (mover_count == 0 || search.limit < 0) return;
    const Point start = search.origin + search.from;
    const Point extent = search.shape.extent_within(std::max(search.reach, 0.0));
    for_each_mover(world_, {start, search.motion, extent, 0, search.limit}, 0, [&](std::uint32_t index) {
      if (index != search.scope.mover) find_in_mover(index, search, visit);
      return search.limit >= 0;
    });
  }

  [[nodiscard]] Point mover_displacement(std::uint32_t index, const Point& point) const override {
    return displacement_of(world_.movers()[index], point);
  }

  [[nodiscard]] std::uint32_t next_mover_touching(const Bounds& box, std::uint32_t first) const override {
    std::uint32_t found = no_id;
    for_each_mover(world_, {box.center(), {}, box.sizes() / 2, 0, 0}, first, [&](std::uint32_t index) {
      if (swept_bounds(world_.movers()[index]).intersects(box)) found = index;
      return found == no_id;
    });
    return found;
  }

 private:
  static void find_in(const Collider<S>& collider, const QueryFilter& filter, const Search& search,
                      const Visitor& visit, InstanceVisitor visit_instance = {}) {
    BSP_CALL_EXACT_KERNEL(find_triangles(collider, filter, search, visit, visit_instance));
  }

  /// Unit space stays the same, so the shape takes the placement's turn, scale and shear.
  static void find_in_placed(const Collider<S>& collider, const Placement& placement, const QueryFilter& filter,
                             const Search& search, const Visitor& visit) {
    Shape shape = search.shape;
    shape.to_unit = search.shape.to_unit * placement.to_world;
    shape.from_unit = placement.to_local * search.shape.from_unit;
    shape.largest *= placement.inverse_stretch;
    shape.stretch *= placement.stretch;
    find_in(collider, filter,
            {shape,
             placement.local(search.origin),
             placement.to_local * search.from,
             placement.to_local * search.motion,
             search.reach,
             search.limit,
             {},
             search.nearest_first},
            visit);
  }

  BSP_NOINLINE void find_in_level(const LevelData<S>& level, const Search& search, const Visitor& visit) const {
    if (level.tree) {
      const FlatFilter<S> flat = {level, filters_.level};
      const auto name_instance = [&](Obstacle obstacle) {
        const PlacedPolygon placed = level.placed(obstacle.owner.polygon);
        obstacle.owner = {placed.polygon, no_id, placed.instance};
        visit(obstacle);
      };
      return find_in(Collider<S>::of(*level.tree), flat.filter(), search, name_instance);
    }
    find_in(Collider<S>::of(level), filters_.level, search, visit, [&](std::uint32_t link) {
      const BvhInstance<S>& instance = level.bvh.instances[link / 8];
      const Collider<S> mesh = {instance.root,
                                double{instance.magnitude} * instance.inverse_stretch,
                                nullptr,
                                {.instance = instance.id},
                                instance.id == no_id};
      find_in_placed(mesh, level.placement_of(instance), filters_.level, search, visit);
      return search.limit >= 0;
    });
  }

  BSP_NOINLINE void find_in_mover(std::uint32_t index, const Search& search, const Visitor& visit) const {
    const Mover<S>& mover = world_.movers()[index];
    if (const std::optional<Placement> placement = placement_of(mover)) {
      find_in_placed(tree_data(mover) != nullptr ? Collider<S>::of(*tree_data(mover), index)
                                                 : Collider<S>::of(*level_data(mover), index),
                     *placement, filters_.movers, search, visit);
    }
  }

  World<S> world_;
  WorldFilter filters_;
};

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> first_contact(const World<S>& world, const WorldFilter& filters,
                                                      const AnyShape<S>& any, const Vec3<S>& motion) {
  CandidateList found;
  const LevelData<S>* const level = level_data(world);
  const Collider<S> collider = level != nullptr ? Collider<S>::of(*level) : Collider<S>::of(tree_data(world));
  Candidates* const end =
      collider.root != nullptr && world.movers().empty() && any.ellipsoid != nullptr
          ? BSP_CALL_EXACT_KERNEL(gather_short(collider.root, filters.level.mask(), *any.ellipsoid, motion, found))
          : nullptr;
  if (end == found) return std::nullopt;
  const PlacedShape body = placed(any);
  return first_among<S>(body, to_double(motion), [&](Sweeper& sweeper) {
    if (end == nullptr) return WorldScene<S>(world, filters).find(sweeper.search(body.center), sweeper);
    ObstacleMaker<S> make_obstacles(collider, filters.level, body.shape, body.center);
    for (const auto [link, lanes] : Slice(found, end)) make_obstacles(block_at(collider.root, link), lanes, sweeper);
  });
}

}  // namespace bsp::detail::inline BSP_ISA::collision
