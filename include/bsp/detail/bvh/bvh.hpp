#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Eight children and their boxes. An unused lane has an inverted box and the link `no_id`.
template <Scalar S>
struct alignas(32) BvhNode {
  S bounds[2][3][8];       ///< Low or high, axis, lane.
  std::uint32_t links[8];  ///< A node's index, or a leaf's number with `leaf_bit`.
};

/// No BVH is deeper than this, so a traversal's stack has a fixed size.
inline constexpr std::size_t bvh_max_depth = 24;
inline constexpr std::size_t bvh_stack_size = 7 * bvh_max_depth + 8;

/// An eight-wide bounding volume hierarchy. What a leaf's number means is up to its owner. sah_builder.hpp and
/// linear_bvh.hpp build one, and queries.hpp and traversal.inl search it.
template <Scalar S>
struct Bvh {
  Array<BvhNode<S>> nodes = {};  ///< The root is the first, and children follow their parents.

  [[nodiscard]] bool empty() const noexcept { return nodes.empty(); }

  /// The first node whose links are out of bounds, form a cycle or are too deep; `no_id` if there is none.
  [[nodiscard]] std::uint32_t first_invalid_node(std::size_t leaf_count) const {
    Array<std::uint8_t> depths(nodes.size());
    if (!empty()) depths[0] = 1;
    for (std::uint32_t index = 0; index < nodes.size(); ++index) {
      if (depths[index] == 0 || depths[index] > bvh_max_depth) return index;
      for (const std::uint32_t link : nodes[index].links) {
        if (link == no_id || ((link & leaf_bit) != 0 && (link ^ leaf_bit) < leaf_count)) continue;
        if (link >= nodes.size() || depths[link] != 0) return index;
        depths[link] = static_cast<std::uint8_t>(depths[index] + 1);
      }
    }
    return no_id;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
