#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/mesh/weld.hpp"
#include "bsp/detail/policies/classic_rules.hpp"
#include "bsp/detail/polygon/polyhedron.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace split_kernels {
#define BSP_KERNELS "bsp/detail/policies/area_scorer.inl"
#include "bsp/detail/simd/exact_kernels.inl"
}  // namespace split_kernels

template <Scalar S>
SplitDecision PolicyApi<S>::surface_area(const SplitInput& input, std::size_t candidate_count) {
  using namespace split_kernels;
  return BSP_CALL_EXACT_KERNEL(least_cost_split(input, candidate_count));
}

template <Scalar S>
SideCounts PolicyApi<S>::count_sides(const SplitInput& input, const Plane<S>& plane) noexcept {
  const Halfspace cut = to_halfspace(plane);
  const double thickness = input.thickness * cut.normal.norm();
  std::size_t counts[4] = {};
  for (const BuildFragment& fragment : input.fragments) ++counts[side_of(fragment.corners(), cut, thickness)];
  return {counts[in_front], counts[behind], counts[spanning], counts[on_plane]};
}

template <Scalar S>
Box<S> PolicyApi<S>::fragment_bounds(const SplitInput& input) noexcept {
  Bounds box;
  for (const BuildFragment& fragment : input.fragments) box.extend(box_of(fragment.corners()));
  return box.as<S>();
}

template <Scalar S>
std::size_t PolicyApi<S>::face_count(const SplitInput& input) noexcept {
  return input.cell->faces.size();
}

template <Scalar S>
const Halfspace& PolicyApi<S>::face_plane(const SplitInput& input, std::size_t face) noexcept {
  return input.cell->faces[face].plane;
}

template <Scalar S>
Corners PolicyApi<S>::face_corners(const SplitInput& input, std::size_t face) noexcept {
  return input.cell->corners_of(input.cell->faces[face]);
}

template <Scalar S>
void PolicyApi<S>::weld(Slice<const Vec3<S>> corners, Array<Vec3<S>>& vertices, Array<std::uint32_t>& indices) {
  weld_equal_points(corners, vertices, indices);
  vertices.shrink_to_fit();
}

}  // namespace bsp::detail::inline BSP_ISA
