// Removes and adds leaves by copying the paths to them. A subtree that would be unbalanced is built anew, as in
// Galperin and Rivest, "Scapegoat Trees", 1993.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/solid/leaf_builder.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// Fills in an inner node from its children.
inline void sum_up(Node& node) noexcept {
  const auto& [first, second] = node.children;
  node.bounds = first->bounds;
  node.bounds.extend(second->bounds);
  node.edge_count = first->edge_count + second->edge_count;
  node.leaf_count = first->leaf_count + second->leaf_count;
  node.may_make_junctions = first->may_make_junctions || second->may_make_junctions;
}

[[nodiscard]] inline std::shared_ptr<Node> make_inner_node(int axis, double split) {
  auto node = std::make_shared<Node>();
  node->axis = axis;
  node->split = split;
  return node;
}

enum class Fate : std::uint8_t { keep, drop, open };

/// What is left of a tree. It asks for each node's fate in preorder, and a leaf cannot be opened.
template <Callable<const Node&> FateOf>
[[nodiscard]] NodePtr prune(const NodePtr& root, const FateOf& fate_of) {
  if (!root) return nullptr;
  Array<std::pair<const NodePtr*, bool>> pending = {{&root, false}};
  Array<NodePtr> results;
  while (!pending.empty()) {
    const auto [link, has_children_done] = pending.back();
    const NodePtr& node = *link;
    pending.pop_back();
    if (!has_children_done) {
      const Fate fate = fate_of(*node);
      if (fate != Fate::open) results.push_back(fate == Fate::keep ? node : nullptr);
      if (fate == Fate::open) pending.append({{link, true}, {&node->children[1], false}, {&node->children[0], false}});
      continue;
    }
    NodePtr second = std::move(results.back());
    results.pop_back();
    NodePtr& first = results.back();
    if (!first || !second) {
      if (!first) first = std::move(second);
    } else if (first == node->children[0] && second == node->children[1]) {
      first = node;
    } else {
      auto copy = make_inner_node(node->axis, node->split);
      copy->children[0] = std::move(first);
      copy->children[1] = std::move(second);
      sum_up(*copy);
      first = std::move(copy);
    }
  }
  return std::move(results[0]);
}

inline void append_leaves(const NodePtr& root, Array<NodePtr>& leaves) {
  if (!root) return;
  for (Array<const NodePtr*> pending = {&root}; !pending.empty();) {
    const NodePtr& node = *pending.back();
    pending.pop_back();
    if (node->is_leaf()) leaves.push_back(node);
    if (!node->is_leaf()) pending.append({&node->children[1], &node->children[0]});
  }
}

/// The tree with more leaves. It takes them from the list. `root` may be null.
[[nodiscard]] inline NodePtr insert_leaves(const NodePtr& root, Array<NodePtr>& leaves) {
  /// Its leaves are the last of the list when its turn comes.
  struct Task {
    NodePtr* link;
    NodePtr subtree;
    std::size_t first_leaf;
  };
  NodePtr result;
  Array<Node*> made;
  Array<std::pair<double, std::size_t>> keys;
  Array<NodePtr> sorted;
  for (Array<Task> tasks = {{&result, root, 0}}; !tasks.empty();) {
    auto [link, subtree, first] = std::move(tasks.back());
    tasks.pop_back();
    const std::size_t count = leaves.size() - first;
    if (count == 0 || (count == 1 && !subtree)) {
      *link = count == 0 ? std::move(subtree) : std::move(leaves.back());
      leaves.resize(first);
      continue;
    }
    const auto center = [&](std::size_t leaf, int axis) { return leaves[leaf]->bounds.center()[axis]; };
    std::shared_ptr<Node> node;
    std::size_t middle = first;
    if (subtree && !subtree->is_leaf()) {
      for (std::size_t i = first; i < leaves.size(); ++i) {
        if (center(i, subtree->axis) < subtree->split) std::swap(leaves[i], leaves[middle++]);
      }
      const std::size_t total = subtree->leaf_count + count;
      const std::size_t in_first = subtree->children[0]->leaf_count + middle - first;
      if (4 * std::max(in_first, total - in_first) <= 3 * total + 4)
        node = make_inner_node(subtree->axis, subtree->split);
    }
    if (!node) {
      append_leaves(std::exchange(subtree, nullptr), leaves);
      Bounds centers;
      for (std::size_t i = first; i < leaves.size(); ++i) centers.extend(leaves[i]->bounds.center());
      const int axis = centers.sizes().max_axis();
      keys.clear();
      for (std::size_t i = first; i < leaves.size(); ++i) keys.push_back({center(i, axis), i});
      std::sort(keys.begin(), keys.end());
      sorted.clear();
      for (const auto& key : keys) sorted.push_back(std::move(leaves[key.second]));
      std::move(sorted.begin(), sorted.end(), leaves.begin() + first);
      middle = first + keys.size() / 2;
      node = make_inner_node(axis, (center(middle - 1, axis) + center(middle, axis)) / 2);
    }
    for (std::size_t side = 0; side < 2; ++side)
      tasks.push_back({&node->children[side], subtree ? subtree->children[side] : nullptr, side == 0 ? first : middle});
    made.push_back(node.get());
    *link = std::move(node);
  }
  for (; !made.empty(); made.pop_back()) sum_up(*made.back());
  return result;
}

[[nodiscard]] inline NodePtr build_face_tree(Array<Face> faces) {
  Array<NodePtr> leaves;
  LeafBuilder::build(faces, leaves);
  return leaves.size() == 1 ? leaves[0] : insert_leaves(nullptr, leaves);
}

}  // namespace bsp::detail::inline BSP_ISA::csg
