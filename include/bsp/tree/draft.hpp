// The tree while it grows: linked by pointers, so that threads can add to it, and numbered only when it is whole.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <utility>
#include <variant>
#include <vector>

#include "bsp/core/random.hpp"
#include "bsp/core/team.hpp"
#include "bsp/geometry/polyhedron.hpp"
#include "bsp/tree/shared_planes.hpp"

namespace bsp::detail {

/// A split policy, whatever its type.
using ChooseSplit = std::function<std::variant<std::size_t, Halfspace>(const SplitSite&)>;

struct DraftNode {
  Halfspace plane = {};
  std::array<DraftNode*, 2> children = {};  ///< Front, back.
  Box<double> region = {};
  /// Kept for a leaf that its parent's fragments face. A face's tag is twice its node's serial, plus 1 for the back.
  Polyhedron shape = {};
  std::uint32_t serial = 0;  ///< Unique, but not the same from run to run.
  std::uint32_t number = 0;  ///< In preorder.
  bool is_cell = false;
};

/// A shard that touches a node's plane.
struct Contact {
  const DraftNode* node;
  Shard shard;
};

/// Keeps corners in place until it is destroyed.
class CornerArena {
 public:
  [[nodiscard]] const Point* keep(Corners corners) {
    if (chunks_.empty() || chunks_.back().size() + corners.size() > chunks_.back().capacity()) {
      chunks_.emplace_back().reserve((std::max<std::size_t>)(corners.size(), 4096));
    }
    Winding& chunk = chunks_.back();
    chunk.insert(chunk.end(), corners.begin(), corners.end());
    return chunk.data() + (chunk.size() - corners.size());
  }

 private:
  std::vector<Winding> chunks_;
};

BSP_DEFERRED
class Draft {
 public:
  /// A leaf with shards that are still to be divided.
  struct Task {
    DraftNode* node = nullptr;
    std::vector<Shard> shards = {};
    Polyhedron cell = {};
    std::size_t depth = 0;
    std::uint64_t seed = 0;
    double allowance = 0;  ///< How many planes that are no fragment's the subtree may use. It makes every build end.
    double share = 0;      ///< Of the whole step's progress.
  };

  /// What one thread has made.
  struct Worker {
    explicit Worker(double tiny) : carver(tiny) {}

    std::deque<DraftNode> nodes;
    std::vector<Contact> ended;  ///< Shards that lie in the node's plane.
    std::vector<Contact> pokes;  ///< Shards that went to one side, but reach a little way into the other.
    CornerArena arena;
    Carver<> carver;
    Winding spare;
    std::vector<std::uint32_t> marks;
  };

  Draft(const Tolerances& tolerances, std::vector<Halfspace> planes, RoundPlane round, const ChooseSplit& choose,
        std::size_t most_cuts, Team& team)
      : tolerances_(tolerances),
        planes_(std::move(planes)),
        round_(round),
        choose_(choose),
        most_cuts_(most_cuts),
        team_(team) {
    for (unsigned i = 0; i < team.size(); ++i) workers_.emplace_back(tolerances.tiny);
  }

  [[nodiscard]] std::deque<Worker>& workers() noexcept { return workers_; }
  [[nodiscard]] bool has_too_many_cuts() const noexcept { return cuts_ > most_cuts_; }

  DraftNode* add_leaf(Worker& worker, const Polyhedron& cell, bool is_cell) {
    DraftNode& node = worker.nodes.emplace_back();
    node.region = box_of(cell.corners);
    node.serial = serial_++;
    node.is_cell = is_cell;
    return &node;
  }

  /// Turns a leaf into a node with two leaves, and returns their regions. They are cells if it was one.
  std::array<Polyhedron, 2> split(Worker& worker, DraftNode& node, Polyhedron cell, const Halfspace& plane) {
    std::array<Polyhedron, 2> halves = worker.carver.split(std::move(cell), plane, 2 * node.serial);
    node.plane = plane;
    const bool is_cell = std::exchange(node.is_cell, false);
    node.children = {add_leaf(worker, halves[0], is_cell), add_leaf(worker, halves[1], is_cell)};
    return halves;
  }

  /// Divides until no shard is left. Large tasks advance a split at a time, side by side; small ones run to their end.
  void grow(std::vector<Task> tasks) {
    while (!tasks.empty() && !has_too_many_cuts() && team_.report(progress())) {
      std::vector<std::vector<Task>> offspring(tasks.size());
      team_.for_each(tasks.size(), [&](std::size_t index, unsigned worker) {
        std::vector<Task>& open = offspring[index];
        const bool is_large = team_.size() > 1 && tasks[index].shards.size() > 256;
        open.push_back(std::move(tasks[index]));
        for (std::size_t step = 1; !open.empty() && !has_too_many_cuts(); ++step) {
          Task task = std::move(open.back());
          open.pop_back();
          const bool is_slow = task.shards.size() > 256;
          divide(workers_[worker], task, open);
          if (is_large || ((is_slow || step % 1024 == 0) && !team_.report(progress()))) break;
        }
      });
      tasks.clear();
      for (std::vector<Task>& open : offspring) std::ranges::move(open, std::back_inserter(tasks));
    }
  }

 private:
  static constexpr double progress_steps = 0x1p40;

  /// The shards of a task, sorted by a plane.
  struct Division {
    std::array<std::vector<Shard>, 2> sides;
    std::array<double, 2> facing = {};  ///< The area that ended, by the side that it faces.
  };

  [[nodiscard]] double progress() const noexcept { return static_cast<double>(progress_) / progress_steps; }

  /// The policy's plane as a unit plane in the tree's scalar, if it divides or ends some shards.
  [[nodiscard]] bool make_usable(Halfspace& plane, const Task& task) const {
    const double length = plane.normal.norm();
    if (task.allowance < 1 || !(length > 0) || !std::isfinite(length) || !std::isfinite(plane.offset)) return false;
    if (std::abs(length - 1) > 0x1p-22) plane = {plane.normal / length, plane.offset / length};
    if (!(std::abs(plane.offset) < 4 * most_coordinate)) return false;
    plane = round_(plane, task.shards[0].first[0]);
    unsigned sides = 0;
    for (const Shard& shard : task.shards) {
      const Side side = side_of(shard.corners(), plane, tolerances_.thickness);
      sides |= side;
      if (side == on_plane || sides == spanning) return true;
    }
    return false;
  }

  /// Returns the plane, and the number of its pair; `no_id` if it is no fragment's.
  std::pair<Halfspace, std::uint32_t> pick_plane(Worker& worker, Task& task) const {
    worker.marks.resize(planes_.size() / 2);
    auto choice = choose_({task.shards, planes_, &task.cell, tolerances_.thickness, tolerances_.size, task.depth,
                           task.seed, worker.marks});
    if (Halfspace* plane = std::get_if<Halfspace>(&choice); plane != nullptr && make_usable(*plane, task)) {
      task.allowance -= 1;
      return {*plane, no_id};
    }
    const std::size_t* index = std::get_if<std::size_t>(&choice);
    const Shard& shard = index != nullptr && *index < task.shards.size()
                             ? task.shards[*index]
                             : *std::ranges::max_element(task.shards, {}, &Shard::area);
    return {planes_[shard.plane], shard.plane / 2};
  }

  Shard front_of(Worker& worker, const Shard& shard, const Halfspace& plane) const {
    worker.spare.clear();
    append_front(shard.corners(), plane, tolerances_.thickness, worker.spare);
    const double area = area_of(worker.spare) / (tolerances_.size * tolerances_.size);
    return {worker.arena.keep(worker.spare), size32(worker.spare), shard.part, shard.plane, static_cast<float>(area)};
  }

  Division sort_shards(Worker& worker, const Task& task, const Halfspace& plane, std::uint32_t pair) {
    Division division;
    for (std::vector<Shard>& side : division.sides) side.reserve((std::min<std::size_t>)(task.shards.size(), 32));
    const auto send = [&](std::size_t side, const Shard& shard, double overreach) {
      division.sides[side].push_back(shard);
      if (overreach > tolerances_.flat) worker.pokes.push_back({task.node, shard});
    };
    std::size_t cuts = 0;
    for (const Shard& shard : task.shards) {
      const Extent extent = extent_of(shard.corners(), plane);
      // The splitter ends by identity: after rounding, it may not pass the distance test.
      const Side side = shard.plane / 2 == pair ? on_plane : extent.side(tolerances_.thickness);
      if (side == on_plane) {
        worker.ended.push_back({task.node, shard});
        division.facing[planes_[shard.plane].normal.dot(plane.normal) < 0 ? 1 : 0] += shard.area;
      } else if (side == spanning) {
        const Shard front = front_of(worker, shard, plane);
        const Shard back = front_of(worker, shard, -plane);
        send(0, front, -extent_of(front.corners(), plane).low);
        send(1, back, extent_of(back.corners(), plane).high);
        ++cuts;
      } else {
        send(side == in_front ? 0 : 1, shard, side == in_front ? -extent.low : extent.high);
      }
    }
    if (cuts != 0) cuts_ += cuts;
    return division;
  }

  /// Splits the task's leaf, and adds the sides that still have shards to `open`.
  void divide(Worker& worker, Task& task, std::vector<Task>& open) {
    const auto [plane, pair] = pick_plane(worker, task);
    Division division = sort_shards(worker, task, plane, pair);
    std::array<Polyhedron, 2> halves = split(worker, *task.node, std::move(task.cell), plane);
    const auto left = static_cast<double>(division.sides[0].size() + division.sides[1].size());
    if (left == 0) progress_ += static_cast<std::uint64_t>(task.share * progress_steps);
    for (std::size_t side = 0; side < 2; ++side) {
      DraftNode* child = task.node->children[side];
      if (!division.sides[side].empty()) {
        const double part = static_cast<double>(division.sides[side].size()) / left;
        open.push_back({child, std::move(division.sides[side]), std::move(halves[side]), task.depth + 1,
                        hash_with(task.seed, side), task.allowance * part, task.share * part});
      } else if (child->is_cell && 4 * division.facing[side] >= division.facing[1 - side]) {
        child->shape = halves[side];  // A copy, which has no spare capacity.
      }
    }
  }

  Tolerances tolerances_;
  std::vector<Halfspace> planes_;
  RoundPlane round_;
  const ChooseSplit& choose_;
  std::size_t most_cuts_;
  Team& team_;
  std::deque<Worker> workers_;
  std::atomic<std::uint32_t> serial_ = 0;
  std::atomic<std::size_t> cuts_ = 0;
  std::atomic<std::uint64_t> progress_ = 0;
};

/// The nodes under `root` in preorder, front first. Sets their numbers.
[[nodiscard]] inline std::vector<DraftNode*> number_nodes(DraftNode& root) {
  std::vector<DraftNode*> order;
  std::vector<DraftNode*> stack = {&root};
  while (!stack.empty()) {
    DraftNode* node = stack.back();
    stack.pop_back();
    node->number = size32(order);
    order.push_back(node);
    if (node->children[0] != nullptr) stack.insert(stack.end(), {node->children[1], node->children[0]});
  }
  return order;
}

}  // namespace bsp::detail
