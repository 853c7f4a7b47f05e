// Plain searches of a triangle BVH, for what is too rare to need a kernel of its own.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/triangles/triangle_bvh.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A box that reaches `extent` from `origin + t * direction`, for t from `t_min` to `t_max`.
struct SweptBox {
  Point origin = {}, direction = {}, extent = {};
  double t_min = 0, t_max = 0;

  /// The part of it that touches a box, if there is one.
  [[nodiscard]] std::optional<SweptBox> clipped_to(const Bounds& box) const noexcept {
    SweptBox part = *this;
    for (int axis = 0; axis < 3; ++axis) {
      const double low = box.min()[axis] - extent[axis] - origin[axis];
      const double high = box.max()[axis] + extent[axis] - origin[axis];
      if (direction[axis] == 0) {
        if (low > 0 || high < 0) return std::nullopt;
        continue;
      }
      part.t_min = std::max(part.t_min, (direction[axis] > 0 ? low : high) / direction[axis]);
      part.t_max = std::min(part.t_max, (direction[axis] > 0 ? high : low) / direction[axis]);
    }
    if (!(part.t_min <= part.t_max + 16 * ulp<double> * std::abs(part.t_max))) return std::nullopt;
    return part;
  }

  [[nodiscard]] bool meets(const Bounds& box) const noexcept { return clipped_to(box).has_value(); }
};

/// Calls `visit(link)` for the leaves and instances whose boxes pass, until it returns false; then returns false.
/// `passing(node)` gives a bit for each lane that passes.
template <Scalar S>
BSP_NOINLINE bool for_each_link(const BvhBlock<S>* root, NonDeduced<FunctionRef<unsigned(const BvhBlock<S>&)>> passing,
                                FunctionRef<bool(std::uint32_t)> visit) {
  std::uint32_t stack[bvh_stack_size];
  stack[0] = 0;
  for (std::size_t size = root != nullptr ? 1 : 0; size != 0;) {
    const std::uint32_t link = stack[--size];
    if (!BvhLink::is_node(link)) {
      if (link != BvhLink::none && !visit(link)) return false;
      continue;
    }
    const BvhBlock<S>& node = block_at(root, link);
    for (unsigned lanes = passing(node); lanes != 0; lanes &= lanes - 1)
      stack[size++] = node.ids[std::countr_zero(lanes)];
  }
  return true;
}

/// The same for those that a path meets, in double.
template <Scalar S>
bool for_each_link_on(const BvhBlock<S>* root, const SweptBox& path, FunctionRef<bool(std::uint32_t)> visit) {
  const auto passing = [&](const BvhBlock<S>& node) {
    unsigned lanes = 0;
    for (unsigned lane = 0; lane < 8; ++lane)
      lanes |= unsigned{path.meets({node.corner(0, lane), node.corner(1, lane)})} << lane;
    return lanes;
  };
  return for_each_link(root, passing, visit);
}

}  // namespace bsp::detail::inline BSP_ISA
