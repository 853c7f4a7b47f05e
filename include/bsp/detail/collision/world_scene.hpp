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
#include <span>

#include "bsp/detail/collision/frame.hpp"
#include "bsp/detail/collision/sweeper.hpp"
#include "bsp/detail/level/flat_filter.hpp"
#include "bsp/detail/simd/simd.hpp"
#include "bsp/detail/tree/nearby_triangles.hpp"

namespace bsp::detail::inline BSP_ISA::collision {

/// Some triangles of one block.
struct Candidates {
  std::uint32_t block;
  unsigned lanes;
};

/// A short path is expected to meet no more nodes, or blocks, than this.
inline constexpr std::size_t max_near = 192;
using CandidateList = Candidates[max_near + 8];

/// Visits, in unit space, the triangles of `lanes` that the filter passes.
template <Scalar S, TriangleSource<S> Data, std::invocable<const Obstacle&> Visit>
BSP_INLINE void visit_triangles(const Data& data, const TriangleBlock<S>& block, unsigned lanes,
                                const QueryFilter& filter, const ObstacleId& owner, const Shape& shape,
                                const Point& origin, Visit& visit) {
  for (; lanes != 0; lanes &= lanes - 1) {
    const int lane = std::countr_zero(lanes);
    if (block.parts[lane] == no_id) break;
    const PolygonId polygon = data.polygon_of(block.parts[lane]);
    if (!filter.passes(polygon, data.mask_of(block.parts[lane]))) continue;
    const auto corner = [&](const S(&rows)[3][8]) {
      return Point{rows[0][lane], rows[1][lane], rows[2][lane]} - origin;
    };
    const Point a = shape.to_unit * corner(block.corners[0]);
    const Point b = shape.to_unit * corner(block.corners[1]);
    const Point c = shape.to_unit * corner(block.corners[2]);
    const Point normal = (b - a).cross(c - a);
    const double area = normal.norm();
    if (area > 0) visit(Obstacle{{a, b, c}, normal * (1 / area), {polygon, owner.mover, owner.instance}});
  }
}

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
    if (!search.scope.alone && level_data(world_) != nullptr) {
      find_in_level(*level_data(world_), search, visit);
    } else if (!search.scope.alone) {
      BSP_CALL_EXACT_KERNEL(find_triangles<S>(tree_data(world_), filters_.level, {}, search, visit));
    }
    for (std::uint32_t index = 0; index < mover_count && search.limit >= 0; ++index) {
      if (search.scope.has_mover(index)) find_in_mover(index, search, visit);
    }
  }

  [[nodiscard]] Point mover_displacement(std::uint32_t index, const Point& point) const override {
    const Mover<S>& mover = world_.movers()[index];
    const bool turns = !std::equal(mover.pose.orientation.coeffs().data(), mover.pose.orientation.coeffs().data() + 4,
                                   mover.previous.orientation.coeffs().data());
    const Point travel = turns ? Point(Frame(mover.pose).to_world(Frame(mover.previous).to_local(point)) - point)
                               : Point(to_double(mover.pose.position) - to_double(mover.previous.position));
    return is_within(travel, max_length) ? travel : Point();
  }

 private:
  BSP_NOINLINE void find_in_level(const LevelData<S>& level, const Search& search, const Visitor& visit) const {
    if (level.tree) {
      const FlatFilter<S> flat = {level, filters_.level};
      const auto name_instance = [&](Obstacle obstacle) {
        const PlacedPolygon placed = level.placed(obstacle.owner.polygon);
        obstacle.owner = {placed.polygon, no_id, placed.instance};
        visit(obstacle);
      };
      return BSP_CALL_EXACT_KERNEL(find_triangles<S>(*level.tree, flat.filter(), {}, search, name_instance));
    }
    const auto find_in_instance = [&](InstanceId id) {
      const PlacedMesh<S>& instance = level.instances[id];
      // Unit space stays the same, so the shape takes the instance's scale and shear.
      Shape shape = search.shape;
      shape.to_unit = search.shape.to_unit * instance.to_world;
      shape.from_unit = instance.to_local * search.shape.from_unit;
      shape.largest *= instance.inverse_stretch;
      shape.stretch *= instance.stretch;
      const Search local = {shape,
                            instance.local(search.origin),
                            instance.to_local * search.from,
                            instance.to_local * search.motion,
                            search.reach,
                            search.limit,
                            {},
                            search.nearest_first};
      BSP_CALL_EXACT_KERNEL(
          find_triangles<S>(level.mesh_of(id), filters_.level.in(id), {.instance = id}, local, visit));
    };
    BSP_CALL_EXACT_KERNEL(find_instances(level, search, find_in_instance));
  }

  BSP_NOINLINE void find_in_mover(std::uint32_t index, const Search& search, const Visitor& visit) const {
    const Mover<S>& mover = world_.movers()[index];
    const Frame frame(mover.pose);
    const Point origin = frame.to_local(search.origin);
    const double range = search.from.norm() + search.motion.norm() + search.shape.radius_within(search.reach);
    const Aabb<S>& region = tree_data(mover).region;
    const Point nearest = min(max(origin, to_double(region.min())), to_double(region.max()));
    if (!((nearest - origin).squared_norm() <= range * range)) return;
    // The shape turns with the path, so unit space is the same for every mover.
    Shape shape = search.shape;
    shape.to_unit = search.shape.to_unit * frame.rotation;
    shape.from_unit = frame.rotation.transposed() * search.shape.from_unit;
    const Search local = {shape,
                          origin,
                          frame.rotate_to_local(search.from),
                          frame.rotate_to_local(search.motion),
                          search.reach,
                          search.limit,
                          {},
                          search.nearest_first};
    BSP_CALL_EXACT_KERNEL(find_triangles<S>(tree_data(mover), filters_.movers, {.mover = index}, local, visit));
  }

  World<S> world_;
  WorldFilter filters_;
};

template <Scalar S>
[[nodiscard]] std::optional<Contact<S>> first_contact(const World<S>& world, const WorldFilter& filters,
                                                      const AnyShape<S>& any, const Vec3<S>& motion) {
  CandidateList found;
  const bool is_bare_tree = world.movers().empty() && level_data(world) == nullptr && tree_data(world).tables.bvh;
  Candidates* const end = is_bare_tree && any.ellipsoid != nullptr
                              ? BSP_CALL_EXACT_KERNEL(gather_short(tree_data(world).bvh, *any.ellipsoid, motion, found))
                              : nullptr;
  if (end == found) return std::nullopt;
  const PlacedShape body = placed(any);
  return first_among<S>(body, to_double(motion), [&](Sweeper& sweeper) {
    if (end == nullptr) return WorldScene<S>(world, filters).find(sweeper.search(body.center), sweeper);
    const TreeData<S>& tree = tree_data(world);
    for (const Candidates& some : std::span(found, end))
      visit_triangles(tree, tree.bvh.blocks[some.block], some.lanes, filters.level, {}, body.shape, body.center,
                      sweeper);
  });
}

}  // namespace bsp::detail::inline BSP_ISA::collision
