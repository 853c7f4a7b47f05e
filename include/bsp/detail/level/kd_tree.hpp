// Boxes of whole numbers, and the kd-trees that divide them.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA {

using Int3 = std::array<int, 3>;

/// From `low` up to, but not including, `high`.
struct IntBox {
  Int3 low = {}, high = {};

  [[nodiscard]] int size(std::size_t axis) const noexcept { return high[axis] - low[axis]; }
  [[nodiscard]] bool is_empty() const noexcept { return size(0) <= 0 || size(1) <= 0 || size(2) <= 0; }

  [[nodiscard]] IntBox intersection(IntBox other) const noexcept {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      other.low[axis] = std::max(low[axis], other.low[axis]);
      other.high[axis] = std::min(high[axis], other.high[axis]);
    }
    return other;
  }

  /// The parts below a plane and above it.
  [[nodiscard]] std::array<IntBox, 2> split(std::size_t axis, int at) const noexcept {
    std::array<IntBox, 2> halves = {*this, *this};
    halves[0].high[axis] = halves[1].low[axis] = at;
    return halves;
  }

  [[nodiscard]] Bounds bounds() const noexcept {
    return {Point(low[0], low[1], low[2]), Point(high[0], high[1], high[2])};
  }
};

/// The root is the first of a tree's nodes.
struct KdNode {
  static constexpr std::uint32_t leaf = 3;

  std::uint32_t axis = leaf;
  int at = 0;
  std::uint32_t link = 0;  ///< The child below the plane, which the other follows. In a leaf of the tiles, its tile.
};

/// Calls `enter(node, its box)` for the nodes that overlap `box`, from the root down. It returns whether to go on to
/// the node's children.
template <Predicate<std::uint32_t, const IntBox&> Enter>
void for_each_kd_node(Slice<const KdNode> nodes, const IntBox& root, const IntBox& box, const Enter& enter) {
  if (root.intersection(box).is_empty()) return;
  Array<std::pair<std::uint32_t, IntBox>> later;
  for (std::pair<std::uint32_t, IntBox> next = {0, root};;) {
    const KdNode node = nodes[next.first];
    if (enter(next.first, next.second) && node.axis != KdNode::leaf) {
      const std::array<IntBox, 2> halves = next.second.split(node.axis, node.at);
      const std::uint32_t side = box.low[node.axis] < node.at ? 0 : 1;
      if (side == 0 && box.high[node.axis] > node.at) later.emplace_back(node.link + 1, halves[1]);
      next = {node.link + side, halves[side]};
      continue;
    }
    if (later.empty()) return;
    next = later.back();
    later.pop_back();
  }
}

/// The nodes that `root` leads to, in breadth-first order. `node_at(index)` gives one.
template <Callable<std::uint32_t> NodeAt>
[[nodiscard]] Array<KdNode> breadth_first(std::uint32_t root, const NodeAt& node_at) {
  Array<KdNode> nodes;
  Array<std::uint32_t> sources = {root};
  for (std::size_t i = 0; i < sources.size(); ++i) {
    KdNode node = node_at(sources[i]);
    if (node.axis != KdNode::leaf) {
      sources.append({node.link, node.link + 1});
      node.link = size32(sources) - 2;
    }
    nodes.push_back(node);
  }
  return nodes;
}

[[nodiscard]] inline Array<KdNode> breadth_first(Slice<const KdNode> nodes) {
  return breadth_first(0, [&](std::uint32_t index) { return nodes[index]; });
}

/// Puts a tree in the place of a node. The node's old descendants stay in the list.
inline void replace_subtree(Array<KdNode>& nodes, std::uint32_t place, Slice<const KdNode> subtree) {
  const std::uint32_t shift = size32(nodes) - 1;
  for (std::size_t i = 0; i < subtree.size(); ++i) {
    KdNode node = subtree[i];
    if (node.axis != KdNode::leaf) node.link += shift;
    (i == 0 ? nodes[place] : nodes.emplace_back()) = node;
  }
}

/// The number of nodes on the longest way down. @pre Children follow their parents.
[[nodiscard]] inline std::size_t depth_of(Slice<const KdNode> nodes) {
  Array<std::size_t> depths(nodes.size(), 1);
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (nodes[i].axis != KdNode::leaf) depths[nodes[i].link] = depths[nodes[i].link + 1] = depths[i] + 1;
  }
  return nodes.empty() ? 0 : ranges::max(depths);
}

}  // namespace bsp::detail::inline BSP_ISA
