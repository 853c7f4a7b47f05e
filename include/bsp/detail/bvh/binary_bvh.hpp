// The binary tree from which sah_builder.hpp makes an eight-wide one.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/bvh/split_finder.hpp"
#include "bsp/detail/core/thread_pool.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The ids of a leaf's items, and then `no_id`.
using LeafItems = std::array<std::uint32_t, leaf_weight>;

template <Scalar S>
struct BinaryNode {
  PackedBox<S> box = {};
  LeafItems items = {no_id, no_id, no_id, no_id};
  std::uint32_t children = 0;  ///< The index of the first, which the second follows; 0 in a leaf.
};

/// How a BVH is built.
template <Scalar S>
struct BvhOptions {
  ItemClipper<S> clip = {};    ///< Without one, no item is split.
  ThreadPool* pool = nullptr;  ///< If it is cancelled, the BVH is empty.
  bool is_parallel = false;    ///< Whether to use the pool's threads.
};

template <Scalar S>
class BinaryBvhBuilder {
 public:
  /// The root is the first, and children follow their parents.
  /// @pre There is an item.
  [[nodiscard]] static Array<BinaryNode<S>> build(Array<BvhItem<S>> items, const BvhOptions<S>& options) {
    const BvhGroup<S> all = BvhGroup<S>::of(items);
    const Job root = {all, 0, options.clip ? items.size() / 2 + 64 : 0, 0, 1};
    BinaryBvhBuilder builder(std::move(items), root, options.clip, all.bounds.area() * S(0.001));
    if (options.is_parallel && builder.items_.size() > 16 * 1024) return std::move(builder).in_parallel(*options.pool);
    while (!builder.run_some()) {
      if (options.pool != nullptr && !options.pool->poll()) return {};
    }
    return std::move(builder.nodes_);
  }

 private:
  /// A node that is still to be made. Its items end where the next job's start.
  struct Job {
    BvhGroup<S> group;
    std::size_t first;
    std::size_t spare;  ///< How many items its spatial splits may add.
    std::uint32_t node;
    std::uint32_t depth;
  };

  BinaryBvhBuilder(Array<BvhItem<S>> items, const Job& root, ItemClipper<S> clip, S least_overlap)
      : items_(std::move(items)), jobs_{root}, clip_(clip), least_overlap_(least_overlap) {}

  /// Works for a short while, and returns whether it is done.
  bool run_some() {
    SplitFinder<S> finder(clip_, least_overlap_);
    if (nodes_.size() == 1) nodes_.reserve(items_.size() * 3 / 4);
    for (std::size_t work = 0; !jobs_.empty() && work < 200'000;) {
      work += items_.size() - jobs_.back().first;
      run_last_job(finder);
    }
    return jobs_.empty();
  }

  void run_last_job(SplitFinder<S>& finder) {
    const Job job = jobs_.back();
    jobs_.pop_back();
    const std::size_t count = items_.size() - job.first;
    BinaryNode<S>& node = nodes_[job.node];
    if (count == 1 || job.group.weight <= leaf_weight) {
      node.box = job.group.bounds;
      for (std::size_t i = 0; i < count; ++i) node.items[i] = items_[job.first + i].id;
      return items_.truncate(items_.begin() + job.first);
    }
    // Halving the count from here on reaches single items within the depth limit, with a level to spare for `joined`.
    const bool halves = job.depth + static_cast<std::size_t>(std::bit_width(count)) + 2 >= bvh_max_depth;
    const std::size_t middle = halves ? job.first + count / 2 : finder.split(items_, job.first, job.group, job.spare);
    const std::size_t total = items_.size() - job.first;
    const std::size_t spare = job.spare - std::min(job.spare, total - count);
    node.children = size32(nodes_);
    for (const auto& [first, last] : {std::pair(job.first, middle), std::pair(middle, items_.size())}) {
      const auto share = static_cast<std::size_t>(std::uint64_t{spare} * (last - first) / total);
      jobs_.push_back({BvhGroup<S>::of({items_.begin() + first, items_.begin() + last}), first, share, size32(nodes_),
                       job.depth + 1});
      nodes_.emplace_back();
    }
  }

  /// A builder of its own for the last job.
  [[nodiscard]] BinaryBvhBuilder take_last_job() {
    Job job = jobs_.back();
    jobs_.pop_back();
    Array<BvhItem<S>> items;
    if (job.first == 0) {
      items.swap(items_);
    } else {
      items.assign(items_.begin() + job.first, items_.end());
      items_.truncate(items_.begin() + job.first);
    }
    job.first = job.node = 0;
    return {std::move(items), job, clip_, least_overlap_};
  }

  /// Large subtrees are split in rounds, and the small ones that result are built side by side.
  [[nodiscard]] Array<BinaryNode<S>> in_parallel(ThreadPool& pool) && {
    struct Subtree {
      BinaryBvhBuilder builder;
      std::uint32_t root;
      std::size_t size = builder.items_.size();
    };
    const std::size_t small_size = std::max<std::size_t>(items_.size() / (3 * pool.size()), 4096);
    Array<BinaryNode<S>> nodes(1);
    Array<Subtree> large, rest;
    large.push_back({std::move(*this), 0});
    while (!large.empty() && pool.poll()) {
      pool.for_each(large.size(), [&](std::size_t index, unsigned /*worker*/) {
        SplitFinder<S> finder(large[index].builder.clip_, large[index].builder.least_overlap_);
        large[index].builder.run_last_job(finder);
      });
      if (pool.cancelled()) return {};
      for (Subtree& parent : std::exchange(large, {})) {
        const std::uint32_t children = nodes[parent.root].children = size32(nodes);
        nodes.resize(nodes.size() + 2);
        for (const std::uint32_t side : {1U, 0U}) {
          Subtree child = {parent.builder.take_last_job(), children + side};
          (child.size > small_size ? large : rest).push_back(std::move(child));
        }
      }
    }
    Array<std::pair<std::size_t, std::size_t>> by_size;
    for (std::size_t i = 0; i < rest.size(); ++i) by_size.emplace_back(~rest[i].size, i);
    std::sort(by_size.begin(), by_size.end());
    pool.for_each(rest.size(), [&](std::size_t index, unsigned /*worker*/) {
      BinaryBvhBuilder& builder = rest[by_size[index].second].builder;
      while (!builder.run_some()) {
        if (!pool.poll() || pool.should_yield()) return false;
      }
      builder.items_ = {};
      return true;
    });
    if (pool.cancelled()) return {};

    std::size_t total = nodes.size();
    for (const Subtree& subtree : rest) total += subtree.builder.nodes_.size();
    nodes.reserve(total);
    for (Subtree& subtree : rest) {
      Array<BinaryNode<S>> own = std::move(subtree.builder.nodes_);
      for (BinaryNode<S>& node : own) node.children += node.children != 0 ? size32(nodes) - 1 : 0;
      nodes[subtree.root] = own[0];
      nodes.append(own.begin() + 1, own.end());
    }
    return nodes;
  }

  Array<BvhItem<S>> items_;
  Array<Job> jobs_;
  Array<BinaryNode<S>> nodes_ = Array<BinaryNode<S>>(1);
  ItemClipper<S> clip_;
  S least_overlap_;
};

}  // namespace bsp::detail::inline BSP_ISA
