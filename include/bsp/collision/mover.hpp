// Doors and lifts.
#pragma once

#include <span>

#include "bsp/detail/collision/api.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/scene/level.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// A rigid transform: a rotation about the origin, then a translation.
template <Scalar S = float>
struct Pose {
  Vec3<S> position = {0, 0, 0};
  Eigen::Quaternion<S, Eigen::DontAlign> orientation = {1, 0, 0, 0};
};

/// A door or a lift: a small tree, or a mesh of a level, in a pose. The tree or the level must outlive it, and any
/// number of movers may share one. Queries ignore a mover whose pose or scale is not finite, or whose scale has a 0.
template <Scalar S = float>
class Mover {
 public:
  template <AnyTree T>
  explicit Mover(const T& tree, const Pose<S>& start = {}) noexcept
      : pose(start), previous(start), data_(&internals(tree)) {}
  template <AnyTree T>
  explicit Mover(const T&& tree, const Pose<S>& start = {}) = delete;

  /// A mesh of the level's scene, which needs no instance. Any instances that it has stay where they are. The first
  /// mover of a mesh builds its BVH. It stays valid in the levels that `recompile` makes, until that mesh is replaced.
  /// @pre `mesh` is in the scene.
  BSP_THIN Mover(const Level<S>& level, MeshId mesh, const Pose<S>& start = {})
      : pose(start), previous(start), mesh_(&detail::MoverMeshApi<S>::level_of(internals(level), mesh)) {}
  Mover(const Level<S>&& level, MeshId mesh, const Pose<S>& start = {}) = delete;

  /// Call it once a tick, also at rest, before stepping characters and bodies.
  void move_to(const Pose<S>& next) noexcept {
    previous = pose;
    pose = next;
  }

  /// @private One of these two is null.
  friend const detail::TreeData<S>* tree_data(const Mover& mover) noexcept { return mover.data_; }
  /// @private
  friend const detail::LevelData<S>* level_data(const Mover& mover) noexcept { return mover.mesh_; }

  Pose<S> pose;               ///< Where queries find it.
  Pose<S> previous;           ///< The last tick's pose. The change carries riders and pushes bodies.
  Vec3<S> scale = {1, 1, 1};  ///< Along its own axes, before the pose. A change carries and pushes nothing.

 private:
  const detail::TreeData<S>* data_ = nullptr;
  const detail::LevelData<S>* mesh_ = nullptr;
};

template <AnyTree T>
Mover(const T&) -> Mover<ScalarOf<T>>;
template <AnyTree T>
Mover(const T&, const Pose<ScalarOf<T>>&) -> Mover<ScalarOf<T>>;

template <Scalar S>
Mover(const Level<S>&, MeshId) -> Mover<S>;
template <Scalar S>
Mover(const Level<S>&, MeshId, const Pose<S>&) -> Mover<S>;

/// A BVH over a list of movers. A `World` that is given one looks only at the movers near each query, and answers the
/// same. It refers to the list, and does not own it.
template <Scalar S = float>
class MoverBvh {
 public:
  /// Call it once a tick, after the movers have moved, and whenever the list changes. It allocates only to grow.
  BSP_THIN void update(std::span<const Mover<S>> movers) {
    movers_ = movers;
    detail::CollisionApi<S>::update(bvh_, movers);
  }

  /// Those of the last update.
  [[nodiscard]] std::span<const Mover<S>> movers() const noexcept { return movers_; }

  /// @private
  friend const detail::Pimpl<detail::MoverIndex>& internals(const MoverBvh& bvh) noexcept { return bvh.bvh_; }

 private:
  std::span<const Mover<S>> movers_;
  detail::Pimpl<detail::MoverIndex> bvh_;
};

}  // namespace bsp
