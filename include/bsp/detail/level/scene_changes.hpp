// What differs between two scenes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/scene/scene.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Both lists ascend, and hold the ids that only one of the scenes has too.
struct SceneChanges {
  Array<MeshId> meshes = {};
  Array<InstanceId> instances = {};  ///< With those of the meshes that differ.

  [[nodiscard]] bool empty() const noexcept { return meshes.empty() && instances.empty(); }
  [[nodiscard]] bool has_mesh(MeshId mesh) const noexcept { return ranges::binary_search(meshes, mesh); }
  [[nodiscard]] bool has_instance(InstanceId id) const noexcept { return ranges::binary_search(instances, id); }
  [[nodiscard]] Slice<const InstanceId> instances_below(std::size_t count) const noexcept {
    return {instances.begin(), ranges::lower_bound(instances, count)};
  }
};

template <Scalar S>
[[nodiscard]] bool are_same_corners(Slice<const Vec3<S>> first, Slice<const Vec3<S>> second) noexcept {
  return ranges::equal(first, second,
                       [](const Vec3<S>& a, const Vec3<S>& b) { return std::equal(a.data(), a.data() + 3, b.data()); });
}

template <Scalar S>
[[nodiscard]] bool is_same_mesh(const Mesh<S>& first, const Mesh<S>& second) noexcept {
  const MeshData<S>& a = internals(first);
  const MeshData<S>& b = internals(second);
  return &a == &b || (a.fault == b.fault && a.surfaces == b.surfaces && a.corners.starts == b.corners.starts &&
                      are_same_corners<S>(a.corners.values, b.corners.values));
}

/// @pre Both scenes have the instance.
template <Scalar S>
[[nodiscard]] bool is_in_same_place(const Scene<S>& before, const Scene<S>& now, InstanceId id) noexcept {
  const S* const numbers = before.transform(id).data();
  return before.mesh_of(id) == now.mesh_of(id) && before.is_removed(id) == now.is_removed(id) &&
         (now.is_removed(id) || std::equal(numbers, numbers + 12, now.transform(id).data()));
}

/// Meshes are compared by value unless the scenes share them.
template <Scalar S>
[[nodiscard]] SceneChanges find_changes(const Scene<S>& before, const Scene<S>& now) {
  SceneChanges changes;
  for (MeshId id = 0; id < std::max(before.mesh_count(), now.mesh_count()); ++id) {
    if (id >= std::min(before.mesh_count(), now.mesh_count()) || !is_same_mesh(before.mesh(id), now.mesh(id)))
      changes.meshes.push_back(id);
  }
  const std::size_t common = std::min(before.instance_count(), now.instance_count());
  for (InstanceId id = 0; id < std::max(before.instance_count(), now.instance_count()); ++id) {
    if (id >= common || (!share_instances(before, now, id) && !is_in_same_place(before, now, id)) ||
        (!changes.meshes.empty() && changes.has_mesh(now.mesh_of(id)))) {
      changes.instances.push_back(id);
    }
  }
  return changes;
}

}  // namespace bsp::detail::inline BSP_ISA
