// Builds a level's BVH.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/mesh_pairs.hpp"
#include "bsp/detail/triangles/builder.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A mesh's BVH in an instance's place.
template <Scalar S>
[[nodiscard]] BvhInstance<S> make_bvh_instance(const Placement& placed, InstanceId id,
                                               const TriangleBvh<S>& mesh) noexcept {
  const double magnitude = max_abs(placed.translation) + 2 * placed.stretch * mesh.bounds().largest_coordinate();
  BvhInstance<S> instance = {
      {}, placed.translation, mesh.root(), id, static_cast<S>(placed.inverse_stretch), static_cast<S>(magnitude)};
  double* next = instance.to_local;
  for (int axis = 0; axis < 3; ++axis) {
    const Point column = placed.to_local * along_axis(axis);
    for (const double element : column) *next++ = element;
  }
  return instance;
}

/// Null if the instance has no triangles, or they are flattened.
template <Scalar S>
[[nodiscard]] const TriangleBvh<S>* bvh_to_enter(const LevelData<S>& level, InstanceId id) noexcept {
  const PlacedMesh<S>& placed = level.instances[id];
  const TriangleBvh<S>* mesh =
      placed.mesh == no_id || placed.is_flattened ? nullptr : level.bvh.meshes[placed.mesh].get();
  return mesh != nullptr && mesh->root() != nullptr ? mesh : nullptr;
}

/// Builds the top of a level's BVH, over some flattened triangles and all instances.
template <Scalar S>
void build_world_bvh(LevelData<S>& level, Slice<const TrianglePair<S>> pairs, ThreadPool& pool) {
  LevelBvh<S>& bvh = level.bvh;
  TriangleBvhBuilder<S> builder(pairs, pool, true);
  const auto add = [&](const Placement& placed, InstanceId id, const Aabb<S>& box, const TriangleBvh<S>& mesh) {
    const BvhInstance<S> instance = make_bvh_instance(placed, id, mesh);
    bvh.instances.push_back(instance);
    builder.add_instance(box, instance.magnitude, std::min(3 * size32(mesh.leaves()), 32U));
  };
  bvh.instances = {};
  if (bvh.flattened) add(identity_placement, no_id, bvh.flattened->bounds().template cast<S>(), *bvh.flattened);
  for (InstanceId id = 0; id < level.instances.size(); ++id) {
    if (const TriangleBvh<S>* mesh = bvh_to_enter(level, id))
      add(level.instances[id], id, level.instances[id].bounds, *mesh);
  }
  bvh.world = std::move(builder).build();
}

template <Scalar S>
class LevelBvhBuilder {
 public:
  /// Sets the level's `bvh`, and says which instances are flattened. Unfinished if `pool` is cancelled.
  static void build(LevelData<S>& level, ThreadPool& pool) {
    LevelBvhBuilder builder(level, pool);
    builder.choose_flattened();
    builder.prepare_meshes();
    const Array<TrianglePair<S>> pairs = pool.cancelled() ? Array<TrianglePair<S>>() : builder.flatten();
    if (!pool.cancelled()) build_world_bvh<S>(level, pairs, pool);
    level.bvh.size = level.size();
  }

 private:
  struct MeshPlan {
    std::size_t uses = 0;
    bool is_flattened = false;
    std::shared_ptr<const TriangleBvh<S>> bvh = {};
    Array<TrianglePair<S>> pairs = {};  ///< Kept only if it is flattened.
  };

  static constexpr std::size_t max_repeated_triangles = std::size_t{1} << 16;

  LevelBvhBuilder(LevelData<S>& level, ThreadPool& pool)
      : level_(level), pool_(pool), plans_(level.scene.mesh_count()) {}

  [[nodiscard]] std::size_t triangle_count(MeshId id) const noexcept {
    const Mesh<S>& mesh = level_.scene.mesh(id);
    const std::size_t corners = internals(mesh).corners.values.size();
    return corners - std::min(corners, 2 * mesh.size());
  }

  /// A mesh that is placed once is flattened. So are the others in a small level, where that is quicker than entering
  /// instances. In a large one, instances are quicker as well as smaller, since they stay in the processor's cache.
  void choose_flattened() {
    std::size_t repeated = 0;
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      const MeshId mesh = level_.instances[id].mesh;
      if (mesh != no_id && plans_[mesh].uses++ != 0) repeated += triangle_count(mesh);
    }
    for (MeshPlan& plan : plans_) plan.is_flattened = plan.uses == 1 || repeated <= max_repeated_triangles;
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      PlacedMesh<S>& instance = level_.instances.edit(id);
      instance.is_flattened = instance.mesh != no_id && plans_[instance.mesh].is_flattened;
    }
  }

  /// A large mesh gets all threads, and the others one each.
  void prepare_meshes() {
    const auto prepare_if = [&](MeshId id, bool is_large) {
      MeshPlan& plan = plans_[id];
      if (plan.uses == 0 || (triangle_count(id) > 32'768) != is_large) return;
      const Mesh<S>& mesh = level_.scene.mesh(id);
      plan.pairs = MeshPairer<S>::run(mesh, pool_, is_large);
      if (plan.is_flattened) return;
      plan.bvh = std::make_shared<const TriangleBvh<S>>(
          TriangleBvhBuilder<S>(std::exchange(plan.pairs, {}), pool_, is_large).build());
    };
    for (MeshId id = 0; id < plans_.size(); ++id) prepare_if(id, true);
    pool_.for_each(plans_.size(),
                   [&](std::size_t id, unsigned /*worker*/) { prepare_if(static_cast<MeshId>(id), false); });
    for (const MeshPlan& plan : plans_) level_.bvh.meshes.push_back(plan.bvh);
  }

  [[nodiscard]] static bool is_in_place(const PlacedMesh<S>& instance) noexcept {
    const Matrix& linear = instance.to_world;
    return linear.x == along_axis(0) && linear.y == along_axis(1) && linear.z == along_axis(2) &&
           instance.translation == Point();
  }

  [[nodiscard]] Array<TrianglePair<S>> flatten() {
    if (level_.instances.size() == 1 && level_.instances[0].is_flattened && is_in_place(level_.instances[0]))
      return std::move(plans_[level_.instances[0].mesh].pairs);
    struct Run {
      InstanceId instance;
      IndexRange pairs;
      std::size_t place;
    };
    Array<Run> runs;
    std::size_t total = 0;
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      if (!level_.instances[id].is_flattened) continue;
      const std::uint32_t count = size32(plans_[level_.instances[id].mesh].pairs);
      for (std::uint32_t first = 0; first < count; first += 4096)
        runs.push_back({id, {first, std::min(count, first + 4096)}, total + first});
      total += count;
    }
    Array<TrianglePair<S>> all;
    all.resize_for_overwrite(total);
    pool_.for_each_batch(runs.size(), 4, [&](IndexRange some, unsigned /*worker*/) {
      for (const auto& [id, range, place] : Slice(runs).subspan(some.begin, some.size())) {
        const PlacedMesh<S>& instance = level_.instances[id];
        const bool is_mirrored = instance.to_world.determinant() < 0;
        const bool stays = is_in_place(instance);
        for (std::uint32_t i = 0; i < range.size(); ++i) {
          const TrianglePair<S>& pair = plans_[instance.mesh].pairs[range.begin + i];
          all[place + i] = stays ? pair : placed_pair(pair, instance, is_mirrored, level_.scene.mesh(instance.mesh));
          all[place + i].instance = id;
        }
      }
    });
    for (MeshPlan& plan : plans_) plan.pairs = {};
    return all;
  }

  LevelData<S>& level_;
  ThreadPool& pool_;
  Array<MeshPlan> plans_;
};

}  // namespace bsp::detail::inline BSP_ISA
