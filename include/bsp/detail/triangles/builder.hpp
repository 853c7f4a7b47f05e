#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <utility>

#include "bsp/detail/bvh/sah_builder.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/triangles/triangle_pairs.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Builds the BVH of some pairs of triangles and some instances.
template <Scalar S>
class TriangleBvhBuilder {
 public:
  /// The pool's threads are used if `is_parallel`.
  TriangleBvhBuilder(Slice<const TrianglePair<S>> pairs, ThreadPool& pool, bool is_parallel)
      : pairs_(pairs), pool_(pool), is_parallel_(is_parallel) {
    items_.reserve(pairs.size() + pairs.size() / 4);
    items_.resize_for_overwrite(pairs.size());
    for_each_batch(pairs.size(), [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t id = range.begin; id < range.end; ++id) {
        const PackedBox<S> box = pairs_[id].box();
        BvhItem<S>& item = items_[id];
        box.low.store(item.low);
        box.high.store(item.high);
        item.high[3] = reduce_min(min(box.low, -box.high)).first() * (-leaf_margin_ulps * ulp<S>);
        item.id = id;
        item.weight = 1;
      }
    });
  }

  /// Adds the next instance, which has a leaf of its own. `weight` is like a number of pairs.
  void add_instance(const Aabb<S>& box, S magnitude, std::uint32_t weight) {
    items_.emplace_back(box, size32(items_), std::max(weight, leaf_weight), leaf_margin_ulps * ulp<S> * magnitude);
  }

  /// Empty if the pool is cancelled.
  [[nodiscard]] TriangleBvh<S> build() && {
    if (pool_.cancelled()) return {};
    const auto clip = [&](std::uint32_t id, int axis, S at, PackedBox<S>(&pieces)[2]) {
      clip_pair(pairs_[id], axis, at, pieces);
    };
    const BvhOptions<S> options = {clip, &pool_, is_parallel_};
    Array<BvhItem<S>> unusual = take_unusual_items();
    SahBvh<S> built = SahBuilder<S>::build(std::move(items_), options);
    if (!unusual.empty()) built = joined(built, SahBuilder<S>::build(std::move(unusual), options));
    bvh_.first_leaf = size32(built.bvh.nodes);
    const Array<std::uint32_t> leaf_links = number_leaves(built.leaves);
    for_each_batch(built.bvh.nodes.size(), [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t index = range.begin; index < range.end; ++index)
        fill_node(bvh_.blocks[index], built.bvh.nodes[index], built.orders[index], leaf_links);
    });
    for_each_batch(built.leaves.size(), [&](IndexRange range, unsigned /*worker*/) {
      for (std::uint32_t index = range.begin; index < range.end; ++index) {
        if (BvhLink::is_leaf(leaf_links[index]))
          fill_leaf(bvh_.blocks[leaf_links[index] / step], built.leaves[index], index);
      }
    });
    return pool_.cancelled() ? TriangleBvh<S>() : std::move(bvh_);
  }

 private:
  using Block = BvhBlock<S>;
  static constexpr std::uint32_t step = BvhLink::block_step<S>;

  void for_each_batch(std::size_t count, FunctionRef<void(IndexRange, unsigned)> task) {
    if (is_parallel_) return pool_.for_each_batch(count, 8192, task);
    task({0, static_cast<std::uint32_t>(count)}, 0);
  }

  /// None, unless there are others too.
  [[nodiscard]] Array<BvhItem<S>> take_unusual_items() {
    const auto is_unusual = [&](const BvhItem<S>& item) {
      return item.id < pairs_.size() && (pairs_[item.id].mask & (mask::rays | mask::sight | mask::light)) == 0;
    };
    Array<BvhItem<S>> taken;
    std::copy_if(items_.begin(), items_.end(), std::back_inserter(taken), is_unusual);
    if (taken.empty() || taken.size() == items_.size()) return {};
    items_.erase_if(is_unusual);
    for (const BvhItem<S>& item : taken) bvh_.unusual_bits |= pairs_[item.id].mask;
    bvh_.usual_link = step;
    return taken;
  }

  static void clip_pair(const TrianglePair<S>& pair, int axis, S at, PackedBox<S> (&pieces)[2]) noexcept {
    using Four = simd::Pack<S, 4>;
    const Four corners[4] = {pair.packed(0), pair.packed(1), pair.packed(2), pair.packed(3)};
    S heights[4];
    PackedBox<S> sides[2];
    const auto extend_if = [](PackedBox<S>& box, auto condition, Four point) BSP_INLINE_LAMBDA {
      box.extend({select(condition, point, infinity<S>), select(condition, point, -infinity<S>)});
    };
    BSP_UNROLL for (int i = 0; i < 4; ++i) {
      heights[i] = pair.corners[i][axis] - at;
      extend_if(sides[0], Four(heights[i]) <= S(0), corners[i]);
      extend_if(sides[1], Four(heights[i]) >= S(0), corners[i]);
    }
    PackedBox<S> section;
    constexpr int edges[5][2] = {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 2}};
    BSP_UNROLL for (const auto& [i, j] : edges) {
      const Four from = heights[i], to = heights[j];
      const auto crosses = (min(from, to) < S(0)) & (max(from, to) > S(0));
      extend_if(section, crosses, corners[i] + (corners[j] - corners[i]) * (from / select(crosses, from - to, S(1))));
    }
    // The pieces end exactly at the plane, so a later split there finds that they do not cross it.
    const auto is_axis = abs(simd::four_of(S(0), S(1), S(2), S(3)) - static_cast<S>(axis)) < S(0.5);
    section = {select(is_axis, at, section.low), select(is_axis, at, section.high)};
    for (int side = 0; side < 2; ++side) pieces[side] = sides[side].merged(section);
  }

  /// Returns each leaf's link, makes room for the blocks, and finds which pairs are in several leaves.
  [[nodiscard]] Array<std::uint32_t> number_leaves(const Array<LeafItems>& leaves) {
    Array<std::uint32_t> links;
    links.reserve(leaves.size());
    first_leaves_.assign(pairs_.size(), no_id);
    std::uint32_t block_count = bvh_.first_leaf;
    for (std::uint32_t leaf = 0; leaf < leaves.size(); ++leaf) {
      if (leaves[leaf][0] >= pairs_.size()) {
        links.push_back((leaves[leaf][0] - size32(pairs_)) * 8 + BvhLink::instance);
        continue;
      }
      links.push_back(block_count++ * step + BvhLink::leaf);
      for (const std::uint32_t id : leaves[leaf]) {
        if (id != no_id) first_leaves_[id] = first_leaves_[id] == no_id ? leaf : first_leaves_[id] | Block::shared_bit;
      }
    }
    bvh_.blocks.resize_for_overwrite(block_count);
    return links;
  }

  void fill_node(Block& block, const BvhNode<S>& node, const LaneOrders& orders,
                 const Array<std::uint32_t>& leaf_links) const noexcept {
    for (int axis = 0; axis < 3; ++axis) {
      for (int side = 0; side < 2; ++side) std::copy_n(node.bounds[side][axis], 8, block.rows[axis][side]);
    }
    for (std::size_t lane = 0; lane < 8; ++lane) {
      const std::uint32_t link = node.links[lane];
      block.ids[lane] = link == no_id ? BvhLink::none : link >= leaf_bit ? leaf_links[link ^ leaf_bit] : link * step;
      block.words[lane] = orders[lane];
    }
  }

  /// An unused pair repeats the first one's corners, and has no mask.
  void fill_leaf(Block& block, const LeafItems& items, std::uint32_t leaf) const noexcept {
    for (std::size_t i = 0; i < 4; ++i) {
      const bool is_used = items[i] != no_id;
      const std::uint32_t id = items[is_used ? i : 0];
      const TrianglePair<S>& pair = pairs_[id];
      BSP_UNROLL for (std::size_t k = 0; k < 4; ++k) block.set_corner(i, k, pair.corners[k]);
      block.ids[i] = is_used ? pair.ids[0] : no_id;
      block.ids[i + 4] = is_used ? pair.ids[1] : no_id;
      block.words[i] = is_used ? pair.mask : 0;
      const std::uint32_t first = first_leaves_[id] & ~Block::shared_bit;
      block.words[i + 4] = pair.instance | (first_leaves_[id] ^ first) | (first != leaf ? Block::repeat_bit : 0);
    }
  }

  Slice<const TrianglePair<S>> pairs_;
  ThreadPool& pool_;
  bool is_parallel_;
  Array<BvhItem<S>> items_;
  Array<std::uint32_t> first_leaves_;  ///< Per pair, with `shared_bit` if it has others.
  TriangleBvh<S> bvh_;
};

}  // namespace bsp::detail::inline BSP_ISA
