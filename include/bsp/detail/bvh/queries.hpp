// Searches of a BVH for code outside the kernels. Each calls `visit(leaf)` until it returns false, and then returns
// false.
#pragma once

#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/bvh/bvh_editor.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bvh_kernels {
#define BSP_KERNELS "bsp/detail/bvh/searches.inl"
#include "bsp/detail/simd/exact_kernels.inl"
}  // namespace bvh_kernels

using LeafVisitor = FunctionRef<bool(std::uint32_t)>;

template <Scalar S>
bool for_each_leaf_touching(const Bvh<S>& bvh, const NonDeduced<Aabb<S>>& box, LeafVisitor visit) {
  using namespace bvh_kernels;
  return BSP_CALL_EXACT_KERNEL(search_box(bvh, box, visit));
}

inline bool for_each_leaf_touching(const PagedBvh& bvh, const Aabb<float>& box, LeafVisitor visit) {
  using namespace bvh_kernels::baseline;
  return for_each_leaf(bvh.nodes, TouchesBox<float>(box), visit);
}

/// Or within `extent` of it.
template <Scalar S>
bool for_each_leaf_on_segment(const Bvh<S>& bvh, const NonDeduced<Vector3<S>>& from, const NonDeduced<Vector3<S>>& to,
                              LeafVisitor visit, const NonDeduced<Vector3<S>>& extent = {}) {
  using namespace bvh_kernels;
  return BSP_CALL_EXACT_KERNEL(search_segment(bvh, from, to, visit, extent));
}

}  // namespace bsp::detail::inline BSP_ISA
