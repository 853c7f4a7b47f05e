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

template <Scalar S>
struct MoverMeshes {
  std::mutex mutex;
  Array<std::shared_ptr<const LevelData<S>>> levels;  ///< Per mesh.
};

template <Scalar S>
const LevelData<S>& MoverMeshApi<S>::level_of(const LevelData<S>& level, MeshId mesh) {
  assert(mesh < level.scene.mesh_count());
  MoverMeshes<S>& meshes = *level.mover_meshes;
  const std::lock_guard lock(meshes.mutex);
  meshes.levels.resize(level.scene.mesh_count());
  if (meshes.levels[mesh]) return *meshes.levels[mesh];

  const auto alone = std::make_shared<LevelData<S>>();
  alone->scene.add_instance(alone->scene.add_mesh(level.scene.mesh(mesh)));
  const Execution execution = {.threads = 1};
  ThreadPool pool(execution);
  [[maybe_unused]] const bool is_refused = place_instances(*alone, pool).has_value();
  assert(!is_refused && "the level has checked every mesh");
  alone->bvh = LevelBvhBuilder<S>::build(*alone, pool);
  alone->thickness = std::max(alone->bvh.size * 0x1p-17, 2 * ulp<S> * alone->magnitude);
  meshes.levels[mesh] = alone;
  return *alone;
}

}  // namespace bsp::detail::inline BSP_ISA
