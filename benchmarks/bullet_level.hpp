// A level and a character in Bullet. Its tolerances are meant for metres, so everything is scaled to them.
#pragma once

#include <BulletCollision/CollisionDispatch/btGhostObject.h>
#include <BulletDynamics/Character/btKinematicCharacterController.h>
#include <btBulletCollisionCommon.h>

#include <cstddef>
#include <memory>

#include "bsp/collision.hpp"

namespace peers {

class BulletLevel {
 public:
  BulletLevel(const bsp::Mesh<float>& mesh, float units_in_a_metre) : metre(units_in_a_metre) {
    for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
      const auto corners = mesh.corners(polygon);
      for (std::size_t i = 2; i < corners.size() && (mesh.surface(polygon).mask & bsp::mask::bodies) != 0; ++i) {
        triangles_.addTriangle(in_metres(corners[0]), in_metres(corners[i - 1]), in_metres(corners[i]));
      }
    }
    shape_ = std::make_unique<btBvhTriangleMeshShape>(&triangles_, true);
    object_.setCollisionShape(shape_.get());
    broadphase_.getOverlappingPairCache()->setInternalGhostPairCallback(&ghost_pairs_);
    world.addCollisionObject(&object_);
  }

  [[nodiscard]] btVector3 in_metres(const bsp::Vec3<float>& at) const {
    return btVector3(at.x(), at.y(), at.z()) / metre;
  }

  [[nodiscard]] bool sweep(const bsp::Ellipsoid<float>& ball, const bsp::Vec3<float>& motion) const {
    const btSphereShape sphere(ball.radii.x() / metre);
    const btTransform from(btMatrix3x3::getIdentity(), in_metres(ball.center));
    const btTransform to(btMatrix3x3::getIdentity(), in_metres(ball.center + motion));
    btCollisionWorld::ClosestConvexResultCallback result(from.getOrigin(), to.getOrigin());
    world.convexSweepTest(&sphere, from, to, result);
    return result.hasHit();
  }

 private:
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

/// A capsule of the same size and abilities as one of our characters, with z up.
class BulletCharacter {
 public:
  BulletCharacter(BulletLevel& level, const bsp::Character<float>& like)
      : level_(level),
        capsule_(like.radius / level.metre, (like.height - 2 * like.radius) / level.metre),
        controller_(&ghost_, &capsule_, like.step_height / level.metre, btVector3(0, 0, 1)) {
    ghost_.setCollisionShape(&capsule_);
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
  btCapsuleShapeZ capsule_;
  btPairCachingGhostObject ghost_;
  btKinematicCharacterController controller_;
};

}  // namespace peers
