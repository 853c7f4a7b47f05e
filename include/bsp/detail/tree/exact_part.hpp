#pragma once

#include <cstdint>

#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/tree/tree_data.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] BSP_NOINLINE Part compute_exact_part(const TreeData<S>& data, std::uint32_t part) noexcept {
  return {plane_of_polygon(data.part_corners(part)), data.parts[part].polygon, data.parts[part].mask};
}

/// A part with its plane in double: from the walk tables, or else from its corners.
template <Scalar S>
[[nodiscard]] BSP_INLINE Part exact_part(const TreeData<S>& data, std::uint32_t part) noexcept {
  if (data.tables.walk) [[likely]]
    return data.walk.parts[part];
  return compute_exact_part(data, part);
}

}  // namespace bsp::detail::inline BSP_ISA
