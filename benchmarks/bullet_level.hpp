// A level and a character in Bullet. Its tolerances are meant for metres, so everything is scaled to them, and
// turned so that z is up.
#pragma once

#include <BulletCollision/CollisionDispatch/btGhostObject.h>
#include <BulletDynamics/Character/btKinematicCharacterController.h>
#include <btBulletCollisionCommon.h>

#include <cstddef>
#include <memory>

#include "collision/any_body.hpp"

namespace peers {

/// The body that `support::with_body` gives, in metres. Bullet's quickest stand-in for an ellipsoid is a capsule.
inline std::unique_ptr<btConvexShape> bullet_shape(bsp::CharacterShape shape, const bsp::Vec3<float>& radii) {
  if (shape == bsp::CharacterShape::box)
    return std::make_unique<btBoxShape>(btVector3(radii.x(), radii.y(), radii.z()));
  if (radii.x() == radii.z()) return std::make_unique<btSphereShape>(radii.x());
  return std::make_unique<btCapsuleShapeZ>(radii.x(), 2 * (radii.z() - radii.x()));
}

class BulletLevel {
 public:
  BulletLevel(const bsp::Mesh<float>& mesh, float units_in_a_metre, int up_axis, bool is_quantized)
      : up_axis_(up_axis), metre(units_in_a_metre) {
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      const auto corners = mesh.corners(polygon);
      for (std::size_t i = 2; i < corners.size() && (mesh.surface(polygon).mask & bsp::mask::bodies) != 0; ++i) {
        triangles_.addTriangle(in_metres(corners[0]), in_metres(corners[i - 1]), in_metres(corners[i]));
      }
    }
    shape_ = std::make_unique<btBvhTriangleMeshShape>(&triangles_, is_quantized);
    object_.setCollisionShape(shape_.get());
    broadphase_.getOverlappingPairCache()->setInternalGhostPairCallback(&ghost_pairs_);
    world.addCollisionObject(&object_);
  }

  [[nodiscard]] btVector3 in_metres(const bsp::Vec3<float>& at) const { return with_z_up(at) / metre; }

  [[nodiscard]] bool sweep(const btConvexShape& shape, const bsp::Ellipsoid<float>& place,
                           const bsp::Vec3<float>& motion) const {
    const Eigen::Matrix3f axes = place.orientation.matrix();
    const btMatrix3x3 basis =
        btMatrix3x3(with_z_up(axes.col(0)), with_z_up(axes.col(1)), with_z_up(axes.col(2))).transpose();
    const btTransform from(basis, in_metres(place.center));
    const btTransform to(basis, in_metres(place.center + motion));
    btCollisionWorld::ClosestConvexResultCallback result(from.getOrigin(), to.getOrigin());
    world.convexSweepTest(&shape, from, to, result);
    return result.hasHit();
  }

 private:
  [[nodiscard]] btVector3 with_z_up(const bsp::Vec3<float>& at) const {
    return {at[(up_axis_ + 1) % 3], at[(up_axis_ + 2) % 3], at[up_axis_]};
  }

  int up_axis_;
  btTriangleMesh triangles_;
  std::unique_ptr<btBvhTriangleMeshShape> shape_;
  btCollisionObject object_;
  btGhostPairCallback ghost_pairs_;
  btDefaultCollisionConfiguration configuration_;
  btCollisionDispatcher dispatcher_{&configuration_};
  btDbvtBroadphase broadphase_;

 public:
  float metre;
  btCollisionWorld world{&dispatcher_, &broadphase_, &configuration_};
};

/// A character of the same shape, size and abilities as one of ours.
class BulletCharacter {
 public:
  BulletCharacter(BulletLevel& level, const bsp::Character<float>& like)
      : level_(level),
        shape_(bullet_shape(like.shape, like.ellipsoid(like.up).radii / level.metre)),
        controller_(&ghost_, shape_.get(), like.step_height / level.metre, btVector3(0, 0, 1)) {
    ghost_.setCollisionShape(shape_.get());
    ghost_.setCollisionFlags(btCollisionObject::CF_CHARACTER_OBJECT);
    controller_.setGravity(btVector3(0, 0, -like.gravity / level.metre));
    controller_.setMaxSlope(btRadians(like.max_slope_degrees));
    level.world.addCollisionObject(&ghost_, btBroadphaseProxy::CharacterFilter, btBroadphaseProxy::AllFilter);
  }
  BulletCharacter(const BulletCharacter&) = delete;
  BulletCharacter& operator=(const BulletCharacter&) = delete;
  ~BulletCharacter() { level_.world.removeCollisionObject(&ghost_); }

  void place(const bsp::Vec3<float>& center) {
    controller_.reset(&level_.world);
    controller_.warp(level_.in_metres(center));
    level_.world.updateSingleAabb(&ghost_);
    // `reset` forgets the ghost's pairs, and only a new proxy brings them back.
    level_.world.refreshBroadphaseProxy(&ghost_);
  }

  /// Returns whether it ends on the ground.
  bool step(const bsp::Vec3<float>& walk, float seconds) {
    controller_.setWalkDirection(level_.in_metres(walk * seconds));
    controller_.updateAction(&level_.world, seconds);
    return controller_.onGround();
  }

 private:
  BulletLevel& level_;
  std::unique_ptr<btConvexShape> shape_;
  btPairCachingGhostObject ghost_;
  btKinematicCharacterController controller_;
};

}  // namespace peers
