// The limits of docs/limits.md.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/vector.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp::detail::inline BSP_ISA {

inline constexpr std::size_t max_corners_in_polygon = 16384;
inline constexpr std::size_t max_corners_in_mesh = std::size_t{1} << 27;
inline constexpr double max_coordinate = 1e15;

/// For a build in which so many parts shape the tree.
[[nodiscard]] constexpr std::size_t max_cuts_for(std::size_t part_count) noexcept {
  return (std::size_t{1} << 23) + 32 * part_count;
}

template <Scalar S>
[[nodiscard]] std::optional<Error> check_limits(const Mesh<S>& mesh) {
  if (std::optional<Error> error = bsp::validate(mesh)) return error;
  std::size_t total = 0;
  for (PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    const auto refuse = [&](const std::string& cause) {
      return Error{ErrorCode::too_large, "polygon " + std::to_string(polygon) + ": " + cause};
    };
    const Slice<const Vec3<S>> corners = mesh.corners(polygon);
    if (corners.size() > max_corners_in_polygon) {
      return refuse("it has more than " + std::to_string(max_corners_in_polygon) + " corners");
    }
    total += corners.size();
    if (total > max_corners_in_mesh) {
      return refuse("the mesh has more than " + std::to_string(max_corners_in_mesh) + " corners");
    }
    for (const Vec3<S>& corner : corners) {
      if (max_abs(corner) > max_coordinate) return refuse("a coordinate is beyond 1e15");
    }
  }
  return std::nullopt;
}

}  // namespace bsp::detail::inline BSP_ISA
