#pragma once

#include <array>
#include <concepts>
#include <cstdint>

#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/geometry.hpp"

namespace bsptool {

[[nodiscard]] inline bool is_drawn(const bsp::Surface& surface) {
  return (surface.mask & bsp::mask::drawn) != 0 && surface.role != bsp::Role::portal;
}

/// Calls `visit(polygon, corners)` for the triangles of a mesh's drawn polygons that have an area, or for all of them.
/// The corners count among those of all polygons.
template <std::invocable<bsp::PolygonId, const std::array<std::uint32_t, 3>&> Visit>
void for_each_drawn_triangle(const bsp::Mesh<float>& mesh, const Visit& visit, bool keeps_flat = false) {
  bsp::detail::Triangulator triangulate;
  bsp::detail::Winding ring;
  for (bsp::PolygonId polygon = 0; polygon < mesh.size(); ++polygon) {
    copy_corners(mesh.corners(polygon), ring);
    if (!is_drawn(mesh.surface(polygon)) || !(keeps_flat || has_area(ring))) continue;
    const std::uint32_t first = internals(mesh).corners.starts[polygon];
    for (const auto& [a, b, c] : triangulate(ring, normal_of(ring), 0))
      visit(polygon, {first + a, first + b, first + c});
  }
}

}  // namespace bsptool
