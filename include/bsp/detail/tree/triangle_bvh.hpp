#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/math/vector.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Eight uncut triangles. An unused lane repeats lane 0's corners, and its part is `no_id`.
template <Scalar S>
struct alignas(32) TriangleBlock {
  S corners[3][3][8];  ///< Corner, axis, lane.
  std::uint32_t parts[8];

  [[nodiscard]] BSP_INLINE Point corner(int index, int lane) const noexcept {
    return {corners[index][0][lane], corners[index][1][lane], corners[index][2][lane]};
  }

  void set_corner(std::size_t index, std::size_t lane, const Vector3<S>& point) noexcept {
    for (int axis = 0; axis < 3; ++axis) corners[index][axis][lane] = point[axis];
  }
};

/// The third piece of a tree, which may be left out: bounding volumes for rays, collision and culling.
template <Scalar S>
struct TriangleBvh {
  /// Over the triangles of every part whose mask is not 0. A leaf's number is its block's. Portals count as structure.
  Bvh<S> structure = {}, detail = {};
  Array<TriangleBlock<S>> blocks = {};
  Array<Box<S>> node_contents =
      {};  ///< Per node of the BSP tree: holds its subtree's fragments alone. It may be empty.
};

/// What rays and bodies are tested against: a tree, or one mesh of a level. It has an `exact_part` too.
template <class Data, class S>
concept TriangleSource = requires(const Data& data, std::uint32_t part) {
  { data.bvh } -> std::same_as<const TriangleBvh<S>&>;
  { data.polygon_of(part) } -> std::same_as<PolygonId>;
  { data.mask_of(part) } -> std::same_as<Mask>;
  data.part_corners(part);
  data.region;
  data.tolerances;
};

}  // namespace bsp::detail::inline BSP_ISA
