#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Fills two empty lists: the distinct points in their first order, and for each corner the index of its point.
template <std::convertible_to<Point> Corner, std::convertible_to<Point> Vertex>
void weld_equal_points(Slice<const Corner> corners, Array<Vertex>& vertices, Array<std::uint32_t>& indices) {
  Array<std::uint32_t> slots(std::bit_ceil(corners.size() + corners.size() / 4 + 1), no_id);
  indices.reserve(corners.size());
  for (const Corner& corner : corners) {
    const Point point = corner;
    // Adding 0 turns -0 into 0, which compares equal to it.
    const auto bits = [&](int axis) { return std::rotl(std::bit_cast<std::uint64_t>(point[axis] + 0.0), 21 * axis); };
    const std::uint64_t hash = mix_bits(bits(0) + bits(1) * 0x9E3779B97F4A7C15 + bits(2) * 0xD1B54A32D192ED03);
    auto slot = static_cast<std::size_t>(hash) & (slots.size() - 1);
    while (slots[slot] != no_id && Point(vertices[slots[slot]]) != point) slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] == no_id) {
      slots[slot] = size32(vertices);
      vertices.push_back(corner);
    }
    indices.push_back(slots[slot]);
  }
}

}  // namespace bsp::detail::inline BSP_ISA
