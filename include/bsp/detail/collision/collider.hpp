// The triangles that bodies meet, as the search kernels see them.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/collision/collision_scene.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/fixed_list.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// A tree, the BVH of a level, or that of one instance's mesh.
template <Scalar S>
struct Collider {
  const BvhBlock<S>* root = nullptr;  ///< Null if it is empty, or a tree that has no BVH.
  double magnitude = 0;               ///< Its largest coordinate.
  const TreeData<S>* tree = nullptr;  ///< If it is one. Its triangles' ids are parts, and not polygons.
  ObstacleId owner = {};              ///< Its mover and its instance.
  bool names_instances = false;       ///< Whether each triangle has an instance of its own.

  [[nodiscard]] static BSP_INLINE Collider of(const TreeData<S>& tree, std::uint32_t mover = no_id) noexcept {
    return {tree.bvh.root(), tree.region.largest_coordinate(), &tree, {.mover = mover}};
  }
  [[nodiscard]] static BSP_INLINE Collider of(const LevelData<S>& level, std::uint32_t mover = no_id) noexcept {
    return {level.bvh.world.root(), level.magnitude, nullptr, {.mover = mover}, mover == no_id};
  }

  [[nodiscard]] BSP_INLINE bool lacks_bvh() const noexcept { return tree != nullptr && !tree->tables.bvh; }
};

/// Is given the link to an instance, and returns whether to go on.
using InstanceVisitor = FunctionRef<bool(std::uint32_t)>;

/// A leaf with some of its triangles, or an instance.
struct Candidates {
  std::uint32_t link;
  unsigned lanes;
};

/// A short path is expected to meet no more nodes, or leaves, than this.
inline constexpr std::size_t max_near = 192;
using CandidateList = Candidates[max_near + 8];

/// Turns the triangles that one search finds into obstacles, and drops most of the repeats that spatial splits make.
template <Scalar S>
class ObstacleMaker {
 public:
  BSP_INLINE ObstacleMaker(const Collider<S>& collider, const QueryFilter& filter, const Shape& shape,
                           const Point& origin) noexcept
      : collider_(collider), filter_(filter), shape_(shape), origin_(origin) {}

  /// Visits, in unit space, those of `lanes` that the filter's function passes.
  template <Callable<const Obstacle&> Visit>
  BSP_INLINE void operator()(const BvhBlock<S>& leaf, unsigned lanes, Visit& visit) {
    for (; lanes != 0; lanes &= lanes - 1) {
      const auto lane = static_cast<unsigned>(std::countr_zero(lanes));
      if (leaf.is_shared(lane) && !is_new(leaf, lane)) continue;
      ObstacleId owner = collider_.owner;
      owner.polygon = collider_.tree != nullptr ? collider_.tree->polygon_of(leaf.id(lane)) : leaf.id(lane);
      if (collider_.names_instances) owner.instance = leaf.instance(lane);
      if (!filter_.in(owner.instance).passes(owner.polygon, leaf.mask(lane))) continue;
      const auto [first, second, third] = leaf.triangle(lane);
      const Point a = shape_.to_unit * (first - origin_);
      const Point b = shape_.to_unit * (second - origin_);
      const Point c = shape_.to_unit * (third - origin_);
      const Point normal = (b - a).cross(c - a);
      const double area = normal.norm();
      if (area > 0) visit(Obstacle{{a, b, c}, normal * (1 / area), owner});
    }
  }

 private:
  struct Seen {
    const BvhBlock<S>* leaf;
    std::uint32_t id;
    unsigned lane;
  };

  [[nodiscard]] bool is_new(const BvhBlock<S>& leaf, unsigned lane) noexcept {
    for (const Seen& seen : seen_) {
      if (seen.id == leaf.ids[lane] && seen.leaf->instance(seen.lane) == leaf.instance(lane) &&
          seen.leaf->triangle(seen.lane) == leaf.triangle(lane)) {
        return false;
      }
    }
    if (!seen_.is_full()) seen_.push_back({&leaf, leaf.ids[lane], lane});
    return true;
  }

  const Collider<S>& collider_;
  const QueryFilter& filter_;
  const Shape& shape_;
  const Point& origin_;
  FixedList<Seen, 48> seen_;
};

}  // namespace bsp::detail::inline BSP_ISA::collision
