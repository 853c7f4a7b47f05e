// A solid is a persistent BVH of faces. Nodes never change, so a result shares with its operands all that an operation
// did not reach.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/bvh/queries.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/solid/face.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

struct Node;
/// Null for an empty solid.
using NodePtr = std::shared_ptr<const Node>;

struct Node {
  Bounds bounds;
  NodePtr children[2];         ///< None in a leaf.
  std::size_t edge_count = 0;  ///< Of all faces below.
  std::size_t leaf_count = 1;
  int axis = 0;  ///< A new leaf goes to the first child if its centre along this axis is below `split`.
  double split = 0;
  bool may_make_junctions = false;
  Array<Face> faces;
  Bvh<double> bvh;  ///< Of `faces`.

  [[nodiscard]] bool is_leaf() const noexcept { return children[0] == nullptr; }
};

/// Where a leaf is added, each node on the way has at most about 3/4 of its parent's leaves.
inline constexpr std::size_t max_tree_depth = 128;

/// Calls `visit(leaf)` for the leaves that `enters(node)` leads to, until it returns false; then returns false.
template <Predicate<const Node&> Enters, Predicate<const Node&> Visit>
BSP_INLINE bool for_each_leaf_node(const Node& root, const Enters& enters, const Visit& visit) {
  const Node* stack[max_tree_depth];
  stack[0] = &root;
  for (std::size_t size = 1; size != 0;) {
    const Node& node = *stack[--size];
    if (!enters(node)) continue;
    if (!node.is_leaf()) {
      stack[size++] = node.children[1].get();
      stack[size++] = node.children[0].get();
    } else if (!visit(node)) {
      return false;
    }
  }
  return true;
}

template <Callable<const Node&> Visit>
void for_each_leaf_node(const Node& root, const Visit& visit) {
  const auto always = [](const Node&) { return true; };
  for_each_leaf_node(root, always, [&](const Node& leaf) {
    visit(leaf);
    return true;
  });
}

/// Calls `visit(face)` for the faces whose boxes touch `box`, until it returns false; then returns false.
template <Predicate<const Face&> Visit>
BSP_INLINE bool for_each_face_touching(const Node& root, const Bounds& box, const Visit& visit) {
  return for_each_leaf_node(
      root, [&](const Node& node) { return node.bounds.intersects(box); },
      [&](const Node& leaf) {
        return for_each_leaf_touching(leaf.bvh, box, [&](std::uint32_t face) { return visit(leaf.faces[face]); });
      });
}

}  // namespace bsp::detail::inline BSP_ISA::csg
