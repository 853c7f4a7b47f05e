// What `solve_radiosity` takes. Colours are linear RGB.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numbers>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/core/result.hpp"
#include "bsp/tree/tree_data.hpp"

namespace bsp {

// The vectors here start as braces: g++ 12 crashes on `Zero()` when such a struct is in a nested braced list.

/// The front of a polygon. Its back absorbs all light.
template <Scalar S = float>
struct Material {
  Vec3<S> reflectance = {0, 0, 0};  ///< From 0 to below 1.
  Vec3<S> emission = {0, 0, 0};     ///< Power per area.
  bool is_sky = false;              ///< Shows suns and skies, whatever is behind it, and takes no light.
};

/// How a `Light` shines.
enum class LightType {
  point,
  spot,
  sun,  ///< Parallel light. Like a sky's, it comes from wherever a ray meets nothing, or a sky material.
  sky,  ///< Even light from the half of the sphere that `direction` comes from; from all of it if that is zero.
};

/// A source of light that is no polygon.
template <Scalar S = float>
struct Light {
  LightType type = LightType::point;
  Vec3<S> position = {0, 0, 0};   ///< Of a point or spot.
  Vec3<S> direction = {0, 0, 0};  ///< The way that it shines, of any length.
  /// The power per area on a surface that faces it. For a point or spot, that is at a distance of 1.
  Vec3<S> intensity = {1, 1, 1};
  S inner_angle = 0;  ///< A spot fades between these angles from its direction, in radians, as glTF's does.
  S outer_angle = std::numbers::pi_v<S> / 4;
};

/// For `solve_radiosity` and `start_radiosity`.
template <Scalar S = float>
struct RadiosityOptions {
  std::vector<Light<S>> lights = {};
  /// The side of a texel, and of the largest patch. 0 chooses one that gives 24 a polygon, and 6,000 to 250,000 in all.
  S patch_size = 0;
  /// Solving stops when the unsent share of the energy that surfaces first gave out is no more than this.
  double unsent = 0.01;
  /// It stops here too. A bounce sends all unsent light once; the first is always made.
  unsigned max_bounces = 1000;
  /// Rays that a whole patch gathers with, up to 65,536. More give less noise and blur, for time and memory in
  /// proportion. 0 chooses from 128 in a large level to 4,096 in a small one.
  unsigned rays = 0;
  /// The distance between light probes in open space, from one patch up. 0 means eight patches.
  S probe_spacing = 0;
  /// A solve that is estimated to need more memory is refused.
  std::uint64_t max_bytes = std::uint64_t{4} << 30;
  Execution execution = {};
};

namespace detail::bake {

/// Whether light has any business with the part.
[[nodiscard]] inline bool takes_part(const Part& part) noexcept {
  return (part.mask & (mask::drawn | mask::light)) != 0;
}

/// False for NaN.
template <Scalar S>
[[nodiscard]] bool is_amount(const Vec3<S>& colour, S limit = S(1e20)) noexcept {
  return (colour.array() >= 0 && colour.array() < limit).all();
}

inline constexpr const char* amount_fault = " is NaN, negative, or 1e20 or more";

template <Scalar S>
[[nodiscard]] std::string fault_of(const Light<S>& light) {
  if (!is_amount(light.intensity)) return std::string("its intensity") + amount_fault;
  if (!light.position.allFinite() || !light.direction.allFinite()) return "a coordinate is NaN or infinite";
  const bool is_spot = light.type == LightType::spot;
  if ((is_spot || light.type == LightType::sun) && light.direction == Vec3<S>::Zero()) return "it has no direction";
  if (is_spot && !(light.inner_angle >= 0 && light.inner_angle <= light.outer_angle && light.outer_angle < S(3.1416))) {
    return "its angles are NaN, or do not rise from 0 to inner to outer to pi";
  }
  return {};
}

template <Scalar S>
[[nodiscard]] std::optional<Error> check_input(const TreeData<S>& tree, std::span<const Material<S>> materials,
                                               const RadiosityOptions<S>& options) {
  const auto refuse = [](const std::string& cause) { return Error{ErrorCode::invalid_argument, cause}; };
  for (const Part& part : tree.parts) {
    const std::uint32_t tag = tree.surfaces[part.polygon].tag;
    if (!takes_part(part) || tag < materials.size()) continue;
    return refuse("polygon " + std::to_string(part.polygon) + ": material " + std::to_string(tag) +
                  " is missing, as only " + std::to_string(materials.size()) + " were given");
  }
  for (std::size_t tag = 0; tag < materials.size(); ++tag) {
    const std::string place = "material " + std::to_string(tag) + ": its ";
    if (!is_amount(materials[tag].reflectance, S(1)))
      return refuse(place + "reflectance is NaN, negative, or 1 or more");
    if (!is_amount(materials[tag].emission)) return refuse(place + "emission" + amount_fault);
  }
  for (std::size_t index = 0; index < options.lights.size(); ++index) {
    const std::string fault = fault_of(options.lights[index]);
    if (!fault.empty()) return refuse("light " + std::to_string(index) + ": " + fault);
  }
  const auto is_size = [](double value) { return value >= 0 && value < infinity<double>; };
  if (!is_size(options.patch_size)) return refuse("patch_size is NaN, negative or infinite");
  if (!is_size(options.probe_spacing)) return refuse("probe_spacing is NaN, negative or infinite");
  if (!is_size(options.unsent)) return refuse("unsent is NaN, negative or infinite");
  if (options.rays > 65536) return refuse("rays is more than 65536");
  return std::nullopt;
}

}  // namespace detail::bake
}  // namespace bsp
