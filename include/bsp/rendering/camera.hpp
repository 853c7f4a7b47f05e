#pragma once

#include <optional>

#include "bsp/detail/culling/api.hpp"

namespace bsp {

/// The range of depth after projection: OpenGL's, or that of Vulkan, Direct3D and Metal.
enum class ClipDepth { minus_one_to_one, zero_to_one };

/// `view_projection * (point, 1)` is a point's clip coordinates. The projection may be perspective or parallel, of
/// either handedness, with reversed depth or an infinite far plane: all that is read from the matrix.
template <Scalar S = float>
struct Camera {
  Vec3<S> eye = {0, 0, 0};  ///< Of a parallel projection, a point on or before the near plane.
  Mat4<S> view_projection = Mat4<S>{{0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}, {0, 0, 0, 0}};
  ClipDepth depth = ClipDepth::minus_one_to_one;
};

/// The projection of `look_at`.
struct Lens {
  double field_of_view = 1;  ///< From bottom to top, in radians.
  double aspect = 1;         ///< Width over height.
  double near_distance = 0.1;
  double far_distance = detail::infinity<double>;
};

/// A perspective camera by OpenGL's conventions, for a program that has none of its own. It is not valid if the
/// direction to `target` is zero or parallel to `up`.
template <Scalar S>
[[nodiscard]] BSP_THIN Camera<S> look_at(const Vec3<S>& eye, const detail::NonDeduced<Vec3<S>>& target,
                                         const detail::NonDeduced<Vec3<S>>& up, const Lens& lens = {}) noexcept {
  return detail::CullingApi<S>::look_at(eye, target, up, lens);
}

/// Why a camera sees nothing, if it has a NaN, an infinity or a singular matrix. Culling reports nothing for it.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const Camera<S>& camera) {
  return detail::CullingApi<S>::validate(camera);
}

}  // namespace bsp
