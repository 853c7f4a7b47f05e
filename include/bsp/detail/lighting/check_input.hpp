#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "bsp/core/ids.hpp"
#include "bsp/core/result.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/lighting/options.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Whether a polygon with this mask is lit or casts shadows.
[[nodiscard]] inline bool takes_light(Mask bits) noexcept { return (bits & (mask::drawn | mask::light)) != 0; }

/// False for NaN.
template <Scalar S>
[[nodiscard]] bool is_valid_colour(const Vec3<S>& colour, S limit = S(1e20)) noexcept {
  return is_finite(colour) && Vector3(colour).min_component() >= 0 && max_abs(colour) < limit;
}

inline constexpr const char* colour_fault = " is NaN, negative, or 1e20 or more";

template <Scalar S>
[[nodiscard]] std::string fault_of(const Light<S>& light) {
  if (!is_valid_colour(light.intensity)) return std::string("its intensity") + colour_fault;
  if (!is_finite(light.position) || !is_finite(light.direction)) return "a coordinate is NaN or infinite";
  if (!(light.range > 0)) return "its range is NaN, or not above 0";
  const bool is_spot = light.type == LightType::spot;
  if ((is_spot || light.type == LightType::sun) && max_abs(light.direction) == 0) return "it has no direction";
  if (is_spot && !(light.inner_angle >= 0 && light.inner_angle <= light.outer_angle && light.outer_angle < S(3.1416))) {
    return "its angles are NaN, or do not rise from 0 to inner to outer to pi";
  }
  return {};
}

[[nodiscard]] inline Error refuse(const std::string& cause) { return {ErrorCode::invalid_argument, cause}; }

/// `place` is what comes before the polygon in the message.
[[nodiscard]] inline Error missing_material(const std::string& place, PolygonId polygon, std::uint32_t tag,
                                            std::size_t count) {
  return refuse(place + "polygon " + std::to_string(polygon) + ": material " + std::to_string(tag) +
                " is missing, as only " + std::to_string(count) + " were given");
}

template <Scalar S>
[[nodiscard]] Array<BakedMaterial> baked_materials(Slice<const Material<S>> materials) {
  Array<BakedMaterial> baked;
  for (const Material<S>& material : materials) {
    baked.push_back(
        {Vector3(material.reflectance).template cast<float>(), Vector3(material.emission).template cast<float>()});
  }
  return baked;
}

template <Scalar S>
[[nodiscard]] std::optional<Error> check_input(Slice<const Material<S>> materials, const RadiosityOptions<S>& options) {
  for (std::size_t tag = 0; tag < materials.size(); ++tag) {
    const std::string place = "material " + std::to_string(tag) + ": its ";
    if (!is_valid_colour(materials[tag].reflectance, S(1)))
      return refuse(place + "reflectance is NaN, negative, or 1 or more");
    if (!is_valid_colour(materials[tag].emission)) return refuse(place + "emission" + colour_fault);
  }
  for (std::size_t index = 0; index < options.lights.size(); ++index) {
    const std::string fault = fault_of(options.lights[index]);
    if (!fault.empty()) return refuse("light " + std::to_string(index) + ": " + fault);
  }
  const auto is_size = [](double value) { return is_finite(value) && value >= 0; };
  if (!is_size(options.patch_size)) return refuse("patch_size is NaN, negative or infinite");
  if (!is_size(options.probe_spacing)) return refuse("probe_spacing is NaN, negative or infinite");
  if (!is_size(options.unsent)) return refuse("unsent is NaN, negative or infinite");
  if (options.rays > 65536) return refuse("rays is more than 65536");
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
