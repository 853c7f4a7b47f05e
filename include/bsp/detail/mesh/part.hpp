#pragma once

#include "bsp/core/ids.hpp"
#include "bsp/detail/math/halfspace.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A flat, convex piece of one polygon, made of the polygon's own corners. Most polygons are one part.
struct Part {
  Halfspace plane = {};
  PolygonId polygon = no_id;
  Mask mask = 0;
};

/// Detail that the tree does not sort: it never cuts a cell, and lives in the leaves.
[[nodiscard]] constexpr bool is_unordered(const Surface& surface) noexcept {
  return surface.role == Role::detail && !surface.ordered;
}

}  // namespace bsp::detail::inline BSP_ISA
