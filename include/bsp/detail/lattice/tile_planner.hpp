// Divides space into tiles, each small enough for the cache, with borders along walls where it can.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/lattice/tile_plan.hpp"

namespace bsp::detail::inline BSP_ISA::lattice {

class TilePlanner {
 public:
  /// A tile gets a finer pitch than the plan's only if `may_refine`.
  TilePlanner(TilePlan& plan, bool may_refine, ThreadPool& pool)
      : plan_(plan), may_refine_(may_refine), margin_(plan.margin()), pool_(pool) {}

  /// Fills the plan's box with tiles. Returns false if they would hold too many points for a budget of cut edges, or if
  /// the pool is cancelled.
  [[nodiscard]] bool run(double edge_budget) {
    Array<Task> tasks(1);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      tasks[0].box.low[axis] = plan_.box.low[axis] / units_per_pitch;
      tasks[0].box.high[axis] = plan_.box.high[axis] / units_per_pitch;
    }
    for (std::uint32_t id = 0; id < plan_.blocks.size(); ++id) tasks[0].blocks.push_back(id);
    plan_.tree.resize(1);
    double words = 0;
    for (std::size_t depth = 0; !tasks.empty(); ++depth) {
      Array<std::array<Task, 2>> halves(tasks.size());
      pool_.for_each(tasks.size(), [&](std::size_t index, unsigned /*worker*/) {
        if (depth + 1 < max_tile_depth) decide(tasks[index], halves[index]);
      });
      Array<Task> next;
      std::size_t references = 0;
      for (std::size_t i = 0; i < tasks.size(); ++i) {
        Task& task = tasks[i];
        if (task.axis == KdNode::leaf) {
          plan_.tree[task.node].link = size32(plan_.tiles);
          words += task.pitch != 0 ? word_count(task.box, task.pitch) : 0;
          plan_.tiles.push_back({in_units(task.box), task.pitch, std::move(task.blocks)});
          continue;
        }
        plan_.tree[task.node] = {task.axis, task.at * units_per_pitch, size32(plan_.tree)};
        for (Task& half : halves[i]) {
          half.node = size32(plan_.tree);
          plan_.tree.emplace_back();
          references += half.blocks.size() + 64;
          next.push_back(std::move(half));
        }
      }
      if (!pool_.poll() || words > 2 * edge_budget || references > 8 * plan_.blocks.size() + 4'000'000) return false;
      tasks = std::move(next);
    }
    return true;
  }

 private:
  static constexpr double max_tile_words = 140'000;
  /// Space this far from all else gets no lattice for the sake of vast triangles.
  static constexpr int vast_reach = 1024;

  /// A node, in pitches.
  struct Task {
    IntBox box = {};
    Array<std::uint32_t> blocks = {};
    std::uint32_t node = 0;
    std::uint32_t axis = KdNode::leaf;
    int at = 0;
    int pitch = 0;
  };

  [[nodiscard]] static double word_count(const IntBox& box, int pitch) noexcept {
    const double factor = static_cast<double>(units_per_pitch) / pitch;
    return box.size(0) * factor * box.size(1) * factor * (std::floor(box.size(2) * factor / 64) + 1);
  }

  /// Makes the task a tile, or splits it into `halves`.
  void decide(Task& task, std::array<Task, 2>& halves) const {
    const Aabb<float> region = task.box.bounds().cast<float>();
    const auto longest = static_cast<std::uint32_t>(region.sizes().max_axis());
    Aabb<float> content;
    double area = 0;
    double triangles = 0;
    for (const std::uint32_t id : task.blocks) {
      const BlockBounds& block = plan_.blocks[id];
      if (block.is_vast && task.box.size(longest) > vast_reach) continue;
      const Aabb<float> whole = block.box.grown(margin_);
      const Aabb<float> part = whole.intersection(region);
      if (part.is_empty()) continue;
      content.extend(part);
      const double share = part.volume() / whole.volume();
      area += block.area.sum() * share;
      triangles += block.triangle_count * share;
    }
    if (content.is_empty()) return void(task.blocks = Array<std::uint32_t>());

    // Dense geometry gets a finer pitch, for as long as that cuts few edges and takes few words for each triangle.
    const IntBox used = whole_pitches_around(to_double(content));
    int pitch = units_per_pitch;
    while (may_refine_ && pitch > 1 && area * std::pow(3.0 * units_per_pitch / pitch, 2) < 8 * triangles &&
           word_count(used, pitch / 3) < 8 * triangles) {
      pitch /= 3;
    }
    if (!trim(task, used, pitch)) {
      if (task.box.size(longest) * units_per_pitch / pitch <= max_tile_voxels &&
          word_count(task.box, pitch) <= max_tile_words)
        return void(task.pitch = pitch);
      task.axis = longest;
      task.at = best_border(task);
    }
    const std::array<IntBox, 2> boxes = task.box.split(task.axis, task.at);
    halves = {Task{boxes[0]}, Task{boxes[1]}};
    const auto at = static_cast<float>(task.at);
    for (const std::uint32_t id : std::exchange(task.blocks, {})) {
      const Aabb<float>& box = plan_.blocks[id].box;
      if (box.min()[task.axis] - margin_ <= at) halves[0].blocks.push_back(id);
      if (box.max()[task.axis] + margin_ >= at) halves[1].blocks.push_back(id);
    }
  }

  /// Picks a plane that splits off empty space, if there is enough to be worth a cell.
  static bool trim(Task& task, const IntBox& used, int pitch) noexcept {
    double most = 0;
    for (std::uint32_t axis = 0; axis < 3; ++axis) {
      for (const bool is_low : {true, false}) {
        // A point more is kept, so that no block reaches into the empty side.
        const int at = is_low ? used.low[axis] - 1 : used.high[axis] + 1;
        const int slack = is_low ? at - task.box.low[axis] : task.box.high[axis] - at;
        const double share = static_cast<double>(slack) / task.box.size(axis);
        if (slack * units_per_pitch < 32 * pitch || share < 0.25 || share <= most) continue;
        most = share;
        task.axis = axis;
        task.at = at;
      }
    }
    return most > 0;
  }

  /// The plane near the middle in which most wall lies.
  [[nodiscard]] int best_border(const Task& task) const {
    const std::uint32_t axis = task.axis;
    const int size = task.box.size(axis);
    const int low = task.box.low[axis];
    if (size > 8192) return low + size / 2;
    const Aabb<float> region = task.box.bounds().cast<float>();
    Array<double> changes(static_cast<std::size_t>(size) + 2);
    for (const std::uint32_t id : task.blocks) {
      const BlockBounds& block = plan_.blocks[id];
      const Aabb<float> whole = block.box.grown(0.125F);
      const Aabb<float> part = whole.intersection(region);
      if (part.is_empty()) continue;
      const auto first = static_cast<std::size_t>(std::lround(part.min()[axis] - region.min()[axis]));
      const auto last = static_cast<std::size_t>(std::lround(part.max()[axis] - region.min()[axis]));
      const double density =
          block.area[axis] * (part.volume() / whole.volume()) / static_cast<double>(last - first + 1);
      changes[first] += density;
      changes[last + 1] -= density;
    }
    int best = size / 2;
    double most = 0;
    double wall = changes[0];
    for (int at = 1; at < size; ++at) {
      wall += changes[static_cast<std::size_t>(at)];
      const double share = static_cast<double>(at) / size;
      const double score = (wall + 1) * share * (1 - share);
      if (share < 0.3 || share > 0.7 || score <= most) continue;
      most = score;
      best = at;
    }
    return low + best;
  }

  TilePlan& plan_;
  bool may_refine_;
  float margin_;
  ThreadPool& pool_;
};

}  // namespace bsp::detail::inline BSP_ISA::lattice
