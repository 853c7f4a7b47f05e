#pragma once

#include <concepts>

#include "bsp/geometry/surface.hpp"

namespace bsp {

/// Decides where a fragment that shaped the tree lives: in the node whose plane it lies in, or else cut up among the
/// leaves that it faces. The cells are the same either way, and detail always lives in leaves.
template <class P>
concept LayoutPolicy = requires(const Surface& surface) {
  { P::keeps_in_node(surface) } -> std::convertible_to<bool>;
};

namespace layout {

/// Every fragment lives in the leaf that it faces, so a cell's structure is a convex set.
struct Leafy {
  [[nodiscard]] static constexpr bool keeps_in_node(const Surface& /*surface*/) noexcept { return false; }
};
static_assert(LayoutPolicy<Leafy>);

/// Every fragment lives in the node whose plane it lies in, which makes fewer of them.
struct NodePolygons {
  [[nodiscard]] static constexpr bool keeps_in_node(const Surface& /*surface*/) noexcept { return true; }
};
static_assert(LayoutPolicy<NodePolygons>);

}  // namespace layout
}  // namespace bsp
