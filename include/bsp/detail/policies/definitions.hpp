#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>

#include "bsp/detail/core/random.hpp"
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
void PolicyApi<S>::weld(std::span<const Vec3<S>> corners, Array<Vec3<S>>& vertices, Array<std::uint32_t>& indices) {
  Array<std::uint32_t> slots(std::bit_ceil(2 * corners.size() + 1), no_id);
  indices.reserve(corners.size());
  for (const Vec3<S>& corner : corners) {
    std::uint64_t hash = 0;
    // Adding 0 turns -0 into 0, which compares equal to it.
    for (const S value : Vector3(corner)) hash = hash_with(hash, std::bit_cast<std::uint64_t>(value + 0.0));
    auto slot = static_cast<std::size_t>(hash) & (slots.size() - 1);
    while (slots[slot] != no_id && Vector3(vertices[slots[slot]]) != corner) slot = (slot + 1) & (slots.size() - 1);
    if (slots[slot] == no_id) {
      slots[slot] = size32(vertices);
      vertices.push_back(corner);
    }
    indices.push_back(slots[slot]);
  }
  vertices.shrink_to_fit();
}

}  // namespace bsp::detail::inline BSP_ISA
