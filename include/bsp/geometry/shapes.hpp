#pragma once

#include "bsp/detail/core/config.hpp"
#include "bsp/detail/core/numbers.hpp"

// Eigen comes second: see config.hpp.
#include <Eigen/Geometry>

namespace bsp {

/// The type of a coordinate.
template <class S>
concept Scalar = std::same_as<S, float> || std::same_as<S, double>;

/// A point of a 2D level, or a UV.
template <class S>
using Vec2 = Eigen::Matrix<S, 2, 1, Eigen::DontAlign>;
/// A point, a direction or a colour.
template <class S>
using Vec3 = Eigen::Matrix<S, 3, 1>;
/// Stored column by column, as in OpenGL and glm.
template <class S>
using Mat4 = Eigen::Matrix<S, 4, 4, Eigen::DontAlign>;
/// Its front is the side that the normal points to.
template <class S>
using Plane = Eigen::Hyperplane<S, 3, Eigen::DontAlign>;
/// An axis-aligned bounding box.
template <class S>
using Box = Eigen::AlignedBox<S, 3>;

// No member's initialiser calls a function: g++ 12 crashes on that when a braced list of structs leaves the member out.

/// The points `origin + t * direction` for t from `t_min` to `t_max`. The direction may have any length.
template <Scalar S = float>
struct Ray {
  Vec3<S> origin = {0, 0, 0};
  Vec3<S> direction = {0, 0, 0};
  S t_min = 0;
  S t_max = detail::infinity<S>;
};

/// A sight line, for `line_of_sight_many`.
template <Scalar S = float>
struct Segment {
  Vec3<S> from = {0, 0, 0};
  Vec3<S> to = {0, 0, 0};
};

/// The shape of a body. The orientation rotates the radii's axes into world space.
template <Scalar S = float>
struct Ellipsoid {
  Vec3<S> center = {0, 0, 0};
  Vec3<S> radii = {0, 0, 0};
  Eigen::Quaternion<S, Eigen::DontAlign> orientation = {1, 0, 0, 0};
};

/// The points within `radius` of a segment. Its ends may coincide.
template <Scalar S = float>
struct Capsule {
  Vec3<S> from = {0, 0, 0};
  Vec3<S> to = {0, 0, 0};
  S radius = 0;
};

/// The orientation rotates the half extents' axes into world space.
template <Scalar S = float>
struct OrientedBox {
  Vec3<S> center = {0, 0, 0};
  Vec3<S> half_extents = {0, 0, 0};
  Eigen::Quaternion<S, Eigen::DontAlign> orientation = {1, 0, 0, 0};
};

}  // namespace bsp
