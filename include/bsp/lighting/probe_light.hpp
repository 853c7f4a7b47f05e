// Light for moving objects, as the ambient cube of Mitchell, McTaggart and Green, "Shading in Valve's Source Engine",
// 2006.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "bsp/lighting/lighting.hpp"
#include "bsp/query/raycast.hpp"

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

namespace detail::bake {

/// Calls `fn(probe)` for the probes in the cubes that are within `reach` cubes of a place's.
template <std::invocable<const BakedProbe&> Fn>
void for_each_probe_around(const LightingData& data, const Place& place, std::uint32_t reach, const Fn& fn) {
  const auto key = [&](const BakedProbe& probe) { return key_of(cube_at(probe.place, data.probe_spacing)); };
  Cube low = cube_at(place, data.probe_spacing);
  Cube high = low;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    low[axis] -= (std::min)(low[axis], reach);
    high[axis] = (std::min)(high[axis] + reach, last_cube);
  }
  for (std::uint32_t z = low[2]; z <= high[2]; ++z) {
    for (std::uint32_t y = low[1]; y <= high[1]; ++y) {
      auto probe = std::ranges::lower_bound(data.probes, key_of({low[0], y, z}), {}, key);
      for (; probe != data.probes.end() && key(*probe) <= key_of({high[0], y, z}); ++probe) fn(*probe);
    }
  }
}

}  // namespace detail::bake

/// Blends the probes near a point that are in sight of it, so no light comes from behind a wall. It is black if there
/// are none, as inside a solid. It casts a few rays, so call it once for an object, at its middle.
template <AnyTree T>
[[nodiscard]] AmbientCube<ScalarOf<T>> probe_light(const T& tree, const Lighting<ScalarOf<T>>& lighting,
                                                   const Vec3<ScalarOf<T>>& point) {
  using S = ScalarOf<T>;
  using namespace detail::bake;
  const detail::LightingData& data = internals(lighting);
  const detail::Deferred<Place, S> place = data.lattice.local(point).template cast<float>();
  AmbientCube<S> light;
  S total = 0;
  for (std::uint32_t reach = 1; reach <= 3 && total == 0; ++reach) {
    for_each_probe_around(data, place, reach, [&](const detail::BakedProbe& probe) {
      // It falls to 0 before the edge of the cubes searched, so the light does not jump there.
      const detail::Deferred<Place, S> apart =
          (probe.place - place).cwiseAbs() / (data.probe_spacing * static_cast<float>(reach));
      if (!(apart.array() < 1).all()) return;
      const S weight = (1 - apart.array()).prod();
      if (raycast(tree, {point, data.lattice.world<S>(probe.place) - point, 0, 1}, mask::light)) return;
      for (std::size_t side = 0; side < 6; ++side) light.sides[side] += Rgb(probe.sides[side]).cast<S>() * weight;
      total += weight;
    });
  }
  for (Vec3<S>& side : light.sides) side /= total > 0 ? total : 1;
  return light;
}

}  // namespace bsp
