// A chunk is the triangles of some neighbouring leaves. A leaf that two solids share has the same triangles in both, so
// an update meshes only new leaves, and copies the others of the chunks that it changes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <utility>
#include <vector>

#include "bsp/detail/solid/mesher.hpp"
#include "bsp/detail/solid/tree_editing.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

template <Scalar S>
class ChunkIndex {
 public:
  /// Returns the chunks that differ, in ascending order.
  std::vector<ChunkId> update(const NodePtr& root, std::size_t chunk_size, std::vector<SolidChunk<S>>& chunks) {
    Array<NodePtr> leaves = add_nodes(root);
    std::vector<ChunkId> changed = remove_nodes();
    root_ = root;

    std::unordered_map<ChunkId, SolidChunk<S>> old_chunks;
    for (const ChunkId chunk : changed) {
      for (NodePtr& leaf : std::exchange(leaves_of_[chunk], {})) {
        if (entries_.contains(leaf.get())) leaves.push_back(std::move(leaf));
      }
      old_chunks.emplace(chunk, std::exchange(chunks[chunk], {}));
      unused_.push_back(chunk);
    }
    Mesher<S> mesher;
    for (Array<NodePtr>& group : groups_of(leaves, chunk_size)) {
      if (unused_.empty()) {
        unused_.push_back(size32(chunks));
        chunks.emplace_back();
        leaves_of_.emplace_back();
      }
      const ChunkId id = changed.emplace_back(unused_.back());
      unused_.pop_back();
      SolidChunk<S>& chunk = chunks[id];
      const std::size_t triangles = triangles_in(group);
      mutable_internals(chunk.mesh).reserve(triangles, 3 * triangles);
      chunk.sources.reserve(triangles);
      for (const NodePtr& leaf : group) {
        Entry& entry = entries_[leaf.get()];
        const std::uint32_t first = size32(chunk.mesh);
        if (entry.chunk == no_id) mesher.append(*root, *leaf, chunk.mesh, &chunk.sources);
        if (entry.chunk != no_id) copy_triangles(old_chunks[entry.chunk], entry.triangles, chunk);
        entry = {id, {first, size32(chunk.mesh)}};
      }
      leaves_of_[id] = std::move(group);
    }
    return sorted_once(std::move(changed));
  }

 private:
  struct Entry {
    ChunkId chunk = no_id;  ///< None for an inner node, and for a leaf that is not yet meshed.
    IndexRange triangles = {};
    bool is_shared = false;
  };

  [[nodiscard]] static std::vector<ChunkId> sorted_once(std::vector<ChunkId> ids) {
    std::sort(ids.begin(), ids.end());
    ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
    return ids;
  }

  /// Returns the new leaves, and marks the highest nodes that the last tree has too.
  [[nodiscard]] Array<NodePtr> add_nodes(const NodePtr& root) {
    Array<NodePtr> leaves;
    for (Array<const NodePtr*> pending = {&root}; root && !pending.empty();) {
      const NodePtr& node = *pending.back();
      pending.pop_back();
      const auto [entry, is_new] = entries_.try_emplace(node.get());
      entry->second.is_shared = !is_new;
      if (is_new && node->is_leaf()) leaves.push_back(node);
      if (is_new && !node->is_leaf()) pending.append({&node->children[1], &node->children[0]});
    }
    return leaves;
  }

  /// Returns the chunks that lose a leaf.
  [[nodiscard]] std::vector<ChunkId> remove_nodes() {
    std::vector<ChunkId> changed;
    const auto remove = [&](const Node& node) {
      const auto entry = entries_.find(&node);
      if (std::exchange(entry->second.is_shared, false)) return false;
      if (node.is_leaf()) changed.push_back(entry->second.chunk);
      entries_.erase(entry);
      return true;
    };
    if (root_) for_each_leaf_node(*root_, remove, [](const Node&) { return true; });
    return sorted_once(std::move(changed));
  }

  [[nodiscard]] static std::size_t triangles_in(const Array<NodePtr>& leaves) noexcept {
    std::size_t sum = 0;
    for (const NodePtr& leaf : leaves) sum += Mesher<S>::estimated_triangles(*leaf);
    return sum;
  }

  [[nodiscard]] static Array<Array<NodePtr>> groups_of(Array<NodePtr>& leaves, std::size_t chunk_size) {
    Array<Array<NodePtr>> groups;
    if (leaves.empty()) return groups;
    for (Array<NodePtr> pending = {insert_leaves(nullptr, leaves)}; !pending.empty();) {
      const NodePtr node = std::move(pending.back());
      pending.pop_back();
      append_leaves(node, leaves);
      if (node->is_leaf() || triangles_in(leaves) <= chunk_size) {
        groups.push_back(leaves);
      } else {
        pending.append({node->children[1], node->children[0]});
      }
      leaves.clear();
    }
    return groups;
  }

  static void copy_triangles(const SolidChunk<S>& from, IndexRange range, SolidChunk<S>& to) {
    const MeshData<S>& old = internals(from.mesh);
    MeshData<S>& mesh = mutable_internals(to.mesh);
    mesh.corners.values.append(old.corners.values.data() + 3 * range.begin, old.corners.values.data() + 3 * range.end);
    for (std::uint32_t i = 0; i < range.size(); ++i) mesh.corners.starts.push_back(mesh.corners.starts.back() + 3);
    mesh.surfaces.append(old.surfaces.data() + range.begin, old.surfaces.data() + range.end);
    to.sources.insert(to.sources.end(), from.sources.data() + range.begin, from.sources.data() + range.end);
  }

  NodePtr root_;
  std::unordered_map<const Node*, Entry> entries_;  ///< For each of its nodes.
  Array<Array<NodePtr>> leaves_of_;                 ///< Per chunk.
  Array<ChunkId> unused_;
};

}  // namespace bsp::detail::inline BSP_ISA::csg
