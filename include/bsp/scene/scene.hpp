#pragma once

#include <cassert>
#include <cstddef>
#include <memory>
#include <utility>

#include "bsp/detail/core/paged_array.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp {

/// Takes a mesh's coordinates to the world's.
template <class S>
using Transform = Eigen::Transform<S, 3, Eigen::AffineCompact, Eigen::DontAlign>;

/// Meshes, and the places where they stand. Here `Role::structure` means "may hide", so nobody has to mark detail.
/// Adding and changing never fail: `compile` and `recompile` name a mesh or an instance that is not valid. Ids count
/// from 0, and never shift. Copies share what neither changes, so one is cheap.
template <Scalar S = float>
class Scene {
 public:
  BSP_THIN MeshId add_mesh(Mesh<S> mesh) {
    meshes_.push_back(std::make_shared<const Mesh<S>>(std::move(mesh)));
    return detail::size32(meshes_) - 1;
  }

  /// The transform may scale, shear and mirror, but must be invertible. A mirrored polygon keeps its front.
  BSP_THIN InstanceId add_instance(MeshId mesh, const Transform<S>& transform = identity()) {
    instances_.push_back({transform, mesh});
    return detail::size32(instances_) - 1;
  }

  /// @pre The scene has given out the id, as for the next two.
  BSP_THIN void set_transform(InstanceId instance, const Transform<S>& transform) {
    const Transform<S> copy = transform;
    instances_.edit(instance).transform = copy;
  }

  /// Its id stays taken, and it has no polygons from then on, whatever its transform.
  BSP_THIN void remove_instance(InstanceId instance) {
    if (!no_mesh_) no_mesh_ = std::make_shared<const Mesh<S>>();
    instances_.edit(instance).mesh = no_id;
    instances_.edit(instance).is_removed = true;
  }

  /// For all of its instances. Levels and copies of the scene keep the old one.
  BSP_THIN void replace_mesh(MeshId id, Mesh<S> mesh) {
    meshes_.edit(id) = std::make_shared<const Mesh<S>>(std::move(mesh));
  }

  [[nodiscard]] std::size_t mesh_count() const noexcept { return meshes_.size(); }
  /// With those that are removed.
  [[nodiscard]] std::size_t instance_count() const noexcept { return instances_.size(); }

  [[nodiscard]] const Mesh<S>& mesh(MeshId id) const noexcept { return id != no_id ? *meshes_[id] : *no_mesh_; }
  [[nodiscard]] bool is_removed(InstanceId instance) const noexcept { return instances_[instance].is_removed; }
  /// For a removed instance it is `no_id`, for which `mesh` gives an empty mesh.
  [[nodiscard]] MeshId mesh_of(InstanceId instance) const noexcept { return instances_[instance].mesh; }
  [[nodiscard]] const Transform<S>& transform(InstanceId instance) const noexcept {
    return instances_[instance].transform;
  }

  /// @private
  friend bool share_instances(const Scene& a, const Scene& b, InstanceId instance) noexcept {
    return a.instances_.shares_page(b.instances_, instance);
  }

 private:
  struct Instance {
    Transform<S> transform = identity();
    MeshId mesh = no_id;
    bool is_removed = false;
  };

  [[nodiscard]] static BSP_THIN Transform<S> identity() noexcept {
    Transform<S> transform;
    for (int i = 0; i < 12; ++i) transform.data()[i] = i % 4 == 0 ? 1 : 0;
    return transform;
  }

  detail::PagedArray<std::shared_ptr<const Mesh<S>>> meshes_;
  std::shared_ptr<const Mesh<S>> no_mesh_;
  detail::PagedArray<Instance> instances_;
};

}  // namespace bsp
