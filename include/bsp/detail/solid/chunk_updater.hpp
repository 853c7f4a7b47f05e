// Chunks are the largest subtrees below a size. A node that two solids share has the same mesh in both, so comparing
// them costs no more than their difference.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bsp/detail/solid/mesher.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

template <Scalar S>
struct ChunkIndex {
  struct Entry {
    ChunkId chunk = no_id;  ///< None for a node above the chunks.
    bool is_shared = false;
  };

  NodePtr root;
  std::unordered_map<const Node*, Entry> entries;  ///< The chunks' nodes, and those above them.
  Array<ChunkId> unused;

  /// Returns the chunks that differ, in ascending order.
  std::vector<ChunkId> update(const NodePtr& new_root, std::size_t chunk_size, std::vector<SolidChunk<S>>& chunks) {
    Array<const Node*> fresh;
    const auto is_chunk = [&](const Node& node) { return node.is_leaf() || node.edge_count / 2 <= chunk_size; };
    const auto go_on = [](const Node&) { return true; };
    const auto add = [&](const Node& node) {
      const auto [entry, is_new] = entries.try_emplace(&node);
      entry->second.is_shared = !is_new;
      if (is_new && is_chunk(node)) fresh.push_back(&node);
      return is_new && !is_chunk(node);
    };
    if (new_root) for_each_leaf_node(*new_root, add, go_on);
    std::vector<ChunkId> changed;
    const auto remove = [&](const Node& node) {
      const auto entry = entries.find(&node);
      if (std::exchange(entry->second.is_shared, false)) return false;
      const ChunkId chunk = entry->second.chunk;
      entries.erase(entry);
      if (chunk == no_id) return true;
      chunks[chunk] = {};
      unused.push_back(chunk);
      changed.push_back(chunk);
      return false;
    };
    if (root) for_each_leaf_node(*root, remove, go_on);
    root = new_root;

    Mesher<S> mesher;
    for (const Node* node : fresh) {
      if (unused.empty()) {
        unused.push_back(size32(chunks));
        chunks.emplace_back();
      }
      const ChunkId chunk = entries[node].chunk = unused.back();
      unused.pop_back();
      chunks[chunk].mesh = mesher.mesh(*root, *node, &chunks[chunk].sources);
      changed.push_back(chunk);
    }
    std::sort(changed.begin(), changed.end());
    changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
    return changed;
  }
};

}  // namespace bsp::detail::inline BSP_ISA::csg
