// What `solve_radiosity` takes. Colours are linear RGB.
#pragma once

#include <cstdint>
#include <numbers>
#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp {

// The vectors here start as braces: g++ 12 crashes on `Zero()` when such a struct is in a nested braced list.

/// The front of a polygon. Its back absorbs all light, unless it is `two_sided`.
template <Scalar S = float>
struct Material {
  Vec3<S> reflectance = {0, 0, 0};  ///< From 0 to below 1.
  Vec3<S> emission = {0, 0, 0};     ///< Power per area.
  bool is_sky = false;              ///< Shows suns and skies, whatever is behind it, and takes no light.

  // These count only on a `Level`.
  bool two_sided = false;  ///< Its back is lit, reflects and emits too.
  bool textured = false;   ///< `Shading::textures` gives its colours. Those above should be about their means.
  bool cut_out = false;    ///< `Shading::textures` gives its holes, and the rest casts shadows whatever its mask.
};

/// How a `Light` shines.
enum class LightType {
  point,
  spot,
  sun,  ///< Parallel light. Like a sky's, it comes from wherever a ray meets nothing, or a sky material.
  sky,  ///< Uniform light from the hemisphere that `direction` comes from; from the whole sphere if that is zero.
};

/// An analytic light source, as opposed to an emissive polygon.
template <Scalar S = float>
struct Light {
  LightType type = LightType::point;
  Vec3<S> position = {0, 0, 0};   ///< Of a point or spot.
  Vec3<S> direction = {0, 0, 0};  ///< The direction that the light travels in, of any length.
  /// The power per area on a surface that faces it. For a point or spot, that is at a distance of 1.
  Vec3<S> intensity = {1, 1, 1};
  S inner_angle = 0;  ///< A spot fades between these angles from its direction, in radians, as glTF's does.
  S outer_angle = std::numbers::pi_v<S> / 4;
  /// A point or spot fades to nothing at this distance, as glTF's does.
  S range = detail::infinity<S>;
};

/// For `solve_radiosity` and `start_radiosity`.
template <Scalar S = float>
struct RadiosityOptions {
  std::vector<Light<S>> lights = {};
  /// The side of a texel, and of the largest patch. 0 chooses one by the number of polygons.
  S patch_size = 0;
  /// Solving stops when the unshot energy falls to this fraction of the initial energy, in every colour.
  double unsent = 0.01;
  /// Solving also stops after this many. A bounce shoots all unshot light once; the first always runs.
  unsigned max_bounces = 1000;
  /// Gather rays per full-sized patch, up to 65,536. More give less noise and blur, for time and memory in proportion.
  /// 0 chooses from 24 in a large level to 4,096 in a small one.
  unsigned rays = 0;
  /// The distance between light probes in open space, from one patch up. 0 means eight patches.
  S probe_spacing = 0;
  /// A solve that is estimated to need more memory is refused.
  std::uint64_t max_bytes = std::uint64_t{4} << 30;
  Execution execution = {};
};

}  // namespace bsp
