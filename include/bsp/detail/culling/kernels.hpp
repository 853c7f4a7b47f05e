#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <utility>

#include "bsp/detail/bvh/bvh_editor.hpp"
#include "bsp/detail/culling/culling_state.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
[[nodiscard]] BSP_INLINE bool is_drawn(const TreeData<S>& data, std::uint32_t fragment) noexcept {
  return (data.part_of_fragment(fragment).mask & mask::drawn) != 0;
}

namespace culling_kernels {
#define BSP_KERNELS "bsp/detail/culling/kernels.inl"
#include "bsp/detail/simd/kernels.inl"
}  // namespace culling_kernels

}  // namespace bsp::detail::inline BSP_ISA
