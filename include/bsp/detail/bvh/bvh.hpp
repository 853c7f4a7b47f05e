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
inline constexpr std::size_t bvh_max_depth = 64;
inline constexpr std::size_t bvh_stack_size = 7 * bvh_max_depth + 8;

/// An eight-wide bounding volume hierarchy. What a leaf's number means is up to its owner. sah_builder.hpp and
/// dynamic_bvh.hpp build one, and queries.hpp and traversal.inl search it.
template <Scalar S>
struct Bvh {
  Array<BvhNode<S>> nodes = {};  ///< The root is the first, and children follow their parents.

  [[nodiscard]] bool empty() const noexcept { return nodes.empty(); }
};

}  // namespace bsp::detail::inline BSP_ISA
