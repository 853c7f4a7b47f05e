// Brings a level's BVH up to date with its instances. The meshes' BVHs are shared, and the one above them is patched.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "bsp/detail/bvh/bvh_editor.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/bvh_builder.hpp"
#include "bsp/detail/level/scene_changes.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

/// A leaf's number is its link.
template <Scalar S>
class TriangleBvhNodes final : public BvhNodes {
 public:
  explicit TriangleBvhNodes(TriangleBvh<S>& bvh) noexcept : bvh_(bvh) {}

  [[nodiscard]] std::size_t size() const override { return bvh_.first_leaf; }

  [[nodiscard]] BvhLane get(std::uint32_t node, unsigned lane) const override {
    const BvhBlock<S>& block = bvh_.blocks[node];
    const std::uint32_t link = block.ids[lane];
    if (link == BvhLink::none) return {};
    const Bounds box = {block.corner(0, lane), block.corner(1, lane)};
    return BvhLink::is_node(link) ? BvhLane{box, link / BvhLink::block_step<S>} : BvhLane{box, no_id, link};
  }

  void set(std::uint32_t node, unsigned lane, const BvhLane& child) override {
    BvhBlock<S>& block = bvh_.blocks[node];
    const bool is_used = child.node != no_id || child.leaf != no_id;
    block.ids[lane] = !is_used ? BvhLink::none : child.node != no_id ? child.node * BvhLink::block_step<S> : child.leaf;
    for (int axis = 0; axis < 3; ++axis) {
      block.rows[axis][0][lane] = is_used ? static_cast<S>(child.box.min()[axis]) : infinity<S>;
      block.rows[axis][1][lane] = is_used ? static_cast<S>(child.box.max()[axis]) : -infinity<S>;
    }
  }

  /// @pre It has no leaves of triangles.
  void append() override {
    BvhBlock<S>& block = bvh_.blocks.emplace_back();
    for (std::uint32_t lane = 0; lane < 8; ++lane) block.words[lane] = lane * in_every_octant;
    ++bvh_.first_leaf;
  }

 private:
  TriangleBvh<S>& bvh_;
};

template <Scalar S>
class BvhUpdater {
 public:
  /// `level` has its new instances, and still the BVH of `before`. Unfinished if `pool` is cancelled.
  static void run(const LevelData<S>& before, LevelData<S>& level, const SceneChanges& changes, ThreadPool& pool) {
    BvhUpdater updater(before, level, changes, pool);
    updater.update_meshes();
    if (changes.instances.empty() || !pool.poll()) return;
    LevelBvh<S>& bvh = level.bvh;
    bvh.size = level.size();
    bvh.edit_count += changes.instances.size();
    if (updater.update_flattened() || is_due_for_rebuild(bvh.edit_count, bvh.instances.size()) ||
        !updater.patch_world())
      updater.rebuild_world();
  }

 private:
  BvhUpdater(const LevelData<S>& before, LevelData<S>& level, const SceneChanges& changes, ThreadPool& pool) noexcept
      : before_(before), level_(level), bvh_(level.bvh), changes_(changes), pool_(pool) {}

  void update_meshes() {
    bvh_.meshes.resize(level_.scene.mesh_count());
    level_.occluders.meshes.resize(level_.scene.mesh_count());
    for (const MeshId mesh : changes_.meshes) {
      if (mesh < bvh_.meshes.size()) bvh_.meshes.edit(mesh) = nullptr, level_.occluders.meshes.edit(mesh) = nullptr;
    }
    for (const InstanceId id : changes_.instances_below(level_.instances.size())) {
      const MeshId mesh = level_.instances[id].mesh;
      if (mesh == no_id || bvh_.meshes[mesh]) continue;
      const Array<TrianglePair<S>> pairs = MeshPairer<S>::run(level_.scene.mesh(mesh), pool_, true);
      bvh_.meshes.edit(mesh) =
          std::make_shared<const TriangleBvh<S>>(TriangleBvhBuilder<S>(pairs, pool_, true).build());
      const std::size_t flat_leaves = bvh_.of_flattened().leaves().size();
      if (flat_leaves != 0 && 4 * bvh_.meshes[mesh]->leaves().size() > flat_leaves) unflatten_instances_of(mesh);
    }
  }

  /// They use the mesh's own BVH from now on, so that a large mesh is not stored twice.
  void unflatten_instances_of(MeshId mesh) {
    for (InstanceId id = 0; id < level_.instances.size(); ++id) {
      if (level_.instances[id].mesh != mesh || !level_.instances[id].is_flattened) continue;
      level_.instances.edit(id).is_flattened = false;
      has_unflattened_ = true;
    }
  }

  /// Takes the flattened triangles out of `world`, and out of them those of the instances that are flattened no more.
  /// Returns whether there were any of either.
  bool update_flattened() {
    const auto was_flattened = [&](InstanceId id) { return before_.instances[id].is_flattened; };
    const bool loses_some =
        has_unflattened_ || ranges::any_of(changes_.instances_below(before_.instances.size()), was_flattened);
    if (bvh_.world.leaves().empty() && !(loses_some && bvh_.flattened)) return false;
    TriangleBvh<S> flat = bvh_.flattened ? TriangleBvh<S>(*bvh_.flattened) : std::exchange(bvh_.world, {});
    if (loses_some && remove_triangles(flat)) {
      flat = rebuilt(flat);
      level_.occluders.flattened = nullptr;
    }
    // Children follow their parents, so this refits each node after its children.
    TriangleBvhNodes<S> nodes(flat);
    for (std::uint32_t node = flat.first_leaf; node-- > 0;) {
      for (unsigned lane = 0; lane < 8; ++lane) {
        BvhLane child = nodes.get(node, lane);
        if (child.node != no_id) child.box = BvhEditor(nodes).box_of(child.node);
        const bool stays = child.node != no_id ? !child.box.is_empty() : BvhLink::is_leaf(child.leaf);
        nodes.set(node, lane, stays ? child : BvhLane());
      }
    }
    bvh_.flattened = flat.leaves().empty() ? nullptr : std::make_shared<const TriangleBvh<S>>(std::move(flat));
    return true;
  }

  /// Returns whether so many are gone that the rest should get a new BVH.
  bool remove_triangles(TriangleBvh<S>& flat) {
    std::size_t kept = 0;
    for (BvhBlock<S>& leaf : Slice(flat.blocks).subspan(flat.first_leaf)) {
      for (unsigned pair = 0; pair < 4; ++pair) {
        if (leaf.ids[pair] == no_id) continue;
        const InstanceId id = leaf.instance(pair);
        const bool is_gone = id >= level_.instances.size() || !level_.instances[id].is_flattened;
        ++(is_gone ? bvh_.removed_pairs : kept);
        if (is_gone) leaf.ids[pair] = leaf.ids[pair + 4] = no_id, leaf.words[pair] = 0;
      }
    }
    return 4 * bvh_.removed_pairs > kept;
  }

  [[nodiscard]] TriangleBvh<S> rebuilt(const TriangleBvh<S>& flat) {
    Array<TrianglePair<S>> pairs;
    for (const BvhBlock<S>& leaf : flat.leaves()) {
      for (unsigned pair = 0; pair < 4; ++pair) {
        if (leaf.ids[pair] == no_id || leaf.is_repeat(pair)) continue;
        const auto corner = [&](unsigned i) { return leaf.corner(i % 2, pair + i / 2 * 4).template cast<S>(); };
        pairs.push_back({{corner(0), corner(1), corner(2), corner(3)},
                         {leaf.ids[pair], leaf.ids[pair + 4]},
                         leaf.mask(pair),
                         leaf.instance(pair)});
      }
    }
    bvh_.removed_pairs = 0;
    return TriangleBvhBuilder<S>(pairs, pool_, true).build();
  }

  /// Returns false if the BVH gets too deep.
  bool patch_world() {
    TriangleBvhNodes<S> nodes(bvh_.world);
    BvhEditor editor(nodes);
    for (const InstanceId id : changes_.instances) {
      const auto is_its_link = [&](std::uint32_t link) { return bvh_.instances[link / 8].id == id; };
      std::uint32_t link =
          id < before_.instances.size() ? editor.remove(before_.instances[id].bounds, is_its_link) : no_id;
      if (link != no_id) bvh_.instances.edit(link / 8).root = nullptr;
      const TriangleBvh<S>* mesh = id < level_.instances.size() ? bvh_to_enter(level_, id) : nullptr;
      if (mesh == nullptr) continue;
      if (link == no_id) link = size32(bvh_.instances) * 8 + BvhLink::instance;
      bvh_.instances.resize(std::max<std::size_t>(bvh_.instances.size(), link / 8 + 1));
      const BvhInstance<S>& instance = bvh_.instances.edit(link / 8) =
          make_bvh_instance(level_.instances[id], id, *mesh);
      const Aabb<S> box = Aabb<S>(level_.instances[id].bounds).grown(leaf_margin_ulps * ulp<S> * instance.magnitude);
      if (!editor.insert(to_double(box), link)) return false;
    }
    return true;
  }

  void rebuild_world() {
    build_world_bvh<S>(level_, {}, pool_);
    bvh_.edit_count = 0;
  }

  const LevelData<S>& before_;
  LevelData<S>& level_;
  LevelBvh<S>& bvh_;
  const SceneChanges& changes_;
  ThreadPool& pool_;
  bool has_unflattened_ = false;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
