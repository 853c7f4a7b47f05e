// Packs binary trees of planes into the decisions of the walk's tables.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/walk_tables.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A plane in the tables' coordinates.
[[nodiscard]] inline std::array<float, 4> table_plane(const WalkTables& tables, const Halfspace& plane) noexcept {
  const double offset = plane(Point(tables.center[0], tables.center[1], tables.center[2])) * tables.scale;
  // A tiny part of a normal would make slow, subnormal products.
  const auto flush = [](double value) { return std::abs(value) < 1e-12 ? 0.0F : static_cast<float>(value); };
  return {flush(plane.normal.x()), flush(plane.normal.y()), flush(plane.normal.z()), flush(offset)};
}

/// Takes one binary tree at a time. It starts as a single leaf (an "end"), number 0, and grows by splitting an end.
class DecisionWriter {
 public:
  explicit DecisionWriter(WalkTables& tables) : tables_(tables) {}

  void begin() { branches_.assign(1, Branch()); }
  [[nodiscard]] std::size_t size() const noexcept { return branches_.size(); }

  /// Returns the new front end; the back is the next number. `weight` is in proportion to how often a point gets here.
  std::uint32_t split(std::uint32_t end, const Halfspace& plane, double weight) {
    branches_[end] = {plane, weight, size32(branches_)};
    branches_.resize(branches_.size() + 2);
    return branches_[end].front;
  }

  /// An end whose link is never set is a fallback.
  void set_link(std::uint32_t end, Link link) { branches_[end].link = link; }

  /// Writes the tree, and returns the link to it.
  [[nodiscard]] Link finish() {
    if (branches_.size() == 1) return branches_[0].link;
    for (std::size_t index = branches_.size(); index-- > 0;) simplify(branches_[index]);
    if (branches_[0].front == no_id) return branches_[0].link;
    groups_.assign(1, gather(0));
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      const Group group = groups_[i];
      for (std::size_t exit = 0; exit <= group.size; ++exit) {
        if (branches_[group.exits[exit].branch].front != no_id) groups_.push_back(gather(group.exits[exit].branch));
      }
    }
    for (std::size_t i = groups_.size(); i-- > 0;) write(groups_[i]);
    return branches_[0].link;
  }

 private:
  struct Branch {
    Halfspace plane = {};
    double weight = 0;
    std::uint32_t front = no_id;
    Link link = fallback;
  };

  /// The splits that one decision holds.
  struct Group {
    struct Exit {
      std::uint32_t branch;
      std::array<std::uint8_t, 2> needs;  ///< A bit for each plane that a point must be in front of, and behind.
    };
    std::size_t size = 0;
    std::array<std::uint32_t, Decision::max_planes> splits = {};
    std::array<Exit, Decision::max_planes + 1> exits = {};
  };

  void simplify(Branch& branch) const {
    if (branch.front == no_id) return;
    const Branch& front = branches_[branch.front];
    const Branch& back = branches_[branch.front + 1];
    branch.link.bits |= front.link.bits & back.link.bits & Link::wall_bit;
    // Other equal ends keep their plane: it is there to make the points near it fall back to the BVH.
    if (front.front == no_id && back.front == no_id && front.link == fallback && back.link == fallback) branch = {};
  }

  [[nodiscard]] Group gather(std::uint32_t root) const {
    Group group;
    group.exits[0] = {root, {}};
    for (; group.size < Decision::max_planes; ++group.size) {
      typename Group::Exit* heaviest = nullptr;
      for (auto& exit : Slice(group.exits).first(group.size + 1)) {
        const Branch& branch = branches_[exit.branch];
        if (branch.front != no_id && (heaviest == nullptr || branch.weight > branches_[heaviest->branch].weight)) {
          heaviest = &exit;
        }
      }
      if (heaviest == nullptr) break;
      group.splits[group.size] = heaviest->branch;
      heaviest->branch = branches_[heaviest->branch].front;
      auto& back = group.exits[group.size + 1] = *heaviest;
      ++back.branch;
      heaviest->needs[0] |= static_cast<std::uint8_t>(1U << group.size);
      back.needs[1] |= static_cast<std::uint8_t>(1U << group.size);
    }
    return group;
  }

  void write(const Group& group) {
    Array<float>& words = tables_.decisions;
    Link& link = branches_[group.splits[0]].link;
    const std::size_t first = words.size();
    const std::size_t count = group.size;
    if (first / 2 >= Link::max_places) {
      link = fallback;
      return;
    }
    words.resize(first + (Decision::size(count) + 1) / 2 * 2);
    const auto put = [&](std::size_t index, std::uint32_t word) { std::memcpy(&words[first + index], &word, 4); };
    for (std::size_t i = 0; i < count; ++i) {
      const std::array<float, 4> plane = table_plane(tables_, branches_[group.splits[i]].plane);
      for (std::size_t row = 0; row < 4; ++row) words[first + row * count + i] = plane[row];
    }
    for (std::size_t side = 0; side < 2; ++side) {
      std::uint64_t needs = 0;
      for (std::size_t i = 0; i <= count; ++i) needs |= std::uint64_t{group.exits[i].needs[side]} << 8 * i;
      put(4 * count + 2 * side, static_cast<std::uint32_t>(~needs));
      put(4 * count + 2 * side + 1, static_cast<std::uint32_t>(~needs >> 32));
    }
    for (std::size_t i = 0; i <= count; ++i) put(4 * count + 4 + i, branches_[group.exits[i].branch].link.bits);
    const Link written =
        Link::to(Link::decision, static_cast<std::uint32_t>(first / 2), static_cast<std::uint32_t>(count));
    link.bits = (link.bits & Link::wall_bit) | written.bits;
  }

  WalkTables& tables_;
  Array<Branch> branches_;
  Array<Group> groups_;
};

}  // namespace bsp::detail::inline BSP_ISA
