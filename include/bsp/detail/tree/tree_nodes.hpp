#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/math/halfspace.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Nodes and leaves are numbered in preorder, front first: a node's front child follows it, and a subtree's nodes,
/// cells and fragments are each one run. A node with one cell lies within that cell; below it, only ordered detail
/// cuts.
template <Scalar S>
struct TreeNode {
  S coefficients[4] = {};
  std::uint32_t back = no_id;  ///< The back child. In a leaf, `leaf_bit` and `first_unordered()`.
  std::uint32_t end = 0;       ///< The first node after the subtree.
  std::uint32_t parent = no_id;
  IndexRange cells = {};  ///< Of the whole subtree.

  [[nodiscard]] bool is_leaf() const noexcept { return (back & leaf_bit) != 0; }
  [[nodiscard]] bool is_within_cell() const noexcept { return cells.size() == 1; }
  [[nodiscard]] BSP_INLINE Halfspace plane() const noexcept { return to_halfspace(coefficients); }

  /// A leaf's fragments from this one on are unordered detail.
  [[nodiscard]] std::uint32_t first_unordered() const noexcept { return back ^ leaf_bit; }
};

/// The second piece of a tree: the partition of space, and the fragments that it sorts.
template <Scalar S>
struct TreeNodes {
  Array<TreeNode<S>> nodes = {};              ///< Never empty.
  Array<Box<S>> node_bounds = {};             ///< Holds the node's region and its subtree's fragments.
  Array<std::uint32_t> cell_nodes = {};       ///< Per cell: the topmost node within it.
  Array<std::uint32_t> first_fragments = {};  ///< Per node, and one more.
  Array<std::uint32_t> fragment_parts = {};   ///< Per fragment.
  Array<std::uint32_t> first_corners = {};    ///< Per fragment, and one more.

  [[nodiscard]] std::uint32_t fragment_count() const noexcept { return size32(fragment_parts); }

  /// A node's own fragments. Those of each kind are in the mesh's order.
  [[nodiscard]] IndexRange fragments_of(std::size_t node) const noexcept {
    return {first_fragments[node], first_fragments[node + 1]};
  }

  /// In the corner storage.
  [[nodiscard]] IndexRange corner_range(std::size_t fragment) const noexcept {
    return {first_corners[fragment], first_corners[fragment + 1]};
  }

  /// The cell of a point that is within the region of node `start`.
  [[nodiscard]] CellId descend(const Point& point, std::uint32_t start = 0) const noexcept {
    const TreeNode<S>* node = &nodes[start];
    while (!node->is_within_cell()) node = node->plane()(point) >= 0 ? node + 1 : &nodes[node->back];
    return node->cells.begin;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
