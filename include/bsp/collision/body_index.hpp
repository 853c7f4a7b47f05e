// Finds the bodies near a box. Bodies are sorted along a Morton curve and grouped in eights, level upon level, so the
// tree is quick to make in every step and a body's boxes can be found by division.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/collision/xyz.hpp"
#include "bsp/geometry/box_tree.hpp"

namespace bsp::detail::collision {

/// Puts two zeros before each of the low 21 bits.
[[nodiscard]] constexpr std::uint64_t every_third_bit(std::uint64_t bits) noexcept {
  bits = (bits | bits << 32) & 0x001F00000000FFFF;
  bits = (bits | bits << 16) & 0x001F0000FF0000FF;
  bits = (bits | bits << 8) & 0x100F00F00F00F00F;
  bits = (bits | bits << 4) & 0x10C30C30C30C30C3;
  return (bits | bits << 2) & 0x1249249249249249;
}

BSP_DEFERRED
class BodyIndex {
 public:
  struct Entry {
    Bounds box;
    std::uint32_t body;
    std::uint64_t key = 0;
  };

  void clear() noexcept { entries_.clear(); }
  void add(std::uint32_t body, const Bounds& box) { entries_.push_back({box, body}); }

  /// Makes the tree over what was added.
  void build() {
    sort();
    nodes_.clear();
    level_starts_.clear();
    for (std::size_t count = entries_.size(); count > (level_starts_.empty() ? 0U : 1U); count = (count + 7) / 8) {
      const std::size_t first_child = level_starts_.empty() ? leaf_bit : level_starts_.back();
      level_starts_.push_back(size32(nodes_));
      for (std::size_t first = 0; first < count; first += 8) {
        BoxNode<float>& node = nodes_.emplace_back();
        for (std::size_t lane = 0; lane < 8; ++lane) {
          node.links[lane] = first + lane < count ? static_cast<std::uint32_t>(first_child + first + lane) : no_id;
          for (auto& row : node.bounds[0]) row[lane] = infinity<float>;
          for (auto& row : node.bounds[1]) row[lane] = -infinity<float>;
        }
      }
    }
    for (std::size_t place = 0; place < entries_.size(); ++place) extend(place, entries_[place].box);
  }

  /// In the order of the curve, so that neighbours follow each other.
  [[nodiscard]] const std::vector<Entry>& entries() const noexcept { return entries_; }

  /// Makes the entry at `place` be found in `box` as well.
  void extend(std::size_t place, const Bounds& box) noexcept {
    const Box<float> rounded = box.as<float>();
    for (const std::uint32_t start : level_starts_) {
      auto& [low, high] = nodes_[start + place / 8].bounds;
      for (int axis = 0; axis < 3; ++axis) {
        low[axis][place % 8] = (std::min)(low[axis][place % 8], (rounded.min)()[axis]);
        high[axis][place % 8] = (std::max)(high[axis][place % 8], (rounded.max)()[axis]);
      }
      place /= 8;
    }
  }

  [[nodiscard]] const BoxNode<float>* nodes() const noexcept { return nodes_.data(); }
  /// A leaf's number is its entry's place.
  [[nodiscard]] std::uint32_t root() const noexcept { return nodes_.empty() ? no_id : size32(nodes_) - 1; }

 private:
  void sort() {
    Bounds all;
    for (const Entry& entry : entries_) all = {lowest(all.low, entry.box.low), highest(all.high, entry.box.high)};
    const double scale = entries_.empty() ? 0 : 0x1FFFFF / (std::max)(largest_of(all.high - all.low), 1e-30);
    for (Entry& entry : entries_) {
      const Xyz cell = ((entry.box.low + entry.box.high) / 2 - all.low) * scale;
      for (int axis = 0; axis < 3; ++axis) entry.key |= every_third_bit(static_cast<std::uint32_t>(cell[axis])) << axis;
    }
    std::ranges::sort(entries_, {}, [](const Entry& entry) { return std::pair(entry.key, entry.body); });
  }

  std::vector<Entry> entries_;
  std::vector<BoxNode<float>> nodes_;
  std::vector<std::uint32_t> level_starts_;  ///< From the leaves up.
};

}  // namespace bsp::detail::collision
