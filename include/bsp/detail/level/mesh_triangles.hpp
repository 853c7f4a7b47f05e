#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "bsp/detail/mesh/part.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// One mesh of a level, as uncut triangles in its own coordinates. A triangle's number is 8 times its block's, plus its
/// lane; queries call that its part.
template <Scalar S>
struct MeshTriangles {
  static constexpr QueryTables tables = {true, false};

  std::span<const Surface> surfaces = {};  ///< Per polygon. The level's scene owns them.
  TriangleBvh<S> bvh = {};                 ///< Triangles of every role are in `structure`.
  Array<PolygonId> polygons = {};          ///< Per triangle.
  Aabb<S> region = {};
  Tolerances tolerances = {};

  [[nodiscard]] PolygonId polygon_of(std::uint32_t part) const noexcept { return polygons[part]; }
  [[nodiscard]] Mask mask_of(std::uint32_t part) const noexcept { return surfaces[polygons[part]].mask; }
  [[nodiscard]] Role role_of(std::uint32_t part) const noexcept { return surfaces[polygons[part]].role; }

  [[nodiscard]] BSP_INLINE std::array<Point, 3> part_corners(std::uint32_t part) const noexcept {
    const TriangleBlock<S>& block = bvh.blocks[part / 8];
    const auto lane = static_cast<int>(part % 8);
    return {block.corner(0, lane), block.corner(1, lane), block.corner(2, lane)};
  }
};

template <Scalar S>
[[nodiscard]] BSP_INLINE Part exact_part(const MeshTriangles<S>& mesh, std::uint32_t part) noexcept {
  const auto [a, b, c] = mesh.part_corners(part);
  const Point area = (b - a).cross(c - a);
  return {Halfspace::through(a, area * (1 / area.norm())), mesh.polygon_of(part), mesh.mask_of(part)};
}

}  // namespace bsp::detail::inline BSP_ISA
