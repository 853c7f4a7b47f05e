// The meshes of a level that movers use. Few are, so each gets its BVH when the first mover asks for it.
#pragma once

#include <algorithm>
#include <cassert>
#include <memory>
#include <mutex>

#include "bsp/detail/level/api.hpp"
#include "bsp/detail/level/bvh_builder.hpp"
#include "bsp/detail/level/place_meshes.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Levels that are made from one another share it while the mesh stays the same.
template <Scalar S>
struct MoverMesh {
  std::mutex mutex;
  std::shared_ptr<const LevelData<S>> level;
};

template <Scalar S>
void update_mover_meshes(LevelData<S>& level, const SceneChanges& changes) {
  level.mover_meshes.resize(level.scene.mesh_count());
  for (const MeshId mesh : changes.meshes) {
    if (mesh < level.scene.mesh_count()) level.mover_meshes.edit(mesh) = std::make_shared<MoverMesh<S>>();
  }
}

template <Scalar S>
const LevelData<S>& MoverMeshApi<S>::level_of(const LevelData<S>& level, MeshId mesh) {
  assert(mesh < level.scene.mesh_count());
  MoverMesh<S>& shared = *level.mover_meshes[mesh];
  const std::lock_guard lock(shared.mutex);
  if (shared.level) return *shared.level;

  const auto alone = std::make_shared<LevelData<S>>();
  alone->scene.add_instance(alone->scene.add_mesh(level.scene.mesh(mesh)));
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  [[maybe_unused]] const bool is_refused = place_instances(*alone, pool).has_value();
  assert(!is_refused && "the level has checked every mesh");
  LevelBvhBuilder<S>::build(*alone, pool);
  alone->thickness = std::max(alone->bvh.size * 0x1p-17, 2 * ulp<S> * alone->magnitude);
  shared.level = alone;
  return *alone;
}

}  // namespace bsp::detail::inline BSP_ISA
