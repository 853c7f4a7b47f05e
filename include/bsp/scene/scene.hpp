#pragma once

#include <cassert>
#include <cstddef>
#include <memory>
#include <utility>

#include "bsp/geometry/mesh.hpp"

namespace bsp {

/// Takes a mesh's coordinates to the world's.
template <class S>
using Transform = Eigen::Transform<S, 3, Eigen::AffineCompact, Eigen::DontAlign>;

/// Meshes, and the places where they stand. Here `Role::structure` means "may hide", so nobody has to mark detail.
/// Adding never fails: `compile` names a mesh or an instance that is not valid. Copies share their meshes.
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

  [[nodiscard]] std::size_t mesh_count() const noexcept { return meshes_.size(); }
  [[nodiscard]] std::size_t instance_count() const noexcept { return instances_.size(); }

  [[nodiscard]] const Mesh<S>& mesh(MeshId id) const noexcept { return *meshes_[id]; }
  [[nodiscard]] MeshId mesh_of(InstanceId instance) const noexcept { return instances_[instance].mesh; }
  [[nodiscard]] const Transform<S>& transform(InstanceId instance) const noexcept {
    return instances_[instance].transform;
  }

 private:
  struct Instance {
    Transform<S> transform;
    MeshId mesh;
  };

  [[nodiscard]] static BSP_THIN Transform<S> identity() noexcept {
    Transform<S> transform;
    for (int i = 0; i < 12; ++i) transform.data()[i] = i % 4 == 0 ? 1 : 0;
    return transform;
  }

  detail::Array<std::shared_ptr<const Mesh<S>>> meshes_;
  detail::Array<Instance> instances_;
};

}  // namespace bsp
