// A Boolean operation trims each operand's faces by the other. Subtrees that the other's surface does not reach are
// kept or dropped whole.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/bvh/dynamic_bvh.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/solid/api.hpp"
#include "bsp/detail/solid/bounding_planes.hpp"
#include "bsp/detail/solid/face_trimmer.hpp"
#include "bsp/detail/solid/tree_editing.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

/// The rules for the first operand and the second. Where faces of both coincide, the first's is kept.
inline constexpr TrimRule boolean_rules[3][2] = {
    {{on_neither_side | behind_only, on_neither_side}, {on_neither_side, on_neither_side}},
    {{on_neither_side | in_front_only, on_neither_side}, {on_both_sides, 0, true}},
    {{on_both_sides | behind_only, on_both_sides | behind_only | in_front_only},
     {on_both_sides, on_both_sides | behind_only | in_front_only}}};

[[nodiscard]] inline Error too_many_edges(const char* step, std::size_t max_edges) {
  return {ErrorCode::too_large,
          std::string(step) + ": the solid would have more than " + std::to_string(max_edges) + " edges"};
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
    Plan plan;
    survey(*first, *second, rules[0], plan);
    survey(*second, *first, rules[1], plan);
    const auto [small, large] = std::minmax({first.get(), second.get()},
                                            [](const Node* a, const Node* b) { return a->edge_count < b->edge_count; });
    const bool is_cutter = small->edge_count <= BoundingPlanes::max_edges && 8 * small->edge_count < large->edge_count;
    const NodePtr near_cutter = use_filter && is_cutter ? narrow_down(plan, *small, *large) : nullptr;
    return carry_out(plan, first, second, worker);
  }

  /// The boundary of where a closed surface, which may cross itself, has a winding number other than 0.
  [[nodiscard]] NodePtr resolve(const NodePtr& surface, std::optional<unsigned> worker = std::nullopt) {
    static constexpr TrimRule rule = {.is_self = true};
    Plan plan;
    survey(*surface, *surface, rule, plan);
    return carry_out(plan, surface, nullptr, worker);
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
    TrimTask task;
    std::size_t fate;  ///< Its place in `Plan::fates`.
    TrimmedFaces trimmed = {};
  };

  struct Plan {
    Array<Fate> fates = {};  ///< Of the nodes that `prune` will ask about, in its order.
    Array<Face> faces = {};  ///< For new leaves.
    Array<Job> jobs = {};
  };

  [[nodiscard]] bool has_stopped() const noexcept { return pool_.cancelled() || is_too_large_; }

  /// The margin holds the box's centre when that is rounded to the finest grid.
  [[nodiscard]] static bool may_reach(const Node& surface, const Node& node) {
    // Few boxes that reach out of a small solid's miss all its faces, so no search is worth its time.
    if (surface.is_leaf() && node.bounds.intersects(surface.bounds) && !surface.bounds.contains(node.bounds))
      return true;
    return !for_each_face_touching(surface, node.bounds.grown(finest_grid), [](const Face&) { return false; });
  }

  static void survey(const Node& root, const Node& surface, const TrimRule& rule, Plan& plan) {
    const auto enters = [&](const Node& node) {
      if (rule.is_self || may_reach(surface, node)) {
        plan.fates.push_back(Fate::open);
        return true;
      }
      const bool is_kept =
          (rule.solid & (label_at(surface, node.bounds.center()).front != 0 ? on_both_sides : on_neither_side)) != 0;
      plan.fates.push_back(is_kept && !rule.flips ? Fate::keep : Fate::drop);
      if (!is_kept || !rule.flips) return false;
      for_each_leaf_node(node, [&](const Node& leaf) {
        for (const Face& face : leaf.faces) {
          if (!face.is_sheet()) plan.faces.push_back({face.triangle, face.outline, !face.is_flipped, face.is_touched});
        }
      });
      return false;
    };
    for_each_leaf_node(root, enters, [&](const Node& leaf) {
      plan.jobs.push_back({{&leaf, &surface, &rule}, plan.fates.size() - 1});
      return true;
    });
  }

  /// Confines the jobs to the faces near a small solid. Returns those, to which the small solid's jobs then refer.
  [[nodiscard]] static NodePtr narrow_down(Plan& plan, const Node& small, const Node& large) {
    BoundingPlanes planes(small, large.bounds);
    Array<Face> faces;
    faces.reserve(max_faces_in_leaf);
    for (Job& job : plan.jobs) {
      if (job.task.surface != &small) continue;
      const std::uint64_t near = job.task.near_faces = planes.near_faces(*job.task.leaf, small.bounds);
      for (std::uint64_t bits = near; bits != 0; bits &= bits - 1)
        faces.push_back(job.task.leaf->faces[static_cast<std::size_t>(std::countr_zero(bits))]);
      if (near == 0) plan.fates[job.fate] = (job.task.rule->solid & on_neither_side) != 0 ? Fate::keep : Fate::drop;
    }
    plan.jobs.erase_if([](const Job& job) { return job.task.near_faces == 0; });
    NodePtr near = build_face_tree(std::move(faces));
    for (Job& job : plan.jobs) {
      if (job.task.surface == &large) job.task.near_surface = near.get();
    }
    return near;
  }

  [[nodiscard]] NodePtr carry_out(Plan& plan, const NodePtr& first, const NodePtr& second,
                                  std::optional<unsigned> worker) {
    std::atomic<std::size_t> edge_count = 0;
    const auto run_job = [&](std::size_t index, unsigned thread) {
      if (has_stopped()) return;
      Job& job = plan.jobs[index];
      trimmers_[thread].trim(job.task, job.trimmed);
      std::size_t edges = 0;
      for (const Face& face : job.trimmed.faces) edges += face.edge_count();
      if (edge_count.fetch_add(edges) + edges > max_edges_) is_too_large_ = true;
      pool_.report(reports_jobs_ && !worker ? static_cast<double>(index) / static_cast<double>(plan.jobs.size()) : 0);
    };
    if (worker || plan.jobs.size() < least_jobs_for_threads) {
      for (std::size_t index = 0; index < plan.jobs.size(); ++index) run_job(index, worker.value_or(0));
    } else {
      pool_.for_each(plan.jobs.size(), run_job);
    }
    if (has_stopped()) return nullptr;

    Array<Bounds> points;
    std::size_t face_count = plan.faces.size();
    for (const Job& job : plan.jobs) face_count += job.trimmed.faces.size();
    plan.faces.reserve(face_count);
    for (Job& job : plan.jobs) {
      points.append(job.trimmed.subdivision_points.begin(), job.trimmed.subdivision_points.end());
      plan.fates[job.fate] = job.trimmed.is_changed ? Fate::drop : Fate::keep;
      if (!job.trimmed.is_changed) continue;
      for (Face& face : job.trimmed.faces) plan.faces.push_back(std::move(face));
    }
    const Fate* fate = plan.fates.data();
    NodePtr kept[2] = {first, second};
    for (NodePtr& tree : kept) tree = prune(tree, [&](const Node&) { return *fate++; });
    if (!points.empty()) dissolve_leaves_at(points, kept, plan.faces);

    Array<NodePtr> leaves;
    LeafBuilder::build(plan.faces, leaves);
    if (!kept[0] || (kept[1] && kept[1]->leaf_count > kept[0]->leaf_count)) std::swap(kept[0], kept[1]);
    append_leaves(kept[1], leaves);
    return insert_leaves(kept[0], leaves);
  }

  /// A leaf's mesh must not change while the leaf lives. So a leaf with a face that may pass through one of the points
  /// is made anew.
  static void dissolve_leaves_at(const Array<Bounds>& points, NodePtr (&trees)[2], Array<Face>& faces) {
    DynamicBvh index;
    for (std::uint32_t i = 0; i < points.size(); ++i) index.add(i, points[i]);
    index.build();
    const auto fate_of = [&](const Node& node) {
      const auto misses = [&](std::uint32_t place) {
        const Bounds& box = index.entries()[place].box;
        return for_each_face_touching(node, box, [&](const Face& face) {
          const ApproximatePlane plane({face.triangle.get()});
          const Point center = box.center();
          return is_on_one_side(std::array{&center}, plane, box.sizes().sum());
        });
      };
      if (for_each_leaf_touching(index.bvh(), node.bounds.rounded_out<float>(), misses)) return Fate::keep;
      faces.append(node.faces.begin(), node.faces.end());
      return node.is_leaf() ? Fate::drop : Fate::open;
    };
    for (NodePtr& tree : trees) tree = prune(tree, fate_of);
  }

  Execution one_thread_;
  ThreadPool pool_;
  std::size_t max_edges_;
  std::atomic<bool> is_too_large_ = false;
  bool reports_jobs_ = true;
  Array<FaceTrimmer> trimmers_;  ///< Per worker.
};

}  // namespace bsp::detail::inline BSP_ISA::csg
