#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "bsp/core/result.hpp"
#include "bsp/detail/tree/tree_data.hpp"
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
  const bool is_spot = light.type == LightType::spot;
  if ((is_spot || light.type == LightType::sun) && max_abs(light.direction) == 0) return "it has no direction";
  if (is_spot && !(light.inner_angle >= 0 && light.inner_angle <= light.outer_angle && light.outer_angle < S(3.1416))) {
    return "its angles are NaN, or do not rise from 0 to inner to outer to pi";
  }
  return {};
}

template <Scalar S>
[[nodiscard]] std::optional<Error> check_input(const TreeData<S>& tree, std::span<const Material<S>> materials,
                                               const RadiosityOptions<S>& options) {
  const auto refuse = [](const std::string& cause) { return Error{ErrorCode::invalid_argument, cause}; };
  for (const StoredPart<S>& part : tree.parts) {
    const std::uint32_t tag = tree.surface(part.polygon).tag;
    if (!takes_light(part.mask) || tag < materials.size()) continue;
    return refuse("polygon " + std::to_string(part.polygon) + ": material " + std::to_string(tag) +
                  " is missing, as only " + std::to_string(materials.size()) + " were given");
  }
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
