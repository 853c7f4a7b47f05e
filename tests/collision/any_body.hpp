// A body whose kind of shape is chosen at run time, so that a test is compiled once for all three.
#pragma once

#include <algorithm>

#include "bsp/collision.hpp"

namespace support {

using bsp::CharacterShape;

inline constexpr CharacterShape every_shape[] = {CharacterShape::ellipsoid, CharacterShape::capsule,
                                                 CharacterShape::box};

inline const char* name_of(CharacterShape shape) {
  return shape == CharacterShape::ellipsoid ? "ellipsoid" : shape == CharacterShape::capsule ? "capsule" : "box";
}

/// Returns `fn(body)`, for the body of that shape with an ellipsoid's centre, axes and radii. A capsule lies along z,
/// and has the radius along x.
template <bsp::Scalar S, class Fn>
auto with_body(CharacterShape shape, const bsp::Ellipsoid<S>& like, const Fn& fn) {
  if (shape == CharacterShape::ellipsoid) return fn(like);
  if (shape == CharacterShape::box) return fn(bsp::OrientedBox<S>{like.center, like.radii, like.orientation});
  const bsp::Vec3<S> half = like.orientation * bsp::Vec3<S>(0, 0, std::max(like.radii.z() - like.radii.x(), S(0)));
  return fn(bsp::Capsule<S>{like.center - half, like.center + half, like.radii.x()});
}

template <bsp::Scalar S>
auto sweep_as(CharacterShape shape, const bsp::World<S>& world, const bsp::Ellipsoid<S>& like,
              const bsp::Vec3<S>& motion) {
  return with_body(shape, like, [&](const auto& body) { return bsp::sweep(world, body, motion); });
}

template <bsp::Scalar S>
auto overlap_as(CharacterShape shape, const bsp::World<S>& world, const bsp::Ellipsoid<S>& like) {
  return with_body(shape, like, [&](const auto& body) { return bsp::overlap(world, body); });
}

template <bsp::Scalar S>
auto slide_as(CharacterShape shape, const bsp::World<S>& world, const bsp::Ellipsoid<S>& like,
              const bsp::Vec3<S>& motion, S skin = 0) {
  return with_body(shape, like, [&](const auto& body) { return bsp::slide(world, body, motion, {.skin = skin}); });
}

}  // namespace support
