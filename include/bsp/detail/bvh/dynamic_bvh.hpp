// A BVH for things that move. Items are ordered by median splits and grouped in eights, level upon level, so it is
// quick to build, and an item's ancestors are found by division.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/bvh/bvh.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"

namespace bsp::detail::inline BSP_ISA {

class DynamicBvh {
 public:
  struct Entry {
    Bounds box;
    std::uint32_t id;
    double key = 0;
  };

  void clear() noexcept { entries_.clear(); }
  void add(std::uint32_t id, const Bounds& box) { entries_.push_back({box, id}); }

  /// Makes the tree over what was added.
  void build() {
    sort();
    level_starts_.clear();
    std::size_t node_count = 0;
    const auto is_top = [](std::size_t level, std::size_t count) { return count <= (level == 0 ? 0U : 1U); };
    for (std::size_t count = entries_.size(); !is_top(level_starts_.size(), count); count = (count + 7) / 8) {
      level_starts_.push_back(static_cast<std::uint32_t>(node_count += (count + 7) / 8));
    }
    for (std::uint32_t& start : level_starts_) start = static_cast<std::uint32_t>(node_count) - start;
    bvh_.nodes.resize(node_count);
    refit();
    sorted_size_ = size_of_groups();
  }

  /// Gives the entries with the ids below `count` the boxes `box_of(id)`. It sorts them again only if their number has
  /// changed, or neighbours have moved apart.
  void update(std::size_t count, FunctionRef<Bounds(std::uint32_t)> box_of) {
    if (count != entries_.size()) {
      clear();
      for (std::uint32_t id = 0; id < count; ++id) add(id, box_of(id));
      return build();
    }
    for (Entry& entry : entries_) entry.box = box_of(entry.id);
    refit();
    if (size_of_groups() > 1.5 * sorted_size_) build();
  }

  /// Neighbours follow each other.
  [[nodiscard]] const Array<Entry>& entries() const noexcept { return entries_; }

  /// Refits the BVH so that the entry at `position` also covers `box`.
  void extend(std::size_t position, const Bounds& box) noexcept {
    const Aabb<float> rounded = box.rounded_out<float>();
    for (const std::uint32_t start : level_starts_) {
      auto& [low, high] = bvh_.nodes[start + position / 8].bounds;
      for (int axis = 0; axis < 3; ++axis) {
        low[axis][position % 8] = std::min(low[axis][position % 8], rounded.min()[axis]);
        high[axis][position % 8] = std::max(high[axis][position % 8], rounded.max()[axis]);
      }
      position /= 8;
    }
  }

  /// A leaf's number is its entry's position.
  [[nodiscard]] const Bvh<float>& bvh() const noexcept { return bvh_; }

 private:
  void refit() noexcept {
    for (std::size_t level = 0, count = entries_.size(); level < level_starts_.size();
         ++level, count = (count + 7) / 8) {
      const std::size_t first_child = level == 0 ? leaf_bit : level_starts_[level - 1];
      for (std::size_t first = 0; first < count; first += 8) {
        BvhNode<float>& node = bvh_.nodes[level_starts_[level] + first / 8];
        for (std::size_t lane = 0; lane < 8; ++lane) {
          node.links[lane] = first + lane < count ? static_cast<std::uint32_t>(first_child + first + lane) : no_id;
          for (auto& row : node.bounds[0]) row[lane] = infinity<float>;
          for (auto& row : node.bounds[1]) row[lane] = -infinity<float>;
        }
      }
    }
    for (std::size_t position = 0; position < entries_.size(); ++position) extend(position, entries_[position].box);
  }

  /// The sum of the sides of the boxes around each eight entries.
  [[nodiscard]] double size_of_groups() const noexcept {
    double sum = 0;
    for (std::size_t first = 0; first < entries_.size(); first += 8) {
      Bounds group;
      for (std::size_t i = first; i < std::min(first + 8, entries_.size()); ++i) group.extend(entries_[i].box);
      sum += group.is_empty() ? 0 : group.sizes().sum();
    }
    return sum;
  }

  /// Halves each run of a power of two along its longest axis. The order depends only on the boxes and ids.
  void sort() {
    const auto center = [](const Entry& entry) { return entry.box.is_empty() ? Point() : entry.box.center(); };
    const auto key = [](const Entry& entry) { return std::pair(entry.key, entry.id); };
    for (std::size_t half = std::max<std::size_t>(std::bit_ceil(entries_.size()) / 2, 4); half >= 4; half /= 2) {
      for (std::size_t first = 0; first < entries_.size(); first += 2 * half) {
        const Slice run = Slice(entries_).subspan(first, std::min(2 * half, entries_.size() - first));
        if (half == 4) ranges::sort(run, &Entry::id);
        if (half == 4 || run.size() <= half) continue;
        Bounds centers;
        for (const Entry& entry : run) centers.extend(center(entry));
        const int axis = centers.sizes().max_axis();
        for (Entry& entry : run) entry.key = center(entry)[axis];
        std::nth_element(run.begin(), run.begin() + half, run.end(), ranges::ByKey{key});
      }
    }
  }

  Array<Entry> entries_;
  Bvh<float> bvh_;
  Array<std::uint32_t> level_starts_;  ///< From the leaves up.
  double sorted_size_ = 0;
};

}  // namespace bsp::detail::inline BSP_ISA
