// Which pairs of boxes a line can join through a third: it stays in the hull of the two, as in pvs/shaft.inl.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA::editing {

class ShaftTest {
 public:
  /// An empty one of `boxes` is in no pair.
  ShaftTest(Slice<const Bounds> boxes, const Bounds& between) : groups_((boxes.size() + 31) / 32 * 4) {
    for (std::size_t i = 0; i < 8 * groups_.size(); ++i) {
      const bool is_used = i < boxes.size() && !boxes[i].is_empty();
      for (int side = 0; side < 6; ++side) {
        const double overlap = !is_used   ? -1
                               : side < 3 ? boxes[i].max()[side] - between.min()[side]
                                          : between.max()[side - 3] - boxes[i].min()[side - 3];
        // Widened by far more than the rounding of the floats.
        groups_[i / 8].overlaps[side][i % 8] =
            static_cast<float>(std::clamp(overlap + std::abs(overlap) * 1e-5, -1e12, 1e12));
      }
      if (is_used) groups_[i / 8].used |= 1U << i % 8;
    }
  }

  /// Sets the bits of the boxes that pair with one of them.
  void add_partners(std::size_t box, std::uint32_t* words) const noexcept {
    using Eight = simd::Pack<float>;
    if ((groups_[box / 8].used >> box % 8 & 1) == 0) return;
    for (std::size_t index = 0; index < groups_.size(); ++index) {
      // On the way from the one box to the other, each overlap changes linearly, and all must be positive at once.
      Eight first = 0.0F, last = 1.0F;
      for (int side = 0; side < 6; ++side) {
        const float start = groups_[box / 8].overlaps[side][box % 8];
        const Eight end = Eight::load(groups_[index].overlaps[side]);
        const Eight zero_at = Eight(start) / (Eight(start) - end);
        if (start < 0) first = max(first, select(end >= 0.0F, zero_at, 2.0F));
        if (start >= 0) last = min(last, select(end < 0.0F, zero_at, 1.0F));
      }
      words[index / 4] |= (bits(first <= last) & groups_[index].used) << index % 4 * 8;
    }
  }

 private:
  struct Group {
    float overlaps[6][8];  ///< How far each side reaches past the opposite side of the box between.
    unsigned used;
  };

  Array<Group> groups_;
};

}  // namespace bsp::detail::inline BSP_ISA::editing
