#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/buckets.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/surface.hpp"

namespace bsp::detail::inline BSP_ISA {

/// What a `Mesh` holds.
template <Scalar S>
struct MeshData {
  Buckets<Vec3<S>> corners = {};  ///< Per polygon.
  Array<Surface> surfaces = {};
  std::string fault = {};  ///< The first bad index or coordinate, with its polygon. Empty if there is none.

  void reserve(std::size_t polygon_count, std::size_t corner_count) {
    corners.starts.reserve(polygon_count + 1);
    corners.values.reserve(corner_count);
    surfaces.reserve(polygon_count);
  }
  void add_corner(const Vec3<S>& corner);
  /// Adds a corner at the origin in its place. A negative index is in two's complement.
  void add_bad_index(bool is_negative, std::uint64_t index, std::size_t point_count);
  /// Records an error against the polygon that is being added.
  void note_fault(std::string_view cause);
  void note_bad_corner(std::size_t index);
  PolygonId close_polygon(const Surface& surface);
};

}  // namespace bsp::detail::inline BSP_ISA
