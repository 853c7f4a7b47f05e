// Light for moving objects, as the ambient cube of Mitchell, McTaggart and Green, "Shading in Valve's Source Engine",
// 2006.
#pragma once

#include <array>

#include "bsp/lighting/level_lighting.hpp"
#include "bsp/lighting/lighting.hpp"

namespace bsp {

/// The light at a point in the open, direct and bounced.
template <Scalar S = float>
struct AmbientCube {
  /// The irradiance of surfaces that face +x, -x, +y, -y, +z and -z.
  std::array<Vec3<S>, 6> sides = {Vec3<S>(0, 0, 0), Vec3<S>(0, 0, 0), Vec3<S>(0, 0, 0),
                                  Vec3<S>(0, 0, 0), Vec3<S>(0, 0, 0), Vec3<S>(0, 0, 0)};

  /// That of a surface with a unit normal, blended from three sides.
  [[nodiscard]] Vec3<S> irradiance(const Vec3<S>& normal) const noexcept {
    Vec3<S> sum = Vec3<S>::Zero();
    for (unsigned axis = 0; axis < 3; ++axis) {
      sum += sides[2 * axis + (normal[axis] < 0 ? 1 : 0)] * (normal[axis] * normal[axis]);
    }
    return sum;
  }
};

/// Blends the probes near a point that are in sight of it, so no light comes from behind a wall. It is black if there
/// are none, as inside a solid. It casts a few rays, so call it once for an object, at its middle.
template <AnyTree T>
[[nodiscard]] BSP_THIN AmbientCube<ScalarOf<T>> probe_light(const T& tree, const Lighting<ScalarOf<T>>& lighting,
                                                            const Vec3<ScalarOf<T>>& point) {
  return detail::LightingApi<ScalarOf<T>>::probe_light(internals(tree), internals(lighting), point);
}

/// The same in a level.
template <Scalar S>
[[nodiscard]] BSP_THIN AmbientCube<S> probe_light(const Level<S>& level, const LevelLighting<S>& lighting,
                                                  const detail::NonDeduced<Vec3<S>>& point) {
  return detail::LevelLightingApi<S>::probe_light(internals(level), internals(lighting), point);
}

}  // namespace bsp
