#pragma once

#include <concepts>
#include <cstdint>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/tree/order.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp::detail::inline BSP_ISA {

/// An eye in homogeneous coordinates: a point with weight 1, or the direction to a parallel view's eye with weight 0.
struct Viewpoint {
  Point place = {};
  double weight = 1;

  [[nodiscard]] BSP_INLINE bool is_in_front_of(const Halfspace& plane) const noexcept {
    return plane.normal.dot(place) + plane.offset * weight >= 0;
  }
};

namespace traversal {
#include "bsp/detail/tree/ordered_traversal.inl"
}  // namespace traversal

template <AnyTree T, class Fn>
void for_each_fragment_from(const T& tree, const Viewpoint& eye, Order order, Fn& fn) {
  const auto& data = internals(tree);
  const auto report = [&](std::uint32_t id) { return call_and_continue(fn, tree.fragment(id)); };
  traversal::visit_in_order(
      data, 0, eye, order, [](std::uint32_t /*node*/) { return true; },
      [&](std::uint32_t node) { return traversal::visit_own_fragments(data, node, eye, order, report); });
}

}  // namespace bsp::detail::inline BSP_ISA
