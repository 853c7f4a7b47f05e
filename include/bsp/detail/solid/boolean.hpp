// A Boolean operation trims each operand's faces by the other. Subtrees that the other's surface does not reach are kept
// or dropped whole.
#pragma once

#include <atomic>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/bvh/dynamic_bvh.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/solid/api.hpp"
#include "bsp/detail/solid/face_trimmer.hpp"
#include "bsp/detail/solid/tree_builder.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// The rules for the first operand and the second. Where faces of both coincide, the first's is kept.
inline constexpr TrimRule boolean_rules[3][2] = {
    {{on_neither_side | behind_only, on_neither_side}, {on_neither_side, on_neither_side}},
    {{on_neither_side | in_front_only, on_neither_side}, {on_both_sides, 0, true}},
    {{on_both_sides | behind_only, on_both_sides | behind_only | in_front_only},
     {on_both_sides, on_both_sides | behind_only | in_front_only}}};

[[nodiscard]] inline Error too_many_edges(const char* step, std::size_t max_edges) {
  return {ErrorCode::too_large, std::string(step) + ": the solid would have more than " + std::to_string(max_edges) + " edges"};
}

/// The threads, the buffers and the limit of one call of the interface. Its results are void once it has stopped.
class BooleanRun {
 public:
  /// With few edges in the input it starts no thread, which would take longer than the work.
  BooleanRun(const Execution& execution, std::size_t max_edges, std::size_t input_edges)
      : one_thread_{1, {}, execution.on_progress},
        pool_(input_edges < least_edges_for_threads ? one_thread_ : execution),
        max_edges_(max_edges),
        trimmers_(pool_.size()) {}

  [[nodiscard]] ThreadPool& pool() noexcept { return pool_; }

  /// Ends the run. `step` names it in an error.
  [[nodiscard]] Result<NodePtr> result(NodePtr root, const char* step) {
    if (is_too_large_ || (root && root->edge_count > max_edges_)) return too_many_edges(step, max_edges_);
    if (!pool_.report(1)) return cancellation_of(step);
    return root;
  }

  /// `worker` is the pool's worker that calls this, if it is called from one of the pool's loops.
  [[nodiscard]] NodePtr combine(const NodePtr& first, const NodePtr& second, Operation operation,
                                std::optional<unsigned> worker = std::nullopt) {
    if (!first || !second) {
      return operation == Operation::intersect ? nullptr : first || operation == Operation::subtract ? first : second;
    }
    const auto& rules = boolean_rules[static_cast<int>(operation)];
    Parts parts;
    sort_out(first, *second, rules[0], parts);
    sort_out(second, *first, rules[1], parts);
    return finish(parts, worker);
  }

  /// The boundary of where a closed surface, which may cross itself, has a winding number other than 0.
  [[nodiscard]] NodePtr resolve(const NodePtr& surface, std::optional<unsigned> worker = std::nullopt) {
    static constexpr TrimRule rule = {.is_self = true};
    Parts parts;
    for (Array<const NodePtr*> pending = {&surface}; surface && !pending.empty();) {
      const NodePtr& node = take_last(pending);
      if (node->is_leaf()) parts.jobs.push_back({&node, surface.get(), &rule});
      if (!node->is_leaf()) pending.append({&node->children[1], &node->children[0]});
    }
    return finish(parts, worker);
  }

  /// Unites neighbours in pairs, then the results in pairs, and so on. So what is buried goes early.
  [[nodiscard]] NodePtr unite_all(const Array<NodePtr>& solids) {
    DynamicBvh order;
    for (std::uint32_t i = 0; i < solids.size(); ++i) {
      if (solids[i]) order.add(i, solids[i]->bounds);
    }
    order.build();
    Array<NodePtr> level;
    for (const DynamicBvh::Entry& entry : order.entries()) level.push_back(solids[entry.id]);
    const auto level_count = static_cast<double>(std::bit_width(level.size()));
    reports_jobs_ = false;
    for (double done = 0; level.size() > 1 && !has_stopped(); pool_.report(++done / level_count)) {
      Array<NodePtr> next((level.size() + 1) / 2);
      const auto unite_pair = [&](std::size_t pair, std::optional<unsigned> worker) {
        const NodePtr first = std::move(level[2 * pair]);
        const NodePtr second = 2 * pair + 1 < level.size() ? std::move(level[2 * pair + 1]) : nullptr;
        next[pair] = combine(first, second, Operation::unite, worker);
      };
      if (next.size() >= 4 * pool_.size()) {
        pool_.for_each(next.size(), [&](std::size_t pair, unsigned worker) { unite_pair(pair, worker); });
      } else {
        for (std::size_t pair = 0; pair < next.size(); ++pair) unite_pair(pair, std::nullopt);
      }
      level = std::move(next);
    }
    return level.empty() ? nullptr : level[0];
  }

 private:
  static constexpr std::size_t least_edges_for_threads = 3000;
  static constexpr std::size_t least_jobs_for_threads = 16;

  /// A leaf that the other surface may meet.
  struct Job {
    const NodePtr* leaf;
    const Node* surface;
    const TrimRule* rule;
    TrimmedFaces trimmed = {};
  };

  struct Parts {
    Array<const NodePtr*> subtrees;
    Array<Face> faces;
    Array<Job> jobs;
  };

  [[nodiscard]] static const NodePtr& take_last(Array<const NodePtr*>& list) noexcept {
    const NodePtr& last = *list.back();
    list.pop_back();
    return last;
  }

  [[nodiscard]] bool has_stopped() const noexcept { return pool_.cancelled() || is_too_large_; }

  static void sort_out(const NodePtr& root, const Node& surface, const TrimRule& rule, Parts& parts) {
    for (Array<const NodePtr*> pending = {&root}; !pending.empty();) {
      const NodePtr& node = take_last(pending);
      // The margin holds the centre when that is rounded to the finest grid.
      if (has_face_touching(surface, node->bounds.grown(finest_grid))) {
        if (node->is_leaf()) parts.jobs.push_back({&node, &surface, &rule});
        if (!node->is_leaf()) pending.append({&node->children[1], &node->children[0]});
        continue;
      }
      const Label label = label_at(surface, node->bounds.center());
      if ((rule.solid & (label.front != 0 ? on_both_sides : on_neither_side)) == 0) continue;
      if (!rule.flips) {
        parts.subtrees.push_back(&node);
        continue;
      }
      for_each_leaf_node(*node, [&](const Node& leaf) {
        for (const Face& face : leaf.faces) {
          if (!face.is_sheet()) parts.faces.push_back({face.triangle, face.outline, !face.is_flipped, face.is_touched});
        }
      });
    }
  }

  [[nodiscard]] NodePtr finish(Parts& parts, std::optional<unsigned> worker) {
    std::atomic<std::size_t> edge_count = 0;
    const auto run_job = [&](std::size_t index, unsigned thread) {
      if (has_stopped()) return;
      Job& job = parts.jobs[index];
      trimmers_[thread].trim(**job.leaf, *job.surface, *job.rule, job.trimmed);
      std::size_t edges = 0;
      for (const Face& face : job.trimmed.faces) edges += face.edge_count();
      if (edge_count.fetch_add(edges) + edges > max_edges_) is_too_large_ = true;
      pool_.report(reports_jobs_ && !worker ? static_cast<double>(index) / static_cast<double>(parts.jobs.size()) : 0);
    };
    if (worker || parts.jobs.size() < least_jobs_for_threads) {
      for (std::size_t index = 0; index < parts.jobs.size(); ++index) run_job(index, worker.value_or(0));
    } else {
      pool_.for_each(parts.jobs.size(), run_job);
    }
    if (has_stopped()) return nullptr;

    Array<Bounds> points;
    std::size_t face_count = parts.faces.size();
    for (const Job& job : parts.jobs) face_count += job.trimmed.faces.size();
    parts.faces.reserve(face_count);
    for (Job& job : parts.jobs) {
      points.append(job.trimmed.subdivision_points.begin(), job.trimmed.subdivision_points.end());
      if (!job.trimmed.is_changed) {
        parts.subtrees.push_back(job.leaf);
        continue;
      }
      for (Face& face : job.trimmed.faces) parts.faces.push_back(std::move(face));
    }
    Array<NodePtr> subtrees = shared_subtrees(parts, points);
    return build_face_tree(parts.faces, subtrees);
  }

  /// A leaf's mesh must not change while the leaf lives. So a leaf with a face that may pass through one of the points
  /// is not shared, and its faces join the loose ones.
  [[nodiscard]] static Array<NodePtr> shared_subtrees(Parts& parts, const Array<Bounds>& points) {
    DynamicBvh index;
    for (std::uint32_t i = 0; i < points.size(); ++i) index.add(i, points[i]);
    index.build();
    Array<NodePtr> shared;
    shared.reserve(parts.subtrees.size() + 4);
    while (!parts.subtrees.empty()) {
      const NodePtr& node = take_last(parts.subtrees);
      const auto misses = [&](std::uint32_t place) { return !has_face_touching(*node, index.entries()[place].box); };
      if (points.empty() || for_each_leaf_touching(index.bvh(), node->bounds.rounded_out<float>(), misses)) {
        shared.push_back(node);
      } else if (node->is_leaf()) {
        parts.faces.append(node->faces.begin(), node->faces.end());
      } else {
        parts.subtrees.append({&node->children[0], &node->children[1]});
      }
    }
    return shared;
  }

  Execution one_thread_;
  ThreadPool pool_;
  std::size_t max_edges_;
  std::atomic<bool> is_too_large_ = false;
  bool reports_jobs_ = true;
  Array<FaceTrimmer> trimmers_;  ///< Per worker.
};

}  // namespace bsp::detail::inline BSP_ISA::csg
