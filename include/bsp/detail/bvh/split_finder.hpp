// Splits a group of boxes in two by the binned surface area heuristic (Wald, "On fast Construction of SAH-based
// Bounding Volume Hierarchies", 2007), or by a spatial split, which gives both sides a piece of what crosses its plane
// (Stich, Friedrich and Dietrich, "Spatial Splits in Bounding Volume Hierarchies", 2009).
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/simd/simd.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The items of a leaf weigh up to this much together. A heavier one has a leaf to itself.
inline constexpr std::uint32_t leaf_weight = 4;

/// A box with a number, as the builder takes it.
template <Scalar S>
struct BvhItem {
  S low[4];   ///< Four wide, so that a box is two packs.
  S high[4];  ///< The last is a margin, by which the item's leaf is grown.
  std::uint32_t id;
  std::uint32_t weight;  ///< Only an item of weight 1 may be split.

  BvhItem() = default;
  BvhItem(const Aabb<S>& box, std::uint32_t number, std::uint32_t cost = leaf_weight, S margin = 0) noexcept
      : low{box.min().x(), box.min().y(), box.min().z(), 0},
        high{box.max().x(), box.max().y(), box.max().z(), margin},
        id(number),
        weight(cost) {}
};

/// A box in two packs. The default is empty.
template <Scalar S>
struct PackedBox {
  using Four = simd::Pack<S, 4>;
  Four low = infinity<S>;
  Four high = -infinity<S>;

  [[nodiscard]] static BSP_INLINE PackedBox of(const BvhItem<S>& item) noexcept {
    return {Four::load(item.low), Four::load(item.high)};
  }
  [[nodiscard]] BSP_INLINE PackedBox merged(const PackedBox& other) const noexcept {
    return {min(low, other.low), max(high, other.high)};
  }
  [[nodiscard]] BSP_INLINE PackedBox intersection(const PackedBox& other) const noexcept {
    return {max(low, other.low), min(high, other.high)};
  }
  BSP_INLINE void extend(const PackedBox& other) noexcept { *this = merged(other); }
  [[nodiscard]] BSP_INLINE Four sizes() const noexcept { return max(high - low, S(0)); }
  /// Half of it.
  [[nodiscard]] BSP_INLINE S area() const noexcept {
    S size[4];
    sizes().store(size);
    return size[0] * (size[1] + size[2]) + size[1] * size[2];
  }
};

/// What is known of a run of items.
template <Scalar S>
struct BvhGroup {
  PackedBox<S> bounds = {};
  PackedBox<S> centers = {};  ///< Of twice the items' centres.
  std::uint32_t weight = 0;

  [[nodiscard]] static BvhGroup of(Slice<const BvhItem<S>> items) noexcept {
    BvhGroup group;
    for (const BvhItem<S>& item : items) {
      const PackedBox<S> box = PackedBox<S>::of(item);
      group.bounds.extend(box);
      group.centers.extend({box.low + box.high, box.low + box.high});
      group.weight += item.weight;
    }
    return group;
  }
};

/// Sets the boxes of an item's pieces below and above a plane: `clip(id, axis, coordinate, pieces)`.
template <Scalar S>
using ItemClipper = FunctionRef<void(std::uint32_t, int, S, PackedBox<S> (&)[2])>;

template <Scalar S>
class SplitFinder {
 public:
  /// A spatial split is tried where the sides of the best other split overlap by more than `least_overlap`.
  SplitFinder(ItemClipper<S> clip, S least_overlap) noexcept : clip_(clip), least_overlap_(least_overlap) {}

  /// Reorders the items from `first` on, which are `group`, and returns where the second side starts. A spatial split
  /// adds up to `spare` items. Neither side is empty.
  [[nodiscard]] std::size_t split(Array<BvhItem<S>>& items, std::size_t first, const BvhGroup<S>& group,
                                  std::size_t spare) {
    const Slice<BvhItem<S>> all(items.begin() + first, items.end());
    bin_count_ = all.size() < 32 ? 8 : all.size() < 256 ? 16 : max_bins;
    const Four scale = scale_of(group.centers);
    bin_by_center(all, group.centers.low, scale);
    const Cut by_center = cheapest_cut(starts_);
    if (by_center.bin == 0) return first + all.size() / 2;

    if (spare != 0 && by_center.sides[0].intersection(by_center.sides[1]).area() > least_overlap_ &&
        overlap(by_center.sides[0], by_center.sides[1])) {
      bin_by_extent(all, group.bounds);
      // The bins hold chopped boxes, and clipping makes the real pieces smaller.
      const Cut in_space = cheapest_cut(ends_);
      if (in_space.bin != 0 && in_space.cost < S(1.05) * by_center.cost &&
          in_space.weights[0] + in_space.weights[1] - group.weight <= spare &&
          split_in_space(all, group.bounds, in_space)) {
        items.truncate(all.data());
        for (const Array<BvhItem<S>>& side : sides_) items.append(side.begin(), side.end());
        return first + sides_[0].size();
      }
    }
    return first + partition(all, by_center, group.centers.low[by_center.axis], scale[by_center.axis]);
  }

 private:
  using Four = simd::Pack<S, 4>;
  using Box = PackedBox<S>;
  static constexpr int max_bins = 32;
  using Weights = std::int32_t[max_bins][4];  ///< Per bin and axis.

  /// A plane between two bins.
  struct Cut {
    S cost = infinity<S>;
    unsigned axis = 0;
    int bin = 0;  ///< The first of the second side; 0 if no plane parts the items.
    Box sides[2] = {};
    std::uint32_t weights[2] = {};
  };

  [[nodiscard]] static bool overlap(const Box& a, const Box& b) noexcept {
    const Box both = a.intersection(b);
    return (bits(both.low <= both.high) & 7) == 7;
  }

  /// Bins for each unit of length.
  [[nodiscard]] Four scale_of(const Box& box) const noexcept {
    const Four size = box.high - box.low;
    return select(size > S(1e-30), Four(static_cast<S>(bin_count_) - S(0.01)) / size, S(0));
  }

  void clear_bins() noexcept {
    for (int bin = 0; bin < bin_count_; ++bin) {
      for (int axis = 0; axis < 3; ++axis) boxes_[bin][axis] = Box();
      for (int axis = 0; axis < 4; ++axis) starts_[bin][axis] = ends_[bin][axis] = 0;
    }
  }

  void bin_by_center(Slice<const BvhItem<S>> items, Four least, Four scale) noexcept {
    clear_bins();
    for (const BvhItem<S>& item : items) {
      const Box box = Box::of(item);
      const auto weight = static_cast<std::int32_t>(item.weight);
      std::int32_t bins[4];
      store_truncated((box.low + box.high - least) * scale, bins);
      BSP_UNROLL for (int axis = 0; axis < 3; ++axis) {
        boxes_[bins[axis]][axis].extend(box);
        starts_[bins[axis]][axis] += weight;
      }
    }
  }

  /// An item that may be split is chopped into every bin that it crosses.
  void bin_by_extent(Slice<const BvhItem<S>> items, const Box& bounds) noexcept {
    clear_bins();
    const Four scale = scale_of(bounds);
    bool has_whole_items = false;
    for (const BvhItem<S>& item : items) {
      has_whole_items = has_whole_items || item.weight != 1;
      if (item.weight != 1) continue;
      const Box box = Box::of(item);
      std::int32_t from[4], to[4];
      store_truncated((box.low - bounds.low) * scale, from);
      store_truncated((box.high - bounds.low) * scale, to);
      BSP_UNROLL for (int axis = 0; axis < 3; ++axis) {
        ++starts_[from[axis]][axis];
        ++ends_[to[axis]][axis];
        boxes_[from[axis]][axis].extend(box);
        boxes_[to[axis]][axis].extend(box);
        for (int bin = from[axis] + 1; bin < to[axis]; ++bin) boxes_[bin][axis].extend(box);
      }
    }
    constexpr S lanes[4] = {0, 1, 2, 3};
    for (int axis = 0; axis < 3; ++axis) {
      const auto is_axis = abs(Four::load(lanes) - static_cast<S>(axis)) < S(0.5);
      for (int bin = 0; bin < bin_count_; ++bin) {
        boxes_[bin][axis] = boxes_[bin][axis].intersection({select(is_axis, start_of(bin, bounds), -infinity<S>),
                                                            select(is_axis, start_of(bin + 1, bounds), infinity<S>)});
      }
    }
    for (const BvhItem<S>& item : items.first(has_whole_items ? items.size() : 0)) {
      if (item.weight == 1) continue;
      const Box box = Box::of(item);
      std::int32_t bins[4];
      store_truncated(((box.low - bounds.low) + (box.high - bounds.low)) * S(0.5) * scale, bins);
      for (int axis = 0; axis < 3; ++axis) {
        boxes_[bins[axis]][axis].extend(box);
        starts_[bins[axis]][axis] += static_cast<std::int32_t>(item.weight);
        ends_[bins[axis]][axis] += static_cast<std::int32_t>(item.weight);
      }
    }
  }

  [[nodiscard]] BSP_INLINE Four start_of(int bin, const Box& bounds) const noexcept {
    return bounds.low + bounds.sizes() * (static_cast<S>(bin) / (static_cast<S>(bin_count_) - S(0.01)));
  }

  /// One side of a cut along each of the three axes.
  struct Sweep {
    Box boxes[3] = {};
    std::int32_t weights[4] = {};

    /// Adds a bin, and returns the side's cost; infinity if it is empty. A ray visits few of a subtree's leaves, so
    /// the cost grows with the root of their number.
    BSP_INLINE Four add(const Box (&more)[3], const std::int32_t (&more_weights)[4]) noexcept {
      S leaves[4];
      for (int axis = 0; axis < 4; ++axis) {
        weights[axis] += more_weights[axis];
        leaves[axis] = static_cast<S>((weights[axis] + 3) >> 2);
      }
      static_assert(leaf_weight == 4);
      BSP_UNROLL for (int axis = 0; axis < 3; ++axis) boxes[axis].extend(more[axis]);
      const auto [x, y, z] = transposed(boxes[0].sizes(), boxes[1].sizes(), boxes[2].sizes());
      const Four count = Four::load(leaves);
      return select(count > S(0), (x * (y + z) + y * z) * sqrt(count), infinity<S>);
    }
  };

  /// `ends` is the weight of the items that end in each bin.
  [[nodiscard]] Cut cheapest_cut(const Weights& ends) const noexcept {
    Four costs[max_bins];
    Sweep above, below;
    for (int bin = bin_count_ - 1; bin > 0; --bin) costs[bin] = above.add(boxes_[bin], ends[bin]);
    Four least = infinity<S>;
    Four best_bins = S(0);
    for (int bin = 1; bin < bin_count_; ++bin) {
      const Four cost = costs[bin] + below.add(boxes_[bin - 1], starts_[bin - 1]);
      best_bins = select(cost < least, static_cast<S>(bin), best_bins);
      least = min(cost, least);
    }
    Cut cut;
    cut.axis = least[1] < least[0] ? 1 : 0;
    cut.axis = least[2] < least[cut.axis] ? 2 : cut.axis;
    cut.cost = least[cut.axis];
    cut.bin = static_cast<int>(best_bins[cut.axis]);
    for (int bin = 0; bin < bin_count_ && clip_; ++bin) {
      const int side = bin < cut.bin ? 0 : 1;
      cut.sides[side].extend(boxes_[bin][cut.axis]);
      cut.weights[side] += static_cast<std::uint32_t>((side == 0 ? starts_ : ends)[bin][cut.axis]);
    }
    return cut;
  }

  /// It has no branch on an item's side, which could not be predicted.
  [[nodiscard]] static std::size_t partition(Slice<BvhItem<S>> items, const Cut& cut, S least, S scale) noexcept {
    const auto boundary = static_cast<S>(cut.bin);
    BvhItem<S>* middle = items.data();
    for (BvhItem<S>& item : items) {
      const bool is_low = (item.low[cut.axis] + item.high[cut.axis] - least) * scale < boundary;
      std::swap(item, *middle);
      middle += is_low ? 1 : 0;
    }
    const auto count = static_cast<std::size_t>(middle - items.data());
    return count == 0 || count == items.size() ? items.size() / 2 : count;
  }

  /// Fills `sides_`, and returns whether that makes progress.
  [[nodiscard]] bool split_in_space(Slice<const BvhItem<S>> items, const Box& bounds, Cut cut) {
    const S at = start_of(cut.bin, bounds)[cut.axis];
    for (Array<BvhItem<S>>& side : sides_) side.clear();
    for (const BvhItem<S>& item : items) {
      const S low = item.low[cut.axis];
      const S high = item.high[cut.axis];
      if (high <= at || low >= at || item.weight != 1) {
        sides_[low + high <= 2 * at ? 0 : 1].push_back(item);
      } else {
        place_across(item, at, cut);
      }
    }
    return !sides_[0].empty() && !sides_[1].empty();
  }

  /// Splits an item that crosses the plane, unless it is cheaper whole on one side.
  void place_across(const BvhItem<S>& item, S at, Cut& cut) {
    const Box box = Box::of(item);
    S extra[2];  // What a side pays for taking it whole, less what the other saves.
    for (int side = 0; side < 2; ++side) {
      extra[side] = (cut.sides[side].merged(box).area() - cut.sides[side].area()) * static_cast<S>(cut.weights[side]) -
                    cut.sides[1 - side].area();
    }
    if (const int side = extra[1] < extra[0] ? 1 : 0; extra[side] < 0) {
      cut.sides[side].extend(box);
      cut.weights[1 - side] -= cut.weights[1 - side] != 0 ? 1U : 0U;
      return sides_[side].push_back(item);
    }
    Box pieces[2];
    clip_(item.id, static_cast<int>(cut.axis), at, pieces);
    for (int side = 0; side < 2; ++side) {
      // Clamped, since rounding could leave an intersection with a flat box empty.
      BvhItem<S>& piece = sides_[side].emplace_back(item);
      min(max(pieces[side].low, box.low), box.high).store(piece.low);
      max(min(pieces[side].high, box.high), box.low).store(piece.high);
      piece.high[3] = item.high[3];
    }
  }

  ItemClipper<S> clip_;
  S least_overlap_;
  int bin_count_ = 0;
  Box boxes_[max_bins][3];
  Weights starts_ = {}, ends_ = {};
  Array<BvhItem<S>> sides_[2];
};

}  // namespace bsp::detail::inline BSP_ISA
