// Builds a level's BVH.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/level/mesh_pairs.hpp"
#include "bsp/detail/triangles/builder.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class LevelBvhBuilder {
 public:
  /// Unfinished if `pool` is cancelled.
  [[nodiscard]] static LevelBvh<S> build(const LevelData<S>& level, ThreadPool& pool) {
    LevelBvhBuilder builder(level, pool);
    builder.choose_flattened();
    builder.prepare_meshes();
    if (!pool.cancelled()) builder.build_world();
    return std::move(builder.bvh_);
  }

 private:
  struct MeshPlan {
    std::size_t uses = 0;
    bool is_flattened = false;
    S magnitude = 0;
    std::uint32_t pair_count = 0;
    Array<TrianglePair<S>> pairs = {};  ///< Kept only if it is flattened.
  };

  static constexpr std::size_t max_repeated_triangles = std::size_t{1} << 16;

  LevelBvhBuilder(const LevelData<S>& level, ThreadPool& pool)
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
    for (const PlacedMesh<S>& instance : level_.instances)
      repeated += plans_[instance.mesh].uses++ != 0 ? triangle_count(instance.mesh) : 0;
    for (MeshPlan& plan : plans_) plan.is_flattened = plan.uses == 1 || repeated <= max_repeated_triangles;
  }

  /// A large mesh gets all threads, and the others one each.
  void prepare_meshes() {
    bvh_.meshes.resize(plans_.size());
    const auto prepare_if = [&](MeshId id, bool is_large) {
      MeshPlan& plan = plans_[id];
      if (plan.uses == 0 || (triangle_count(id) > 32'768) != is_large) return;
      const Mesh<S>& mesh = level_.scene.mesh(id);
      plan.pairs = MeshPairer<S>::run(mesh, pool_, is_large);
      plan.pair_count = size32(plan.pairs);
      if (plan.is_flattened) return;
      for (const Vec3<S>& corner : internals(mesh).corners.values)
        plan.magnitude = std::max(plan.magnitude, max_abs(corner));
      bvh_.meshes[id] = std::make_shared<const TriangleBvh<S>>(
          TriangleBvhBuilder<S>(std::exchange(plan.pairs, {}), pool_, is_large).build());
    };
    for (MeshId id = 0; id < plans_.size(); ++id) prepare_if(id, true);
    pool_.for_each(plans_.size(),
                   [&](std::size_t id, unsigned /*worker*/) { prepare_if(static_cast<MeshId>(id), false); });
  }

  [[nodiscard]] static bool is_in_place(const PlacedMesh<S>& instance) noexcept {
    const Matrix& linear = instance.to_world;
    return linear.x == along_axis(0) && linear.y == along_axis(1) && linear.z == along_axis(2) &&
           instance.translation == Point();
  }

  [[nodiscard]] Array<TrianglePair<S>> flatten() {
    if (level_.instances.size() == 1 && is_in_place(level_.instances[0]))
      return std::move(plans_[level_.instances[0].mesh].pairs);
    struct Run {
      InstanceId instance;
      IndexRange pairs;
      std::size_t place;
    };
    Array<Run> runs;
    std::size_t total = 0;
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      const std::uint32_t count = size32(plans_[level_.instances[id].mesh].pairs);
      for (std::uint32_t first = 0; first < count; first += 4096)
        runs.push_back({id, {first, std::min(count, first + 4096)}, total + first});
      total += count;
    }
    Array<TrianglePair<S>> all;
    all.resize_for_overwrite(total);
    pool_.for_each_batch(runs.size(), 4, [&](IndexRange some, unsigned /*worker*/) {
      for (const auto& [id, range, place] : std::span(runs).subspan(some.begin, some.size())) {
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

  void build_world() {
    const Array<TrianglePair<S>> pairs = flatten();
    if (pool_.cancelled()) return;
    TriangleBvhBuilder<S> builder(pairs, pool_, true);
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      const PlacedMesh<S>& placed = level_.instances[id];
      const MeshPlan& plan = plans_[placed.mesh];
      if (plan.is_flattened || plan.pair_count == 0) continue;
      const BvhInstance<S>& instance =
          bvh_.instances.emplace_back(instance_of(placed, id, *bvh_.meshes[placed.mesh], plan.magnitude));
      builder.add_instance(placed.bounds, instance.magnitude, std::min(plan.pair_count, 32U));
    }
    bvh_.instances.shrink_to_fit();
    bvh_.world = std::move(builder).build();
    bvh_.size = level_.bounds.is_empty() ? 0 : static_cast<S>(level_.bounds.sizes().max_component());
  }

  [[nodiscard]] static BvhInstance<S> instance_of(const PlacedMesh<S>& placed, InstanceId id,
                                                  const TriangleBvh<S>& mesh, S mesh_magnitude) noexcept {
    const double magnitude = max_abs(placed.translation) + 2 * placed.stretch * mesh_magnitude;
    BvhInstance<S> instance = {
        {}, placed.translation, mesh.root(), id, static_cast<S>(placed.inverse_stretch), static_cast<S>(magnitude)};
    double* next = instance.to_local;
    for (int axis = 0; axis < 3; ++axis) next = std::ranges::copy(placed.to_local * along_axis(axis), next).out;
    return instance;
  }

  const LevelData<S>& level_;
  ThreadPool& pool_;
  Array<MeshPlan> plans_;
  LevelBvh<S> bvh_;
};

}  // namespace bsp::detail::inline BSP_ISA
