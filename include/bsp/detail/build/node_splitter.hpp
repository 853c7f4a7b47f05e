// The tree while it grows: linked by pointers, so that threads can add to it, and numbered only when it is whole.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <iterator>
#include <utility>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/detail/mesh/limits.hpp"
#include "bsp/detail/polygon/corner_arena.hpp"
#include "bsp/detail/polygon/polyhedron_splitter.hpp"
#include "bsp/detail/tree/soup.hpp"

namespace bsp::detail::inline BSP_ISA {

using ChooseSplit = FunctionRef<SplitDecision(const SplitInput&)>;

struct BuildNode {
  Halfspace plane = {};
  std::array<BuildNode*, 2> children = {};  ///< Front, back.
  Bounds region = {};
  Polyhedron shape = {};     ///< Kept for a leaf that its parent's fragments face, if open space is to be divided.
  std::uint32_t number = 0;  ///< In preorder.
  bool is_cell = false;
};

/// A fragment that lies in a node's plane.
struct CoplanarFragment {
  const BuildNode* node;
  BuildFragment fragment;
};

class NodeSplitter {
 public:
  /// A leaf with fragments that are still to be divided.
  struct Task {
    BuildNode* node = nullptr;
    Array<BuildFragment> fragments = {};
    Polyhedron cell = {};
    std::size_t depth = 0;
    std::uint64_t seed = 0;
    double free_planes = 0;  ///< The subtree's budget of planes that are no fragment's. It bounds the build.
    double share = 0;        ///< Its fraction of the whole build's progress.
  };

  /// What one thread has made.
  struct Worker {
    explicit Worker(double tiny) : splitter(tiny) {}

    std::deque<BuildNode> nodes;
    Array<CoplanarFragment> coplanar;
    CornerArena arena;
    PolyhedronSplitter splitter;
    Winding spare;
    Array<std::uint32_t> marks;
  };

  struct Settings {
    Tolerances tolerances;
    RoundPlane round;
    ChooseSplit choose;
    std::size_t max_cuts;
    bool keeps_shapes;
  };

  NodeSplitter(const Settings& settings, Slice<const Part> parts, Array<Halfspace> planes, ThreadPool& pool)
      : settings_(settings), parts_(parts), planes_(std::move(planes)), pool_(pool) {
    for (unsigned i = 0; i < pool.size(); ++i) workers_.emplace_back(settings.tolerances.tiny);
  }

  [[nodiscard]] std::deque<Worker>& workers() noexcept { return workers_; }
  [[nodiscard]] bool has_too_many_cuts() const noexcept { return cuts_ > settings_.max_cuts; }

  BuildNode* add_leaf(Worker& worker, const Polyhedron& cell, bool is_cell) {
    BuildNode& node = worker.nodes.emplace_back();
    node.region = box_of(cell.corners);
    node.is_cell = is_cell;
    return &node;
  }

  /// Turns a leaf into a node with two leaves, and returns their regions. They are cells if it was one.
  std::array<Polyhedron, 2> split(Worker& worker, BuildNode& node, Polyhedron cell, const Halfspace& plane) {
    std::array<Polyhedron, 2> halves = worker.splitter.split(std::move(cell), plane, 0);
    node.plane = plane;
    const bool is_cell = std::exchange(node.is_cell, false);
    node.children = {add_leaf(worker, halves[0], is_cell), add_leaf(worker, halves[1], is_cell)};
    return halves;
  }

  /// Splits until no fragment is left, or there are too many cuts.
  void grow(Array<Task> tasks) {
    // Reaching the limit takes gigabytes, so a build that cuts unusually often first estimates where it will end.
    // Neither that test nor the estimate depends on the threads.
    Array<Task> initial = tasks;
    const std::size_t cuts_before = cuts_;
    const std::size_t usual_cuts = cuts_before + settings_.max_cuts / 16;
    grow_until(tasks, usual_cuts);
    if (cuts_ > usual_cuts && is_estimated_above(std::move(initial), 3 * (settings_.max_cuts - cuts_before) / 2))
      cuts_ += settings_.max_cuts;
    grow_until(tasks, settings_.max_cuts);
  }

 private:
  static constexpr double progress_steps = 0x1p40;

  /// Large tasks advance one split at a time, in parallel; small ones run to completion.
  void grow_until(Array<Task>& tasks, std::size_t max_cuts) {
    while (!tasks.empty() && cuts_ <= max_cuts && pool_.report(progress())) {
      Array<Array<Task>> subtasks(tasks.size());
      pool_.for_each(tasks.size(), [&](std::size_t index, unsigned worker) {
        Array<Task>& open = subtasks[index];
        const bool is_large = pool_.size() > 1 && tasks[index].fragments.size() > 256;
        open.push_back(std::move(tasks[index]));
        for (std::size_t step = 1; !open.empty() && cuts_ <= max_cuts; ++step) {
          Task task = std::move(open.back());
          open.pop_back();
          const bool is_slow = task.fragments.size() > 256;
          if (const std::size_t cuts = divide(workers_[worker], task, open); cuts != 0) cuts_ += cuts;
          if (is_large || ((is_slow || step % 64 == 0) && (!pool_.report(progress()) || pool_.should_yield()))) break;
        }
      });
      tasks.clear();
      for (Array<Task>& open : subtasks) std::move(open.begin(), open.end(), std::back_inserter(tasks));
    }
  }

  /// Estimates the cuts that some tasks take by Knuth's method ("Estimating the efficiency of backtrack programs",
  /// 1975): each level of the tree is thinned to a weighted sample, in which large tasks are the likeliest to stay.
  [[nodiscard]] bool is_estimated_above(Array<Task> tasks, std::size_t max_cuts) {
    constexpr double sample_size = 256;
    Worker scratch(settings_.tolerances.tiny);
    Array<double> weights(tasks.size(), 1);
    double cuts = 0;
    while (!tasks.empty() && cuts <= static_cast<double>(max_cuts)) {
      const auto importance = [&](std::size_t i) {
        return weights[i] * std::pow(static_cast<double>(tasks[i].fragments.size()), 2);
      };
      double total = 0;
      for (std::size_t i = 0; i < tasks.size(); ++i) total += importance(i);
      Array<Task> children;
      Array<double> child_weights;
      RandomStream random(tasks[0].seed);
      for (std::size_t i = 0; i < tasks.size() && pool_.poll(); ++i) {
        const double chance = std::min(sample_size * importance(i) / total, 1.0);
        if (random.uniform() >= chance) continue;
        tasks[i].node = add_leaf(scratch, tasks[i].cell, false);
        tasks[i].share = 0;
        cuts += weights[i] / chance * static_cast<double>(divide(scratch, tasks[i], children));
        child_weights.resize(children.size(), weights[i] / chance);
      }
      tasks = std::move(children);
      weights = std::move(child_weights);
    }
    return cuts > static_cast<double>(max_cuts);
  }

  /// The fragments of a task, sorted by a plane.
  struct Division {
    std::array<Array<BuildFragment>, 2> sides;
    std::array<double, 2> facing = {};  ///< The coplanar area, by the side that it faces.
    std::size_t cuts = 0;
  };

  [[nodiscard]] double progress() const noexcept { return static_cast<double>(progress_) / progress_steps; }

  /// The policy's plane as a unit plane in the tree's scalar, if it separates some fragments or is coplanar with one.
  [[nodiscard]] bool make_usable(Halfspace& plane, const Task& task) const {
    const double length = plane.normal.norm();
    if (task.free_planes < 1 || !(length > 0) || !is_finite(length) || !is_finite(plane.offset)) return false;
    if (std::abs(length - 1) > 0x1p-22) plane = {plane.normal / length, plane.offset / length};
    if (!(std::abs(plane.offset) < 4 * max_coordinate)) return false;
    plane = settings_.round(plane, task.fragments[0].first[0]);
    unsigned sides = 0;
    for (const BuildFragment& fragment : task.fragments) {
      const Side side = side_of(fragment.corners(), plane, settings_.tolerances.thickness);
      sides |= side;
      if (side == on_plane || sides == spanning) return true;
    }
    return false;
  }

  /// Returns the plane, and the number of its pair; `no_id` if it is no fragment's.
  std::pair<Halfspace, std::uint32_t> pick_plane(Worker& worker, Task& task) const {
    worker.marks.resize(planes_.size() / 2);
    SplitDecision choice =
        settings_.choose({task.fragments, planes_, parts_, &task.cell, settings_.tolerances.thickness,
                          settings_.tolerances.size, task.depth, task.seed, worker.marks});
    if (choice.is_plane && make_usable(choice.plane, task)) {
      task.free_planes -= 1;
      return {choice.plane, no_id};
    }
    const BuildFragment& fragment = !choice.is_plane && choice.fragment < task.fragments.size()
                                        ? task.fragments[choice.fragment]
                                        : *ranges::max_element(task.fragments, &BuildFragment::area);
    return {planes_[fragment.plane], fragment.plane / 2};
  }

  BuildFragment front_of(Worker& worker, const BuildFragment& fragment, const Halfspace& plane) const {
    worker.spare.clear();
    append_front(fragment.corners(), plane, settings_.tolerances.thickness, worker.spare);
    const double area = area_of(worker.spare) / (settings_.tolerances.size * settings_.tolerances.size);
    return {worker.arena.keep(worker.spare), size32(worker.spare), fragment.part, fragment.plane,
            static_cast<float>(area)};
  }

  Division classify_fragments(Worker& worker, const Task& task, const Halfspace& plane, std::uint32_t pair) const {
    Division division;
    for (Array<BuildFragment>& side : division.sides) side.reserve(std::min<std::size_t>(task.fragments.size(), 32));
    for (const BuildFragment& fragment : task.fragments) {
      // Matched by plane id: after rounding, the splitter itself may fail the distance test.
      const Side side =
          fragment.plane / 2 == pair ? on_plane : side_of(fragment.corners(), plane, settings_.tolerances.thickness);
      if (side == on_plane) {
        worker.coplanar.push_back({task.node, fragment});
        division.facing[planes_[fragment.plane].normal.dot(plane.normal) < 0 ? 1 : 0] += fragment.area;
      } else if (side == spanning) {
        division.sides[0].push_back(front_of(worker, fragment, plane));
        division.sides[1].push_back(front_of(worker, fragment, -plane));
        ++division.cuts;
      } else {
        division.sides[side == in_front ? 0 : 1].push_back(fragment);
      }
    }
    return division;
  }

  /// Splits the task's leaf, and adds the sides that still have fragments to `open`. Returns its cuts.
  std::size_t divide(Worker& worker, Task& task, Array<Task>& open) {
    const auto [plane, pair] = pick_plane(worker, task);
    Division division = classify_fragments(worker, task, plane, pair);
    std::array<Polyhedron, 2> halves = split(worker, *task.node, std::move(task.cell), plane);
    const auto left = static_cast<double>(division.sides[0].size() + division.sides[1].size());
    if (left == 0) progress_ += static_cast<std::uint64_t>(task.share * progress_steps);
    for (std::size_t side = 0; side < 2; ++side) {
      BuildNode* child = task.node->children[side];
      const bool is_leaf = division.sides[side].empty();
      if (!is_leaf) {
        const double part = static_cast<double>(division.sides[side].size()) / left;
        open.push_back({child, std::move(division.sides[side]), std::move(halves[side]), task.depth + 1,
                        hash_with(task.seed, side), task.free_planes * part, task.share * part});
      } else if (settings_.keeps_shapes && child->is_cell && is_open_side(division.facing, side)) {
        child->shape = halves[side];  // A copy, which has no spare capacity.
      }
      if (is_leaf) worker.splitter.recycle(std::move(halves[side]));
    }
    return division.cuts;
  }

  Settings settings_;
  Slice<const Part> parts_;
  Array<Halfspace> planes_;
  ThreadPool& pool_;
  std::deque<Worker> workers_;
  std::atomic<std::size_t> cuts_ = 0;
  std::atomic<std::uint64_t> progress_ = 0;
};

/// The nodes under `root` in preorder, front first. Sets their numbers.
[[nodiscard]] inline Array<BuildNode*> number_nodes(BuildNode& root, ThreadPool& pool) {
  Array<BuildNode*> order;
  Array<BuildNode*> stack = {&root};
  while (!stack.empty()) {
    BuildNode* node = stack.back();
    stack.pop_back();
    node->number = size32(order);
    order.push_back(node);
    pool.poll_at(order.size());
    if (node->children[0] != nullptr) stack.append({node->children[1], node->children[0]});
  }
  return order;
}

}  // namespace bsp::detail::inline BSP_ISA
