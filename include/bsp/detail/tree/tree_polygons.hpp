#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/tree/corner_storage.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A `Part` as a tree keeps it, with its plane rounded to the tree's scalar.
template <Scalar S>
struct StoredPart {
  S coefficients[4] = {};
  PolygonId polygon = no_id;
  Mask mask = 0;
  IndexRange corners = {};  ///< In the corner storage. A part that was not cut shares its fragment's.

  [[nodiscard]] BSP_INLINE Halfspace plane() const noexcept { return to_halfspace(coefficients); }
};

/// The first piece of a tree: the mesh, as convex parts.
template <Scalar S>
struct TreePolygons {
  Array<Surface> distinct_surfaces = {};
  Array<std::uint32_t> surface_ids = {};  ///< Per polygon: an index into `distinct_surfaces`.
  Array<StoredPart<S>> parts = {};        ///< In the order of their polygons. A polygon with no area has none.
  CornerStorage<S> corners = {};          ///< Those of the fragments, and then those of the parts that were cut.

  [[nodiscard]] std::size_t polygon_count() const noexcept { return surface_ids.size(); }
  [[nodiscard]] const Surface& surface(PolygonId polygon) const noexcept {
    return distinct_surfaces[surface_ids[polygon]];
  }
  [[nodiscard]] const Surface& surface_of_part(std::uint32_t part) const noexcept {
    return surface(parts[part].polygon);
  }
  [[nodiscard]] PolygonId polygon_of(std::uint32_t part) const noexcept { return parts[part].polygon; }
  [[nodiscard]] Mask mask_of(std::uint32_t part) const noexcept { return parts[part].mask; }
  [[nodiscard]] auto part_corners(std::uint32_t part) const noexcept { return corners.run(parts[part].corners); }
};

}  // namespace bsp::detail::inline BSP_ISA
