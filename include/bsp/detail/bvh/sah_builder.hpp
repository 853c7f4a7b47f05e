// Builds a BVH with the binned surface area heuristic of Wald, "On fast Construction of SAH-based Bounding Volume
// Hierarchies", 2007.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A box with a number, as the builder takes it.
template <Scalar S>
struct BvhItem {
  S low[4];  ///< Four wide, so that a box is one pack. The last is 0.
  S high[4];
  std::uint32_t id;

  BvhItem() = default;
  BvhItem(const Aabb<S>& box, std::uint32_t number) : id(number) {
    for (int axis = 0; axis < 4; ++axis) {
      low[axis] = axis < 3 ? box.min()[axis] : 0;
      high[axis] = axis < 3 ? box.max()[axis] : 0;
    }
  }
};

template <Scalar S>
class BvhBuilder {
 public:
  using Items = std::span<BvhItem<S>>;

  /// Reorders `items`. `make_leaf` gets up to `leaf_size` of them, and returns the leaf's number. If `pool` is
  /// cancelled, the BVH is empty.
  [[nodiscard]] static Bvh<S> build(Items items, std::size_t leaf_size, FunctionRef<std::uint32_t(Items)> make_leaf,
                                    ThreadPool* pool) {
    if (items.empty()) return {};
    Bvh<S> bvh = {Array<BvhNode<S>>(1)};
    Array<Job> jobs = {{group_of(items), 0, 1}};
    while (!jobs.empty()) {
      if (pool != nullptr && jobs.back().group.items.size() > 1024 && !pool->poll()) return {};
      run_last_job(jobs, leaf_size, make_leaf, bvh.nodes);
    }
    return bvh;
  }

  /// The same on the pool's threads. A leaf's number is the index of its items in `leaves`.
  [[nodiscard]] static Bvh<S> build_in_parallel(Items items, std::size_t leaf_size, Array<Items>& leaves,
                                                ThreadPool& pool) {
    struct Subtree {
      Array<BvhNode<S>> nodes = Array<BvhNode<S>>(1);
      Array<Items> leaves = {};
      Array<Job> jobs = {};

      std::uint32_t operator()(Items leaf) {
        leaves.push_back(leaf);
        return size32(leaves) - 1;
      }
    };
    if (items.empty()) return {};
    Subtree top = {.jobs = {{group_of(items), 0, 1}}};
    const auto is_smaller = [](const Job& a, const Job& b) { return a.group.items.size() < b.group.items.size(); };
    while (!top.jobs.empty() && top.jobs.back().group.items.size() > items.size() / 3 && pool.poll()) {
      run_last_job(top.jobs, leaf_size, top, top.nodes, &pool);
      if (!top.jobs.empty())
        std::swap(*std::max_element(top.jobs.begin(), top.jobs.end(), is_smaller), top.jobs.back());
    }
    std::sort(top.jobs.begin(), top.jobs.end(), [](const Job& a, const Job& b) {
      return std::pair(b.group.items.size(), a.node) < std::pair(a.group.items.size(), b.node);
    });
    Array<Subtree> subtrees(top.jobs.size());
    for (std::size_t i = 0; i < subtrees.size(); ++i) subtrees[i].jobs = {{top.jobs[i].group, 0, top.jobs[i].depth}};
    pool.for_each(subtrees.size(), [&](std::size_t index, unsigned /*worker*/) {
      Subtree& subtree = subtrees[index];
      while (!subtree.jobs.empty()) {
        const bool is_slow = subtree.jobs.back().group.items.size() > 1024;
        run_last_job(subtree.jobs, leaf_size, subtree, subtree.nodes);
        if (is_slow && (!pool.poll() || pool.should_yield())) return false;
      }
      return true;
    });
    if (pool.cancelled()) return {};
    for (std::size_t i = 0; i < subtrees.size(); ++i) {
      Array<BvhNode<S>>& nodes = subtrees[i].nodes;
      for (BvhNode<S>& node : nodes) {
        for (std::uint32_t& link : node.links)
          link += link == no_id ? 0 : (link & leaf_bit) != 0 ? size32(top.leaves) : size32(top.nodes) - 1;
      }
      top.nodes[top.jobs[i].node] = nodes[0];
      top.nodes.append(nodes.begin() + 1, nodes.end());
      top.leaves.append(subtrees[i].leaves.begin(), subtrees[i].leaves.end());
    }
    leaves = std::move(top.leaves);
    return {std::move(top.nodes)};
  }

 private:
  using Four = simd::Pack<S, 4>;
  static constexpr int max_bins = 16;

  struct PackedBox {
    Four low = infinity<S>;
    Four high = -infinity<S>;

    BSP_INLINE void extend(Four other_low, Four other_high) {
      low = min(low, other_low);
      high = max(high, other_high);
    }
    [[nodiscard]] BSP_INLINE double area() const {
      S size[4];
      (high - low).store(size);
      return static_cast<double>(size[0]) * (size[1] + size[2]) + static_cast<double>(size[1]) * size[2];
    }
  };

  struct Group {
    Items items;
    PackedBox bounds;
    PackedBox centers;  ///< Of twice the items' centres.
  };

  struct Job {
    Group group;
    std::uint32_t node;
    std::size_t depth;
  };

  /// Fills one node, and replaces its job with its children's. With a pool, even that much is done in parallel.
  static void run_last_job(Array<Job>& jobs, std::size_t leaf_size, FunctionRef<std::uint32_t(Items)> make_leaf,
                           Array<BvhNode<S>>& nodes, ThreadPool* pool = nullptr) {
    const Job job = jobs.back();
    jobs.pop_back();
    std::array<Group, 8> groups;
    groups[0] = job.group;
    // Even splits from here on reach single items within the depth limit, for any count that fits an id.
    const bool evenly = job.depth + 11 >= bvh_max_depth;
    const std::size_t count =
        pool != nullptr && !evenly ? divide_in_parallel(groups, leaf_size, *pool) : divide(groups, leaf_size, evenly);
    BvhNode<S> node;
    for (std::size_t lane = 0; lane < 8; ++lane) {
      const PackedBox bounds = lane < count ? groups[lane].bounds : PackedBox();
      for (unsigned axis = 0; axis < 3; ++axis) {
        node.bounds[0][axis][lane] = bounds.low[axis];
        node.bounds[1][axis][lane] = bounds.high[axis];
      }
      if (lane >= count) {
        node.links[lane] = no_id;
      } else if (groups[lane].items.size() <= leaf_size) {
        node.links[lane] = leaf_bit | make_leaf(groups[lane].items);
      } else {
        node.links[lane] = size32(nodes);
        jobs.push_back({groups[lane], size32(nodes), job.depth + 1});
        nodes.emplace_back();
      }
    }
    nodes[job.node] = node;
  }

  /// Splits a group in two, and returns the second.
  static Group split_off(Group& group, std::size_t leaf_size, bool evenly) {
    const Items items = group.items;
    std::size_t first = evenly ? 0 : partition_by_cost(group, leaf_size);
    if (first == 0 || first == items.size()) first = items.size() / 2;
    group = group_of(items.first(first));
    return group_of(items.subspan(first));
  }

  /// Like `divide`, but in three rounds that each split every group.
  static std::size_t divide_in_parallel(std::array<Group, 8>& groups, std::size_t leaf_size, ThreadPool& pool) {
    std::size_t count = 1;
    for (int round = 0; round < 3; ++round) {
      pool.for_each(count, [&, count](std::size_t index, unsigned /*worker*/) {
        if (groups[index].items.size() > leaf_size) groups[count + index] = split_off(groups[index], leaf_size, false);
      });
      const std::size_t end = 2 * count;
      for (std::size_t i = count; i < end; ++i) {
        if (!groups[i].items.empty()) groups[count++] = std::exchange(groups[i], {});
      }
    }
    return count;
  }

  static Group group_of(Items items) {
    Group group{items, {}, {}};
    for (const BvhItem<S>& item : items) {
      const Four low = Four::load(item.low);
      const Four high = Four::load(item.high);
      group.bounds.extend(low, high);
      group.centers.extend(low + high, low + high);
    }
    return group;
  }

  /// Splits the first group into as many as eight, and returns how many.
  static std::size_t divide(std::array<Group, 8>& groups, std::size_t leaf_size, bool evenly) {
    std::size_t count = 1;
    for (; count < 8; ++count) {
      Group* largest = nullptr;
      double most = -1;
      for (Group& group : std::span(groups).first(count)) {
        if (group.items.size() <= leaf_size) continue;
        const double size = evenly ? static_cast<double>(group.items.size()) : group.bounds.area();
        if (size > most) {
          most = size;
          largest = &group;
        }
      }
      if (largest == nullptr) break;
      groups[count] = split_off(*largest, leaf_size, evenly);
    }
    return count;
  }

  /// Moves the items of the cheapest split's low side to the start, and returns how many they are.
  static std::size_t partition_by_cost(const Group& group, std::size_t leaf_size) {
    const int bin_count = group.items.size() < 48 ? max_bins / 2 : max_bins;
    const Four spread = group.centers.high - group.centers.low;
    const Four scale = select(spread > S(1e-30), Four(static_cast<S>(bin_count) - S(0.01)) / spread, S(0));
    const auto place = [&](const BvhItem<S>& item, S(&at)[4]) {
      ((Four::load(item.low) + Four::load(item.high) - group.centers.low) * scale).store(at);
    };
    PackedBox bins[3][max_bins];
    std::size_t counts[3][max_bins] = {};
    S at[4];
    for (const BvhItem<S>& item : group.items) {
      place(item, at);
      for (int axis = 0; axis < 3; ++axis) {
        const auto bin = static_cast<int>(at[axis]);
        bins[axis][bin].extend(Four::load(item.low), Four::load(item.high));
        ++counts[axis][bin];
      }
    }
    const auto cost_of = [&](const PackedBox& bounds, std::size_t count) {
      const auto leaves = (static_cast<std::uint32_t>(count + leaf_size) - 1) / static_cast<std::uint32_t>(leaf_size);
      return count == 0 ? infinity<double> : bounds.area() * leaves;
    };
    double best = infinity<double>;
    int best_axis = 0;
    int best_bin = 0;
    for (int axis = 0; axis < 3; ++axis) {
      double above[max_bins];
      PackedBox bounds;
      std::size_t count = 0;
      for (int bin = bin_count - 1; bin > 0; --bin) {
        bounds.extend(bins[axis][bin].low, bins[axis][bin].high);
        above[bin] = cost_of(bounds, count += counts[axis][bin]);
      }
      bounds = {};
      count = 0;
      for (int bin = 1; bin < bin_count; ++bin) {
        bounds.extend(bins[axis][bin - 1].low, bins[axis][bin - 1].high);
        const double cost = cost_of(bounds, count += counts[axis][bin - 1]) + above[bin];
        if (cost < best) {
          best = cost;
          best_axis = axis;
          best_bin = bin;
        }
      }
    }
    const auto middle = std::partition(group.items.begin(), group.items.end(), [&](const BvhItem<S>& item) {
      place(item, at);
      return static_cast<int>(at[best_axis]) < best_bin;
    });
    return static_cast<std::size_t>(middle - group.items.begin());
  }
};

/// A BVH with one item in each leaf, whose number is the item's id.
template <Scalar S>
[[nodiscard]] Bvh<S> build_bvh(Array<BvhItem<S>> items, ThreadPool* pool = nullptr) {
  return BvhBuilder<S>::build(items, 1, [](std::span<BvhItem<S>> leaf) { return leaf[0].id; }, pool);
}

}  // namespace bsp::detail::inline BSP_ISA
