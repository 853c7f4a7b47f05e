#pragma once

#include <algorithm>
#include <cstdint>

#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Whether a triangle of a polygon has the polygon's normal. A sliver's own is mostly rounding error, and may even be
/// reversed. A triangle of a polygon that is bent, or that crosses itself, keeps its own.
[[nodiscard]] inline bool has_normal_of_polygon(Corners triangle, const Point& normal,
                                                const Tolerances& tolerances) noexcept {
  const Extent height = extent_of(triangle, Halfspace::through(triangle[0], normal));
  return normal != Point() && height.high - height.low <= 2 * tolerances.flat &&
         2 * normal.dot(area_vector(triangle)) >= -tolerances.thickness * perimeter_of(triangle);
}

/// The plane of a triangle that is one of a polygon's several parts. `area` is the sum of their `area_vector`.
[[nodiscard]] inline Halfspace plane_of_part(Corners triangle, const Point& area,
                                             const Tolerances& tolerances) noexcept {
  const Point normal = area.normalized();
  if (!has_normal_of_polygon(triangle, normal, tolerances)) return plane_of_polygon(triangle);
  return middle_plane(triangle, normal);
}

/// The parts of a part's polygon.
template <Scalar S>
[[nodiscard]] IndexRange sibling_parts(const TreeData<S>& data, std::uint32_t part) noexcept {
  IndexRange range = {part, part + 1};
  while (range.begin != 0 && data.polygon_of(range.begin - 1) == data.polygon_of(part)) --range.begin;
  while (range.end != data.parts.size() && data.polygon_of(range.end) == data.polygon_of(part)) ++range.end;
  return range;
}

/// Zero for a polygon of one part.
template <Scalar S>
[[nodiscard]] Point area_vector_of(const TreeData<S>& data, IndexRange siblings) noexcept {
  Point sum;
  for (std::uint32_t part = siblings.begin; part < siblings.end && siblings.size() > 1; ++part)
    sum += area_vector(data.part_corners(part));
  return sum;
}

/// `area` is that of its siblings.
template <Scalar S>
[[nodiscard]] Part compute_exact_part(const TreeData<S>& data, std::uint32_t part, const Point& area) noexcept {
  const auto corners = data.part_corners(part);
  const Point first[3] = {corners[0], corners[1], corners[2]};
  return {
      corners.size() == 3 && area != Point() ? plane_of_part(first, area, data.tolerances) : plane_of_polygon(corners),
      data.parts[part].polygon, data.parts[part].mask};
}

template <Scalar S>
[[nodiscard]] BSP_NOINLINE Part compute_exact_part(const TreeData<S>& data, std::uint32_t part) noexcept {
  return compute_exact_part(data, part, area_vector_of(data, sibling_parts(data, part)));
}

/// A part with its plane in double: from the walk tables, or else from its corners.
template <Scalar S>
[[nodiscard]] BSP_INLINE Part exact_part(const TreeData<S>& data, std::uint32_t part) noexcept {
  if (data.tables.walk) [[likely]]
    return data.walk.parts[part];
  return compute_exact_part(data, part);
}

}  // namespace bsp::detail::inline BSP_ISA
