// Builds an eight-wide BVH: first a binary one, which is then collapsed at the least total area, as in Ylitie, Karras
// and Laine, "Efficient Incoherent Ray Traversal on GPUs Through Compressed Wide BVHs", 2017.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/bvh/binary_bvh.hpp"
#include "bsp/detail/core/fixed_list.hpp"
#include "bsp/detail/core/ranges.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A node's lanes from far to near, for each octant of directions. Bits 3k to 3k + 2 of word i are the lane that comes
/// i-th in octant k. Bit a of k is set for a direction that is negative along axis a.
using LaneOrders = std::array<std::uint32_t, 8>;
inline constexpr std::uint32_t in_every_octant = 0x249249;

template <Scalar S>
struct SahBvh {
  Bvh<S> bvh = {};
  Array<LaneOrders> orders = {};  ///< Per node.
  Array<LeafItems> leaves = {};   ///< Neighbours in space mostly follow each other.
};

template <Scalar S>
class SahBuilder {
 public:
  /// The result does not depend on the number of threads.
  [[nodiscard]] static SahBvh<S> build(Array<BvhItem<S>> items, const BvhOptions<S>& options) {
    if (items.empty()) return {};
    SahBuilder builder(BinaryBvhBuilder<S>::build(std::move(items), options));
    if (builder.binary_.empty()) return {};
    builder.plan();
    builder.collapse();
    return std::move(builder.result_);
  }

 private:
  /// How to make a subtree take up to so many lanes of a node, from one to eight.
  struct Plan {
    S costs[8];                   ///< The least sum of the areas of its nodes.
    std::uint8_t first_lanes[8];  ///< How many of them its first child gets; 0 if it stays in one lane.
  };

  /// A subtree and the lanes that it may take.
  struct Share {
    std::uint32_t subtree;
    std::uint32_t first_lane, lane_count;
    std::uint32_t ranks;  ///< For each octant, four bits that say how many lanes are farther.
  };

  explicit SahBuilder(Array<BinaryNode<S>> binary) noexcept : binary_(std::move(binary)) {}

  /// From the leaves up. It also gives the leaves their margins, and the other nodes their boxes.
  void plan() {
    plans_.resize_for_overwrite(binary_.size());
    for (std::size_t index = binary_.size(); index-- > 0;) {
      BinaryNode<S>& node = binary_[index];
      Plan& plan = plans_[index] = {};
      if (node.children == 0) {
        const S margin = node.box.high[3];
        node.box = {node.box.low - margin, node.box.high + margin};
        continue;
      }
      node.box = binary_[node.children].box.merged(binary_[node.children + 1].box);
      const Plan& first = plans_[node.children];
      const Plan& second = plans_[node.children + 1];
      BSP_UNROLL for (unsigned last = 1; last < 8; ++last) {
        S least = first.costs[0] + second.costs[last - 1];
        unsigned best = 0;
        BSP_UNROLL for (unsigned i = 1; i < last; ++i) {
          const S cost = first.costs[i] + second.costs[last - 1 - i];
          best = cost < least ? i : best;
          least = cost < least ? cost : least;
        }
        plan.costs[last] = least;
        plan.first_lanes[last] = static_cast<std::uint8_t>(best + 1);
      }
      plan.costs[0] = plan.costs[7] + node.box.area();
      BSP_UNROLL for (unsigned last = 1; last < 7; ++last) {
        plan.first_lanes[last] = plan.costs[0] < plan.costs[last] ? 0 : plan.first_lanes[last];
        plan.costs[last] = std::min(plan.costs[0], plan.costs[last]);
      }
    }
  }

  void collapse() {
    result_.leaves.reserve(binary_.size() / 2 + 1);
    result_.bvh.nodes.reserve(binary_.size() / 10 + 1);
    add_node(0);
    while (!pending_.empty()) {
      const auto [subtree, index] = pending_.back();
      pending_.pop_back();
      FixedList<Share, 8> shares;
      shares.push_back({subtree, 0, 8, 0});
      for (std::size_t next = 0; next < shares.size();) {
        Share& share = shares.begin()[next];
        const std::uint32_t first_lanes = plans_[share.subtree].first_lanes[share.lane_count - 1];
        if (first_lanes != 0) {
          shares.push_back(divide(share, first_lanes));
        } else {
          fill_lanes(index, share);
          ++next;
        }
      }
    }
  }

  std::uint32_t add_node(std::uint32_t subtree) {
    pending_.emplace_back(subtree, size32(result_.orders));
    result_.bvh.nodes.emplace_back();
    result_.orders.emplace_back();
    return pending_.back().second;
  }

  /// Leaves `share` to its first child, and returns the second's.
  [[nodiscard]] Share divide(Share& share, std::uint32_t first_lanes) const noexcept {
    const std::uint32_t child = binary_[share.subtree].children;
    const PackedBox<S>& first = binary_[child].box;
    const PackedBox<S>& second = binary_[child + 1].box;
    S offset[4];
    ((second.low + second.high) - (first.low + first.high)).store(offset);
    const int axis = Vector3<S>(offset[0], offset[1], offset[2]).abs().max_axis();
    constexpr std::uint32_t all_octants = 0x11111111;
    constexpr std::uint32_t negative_octants[3] = {0x10101010, 0x11001100, 0x11110000};
    const std::uint32_t first_is_farther = negative_octants[axis] ^ (offset[axis] < 0 ? all_octants : 0);
    const Share rest = {child + 1, share.first_lane + first_lanes, share.lane_count - first_lanes,
                        share.ranks + first_is_farther * first_lanes};
    share = {child, share.first_lane, first_lanes, share.ranks + (first_is_farther ^ all_octants) * rest.lane_count};
    return rest;
  }

  /// The subtree takes the first lane of its share, and the others stay unused.
  void fill_lanes(std::uint32_t index, const Share& share) {
    const BinaryNode<S>& subtree = binary_[share.subtree];
    const std::uint32_t link = subtree.children != 0 ? add_node(share.subtree) : leaf_bit | size32(result_.leaves);
    if (subtree.children == 0) result_.leaves.push_back(subtree.items);
    BvhNode<S>& node = result_.bvh.nodes[index];
    for (std::uint32_t i = 0; i < share.lane_count; ++i) {
      const std::uint32_t lane = share.first_lane + i;
      const PackedBox<S> box = i == 0 ? subtree.box : PackedBox<S>();
      node.links[lane] = i == 0 ? link : no_id;
      for (unsigned axis = 0; axis < 3; ++axis) {
        node.bounds[0][axis][lane] = box.low[axis];
        node.bounds[1][axis][lane] = box.high[axis];
      }
      BSP_UNROLL for (unsigned octant = 0; octant < 8; ++octant) {
        result_.orders[index][(share.ranks >> 4 * octant & 7) + i] |= lane << 3 * octant;
      }
    }
  }

  Array<BinaryNode<S>> binary_;
  Array<Plan> plans_;
  Array<std::pair<std::uint32_t, std::uint32_t>> pending_;  ///< Subtrees, and the nodes that they are to fill.
  SahBvh<S> result_;
};

/// Two BVHs under a new root, of which the first's root is the second node. Empty if either is.
template <Scalar S>
[[nodiscard]] SahBvh<S> joined(const SahBvh<S>& first, const SahBvh<S>& second) {
  if (first.bvh.empty() || second.bvh.empty()) return {};
  SahBvh<S> both = {{Array<BvhNode<S>>(1)}, Array<LaneOrders>(1)};
  Array<BvhNode<S>>& nodes = both.bvh.nodes;
  for (std::uint32_t lane = 0; lane < 8; ++lane) {
    both.orders[0][lane] = lane * in_every_octant;
    nodes[0].links[lane] = lane < 2 ? size32(nodes) : no_id;
    const SahBvh<S>& part = lane == 0 ? first : second;
    for (int axis = 0; axis < 3; ++axis) {
      nodes[0].bounds[0][axis][lane] = lane < 2 ? ranges::min(part.bvh.nodes[0].bounds[0][axis]) : infinity<S>;
      nodes[0].bounds[1][axis][lane] = lane < 2 ? ranges::max(part.bvh.nodes[0].bounds[1][axis]) : -infinity<S>;
    }
    if (lane >= 2) continue;
    for (BvhNode<S> node : part.bvh.nodes) {
      for (std::uint32_t& link : node.links)
        link += link == no_id ? 0 : link >= leaf_bit ? size32(both.leaves) : size32(both.orders);
      nodes.push_back(node);
    }
    both.orders.append(part.orders.begin(), part.orders.end());
    both.leaves.append(part.leaves.begin(), part.leaves.end());
  }
  return both;
}

/// A BVH with one item in each leaf, whose number is the item's id. If `pool` is cancelled, it is empty.
template <Scalar S>
[[nodiscard]] Bvh<S> build_bvh(Array<BvhItem<S>> items, ThreadPool* pool = nullptr) {
  SahBvh<S> built = SahBuilder<S>::build(std::move(items), {.pool = pool});
  for (BvhNode<S>& node : built.bvh.nodes) {
    for (std::uint32_t& link : node.links) {
      if (link != no_id && (link & leaf_bit) != 0) link = leaf_bit | built.leaves[link ^ leaf_bit][0];
    }
  }
  return std::move(built.bvh);
}

}  // namespace bsp::detail::inline BSP_ISA
