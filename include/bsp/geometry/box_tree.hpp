// An eight-wide bounding volume hierarchy, built with the binned surface area heuristic of
// Wald, "On fast Construction of SAH-based Bounding Volume Hierarchies", 2007.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/core/simd.hpp"
#include "bsp/geometry/shapes.hpp"

namespace bsp::detail {

/// Marks a link, in any of the library's trees, as a leaf's number and not a node's.
inline constexpr std::uint32_t leaf_bit = 1U << 31;

/// Eight boxes and what they hold. A spare lane has an inside-out box and the link `no_id`.
template <Scalar S>
struct alignas(32) BoxNode {
  S bounds[2][3][8];  ///< Low or high, axis, lane.
  std::uint32_t links[8];
};

/// No box tree is deeper than this, so a traversal's stack has a fixed size.
inline constexpr std::size_t box_tree_depth = 24;
inline constexpr std::size_t box_stack_size = 7 * box_tree_depth + 8;

/// A box with a number, as the builder takes it.
template <Scalar S>
struct BoxItem {
  S low[4];  ///< Four wide, so that a box is one pack. The last is 0.
  S high[4];
  std::uint32_t id;

  BoxItem(const Box<S>& box, std::uint32_t number) : id(number) {
    for (int axis = 0; axis < 4; ++axis) {
      low[axis] = axis < 3 ? (box.min)()[axis] : 0;
      high[axis] = axis < 3 ? (box.max)()[axis] : 0;
    }
  }
};

inline namespace BSP_ISA {

template <Scalar S>
class BoxTreeBuilder {
 public:
  using Items = std::span<BoxItem<S>>;

  /// Appends a tree over `items`, which it reorders, to `nodes`, and returns its root; `no_id` if there is no item.
  /// `make_leaf(items)` gets up to `leaf_size` items and returns the leaf's number. Children follow their parents.
  template <std::invocable<Items> MakeLeaf>
  static std::uint32_t build(Items items, std::size_t leaf_size, std::vector<BoxNode<S>>& nodes,
                             const MakeLeaf& make_leaf) {
    if (items.empty()) return no_id;
    struct Job {
      Group group;
      std::uint32_t node;
      std::size_t depth;
    };
    const std::uint32_t root = size32(nodes);
    nodes.emplace_back();
    std::vector<Job> jobs = {{group_of(items), root, 1}};
    while (!jobs.empty()) {
      const Job job = jobs.back();
      jobs.pop_back();
      std::array<Group, 8> groups;
      groups[0] = job.group;
      // Even splits from here on reach single items within the depth limit, for any count that fits an id.
      const std::size_t count = divide(groups, leaf_size, job.depth + 11 >= box_tree_depth);
      BoxNode<S> node;
      for (std::size_t lane = 0; lane < 8; ++lane) {
        const Bounds bounds = lane < count ? groups[lane].bounds : Bounds();
        for (unsigned axis = 0; axis < 3; ++axis) {
          node.bounds[0][axis][lane] = bounds.low[axis];
          node.bounds[1][axis][lane] = bounds.high[axis];
        }
        if (lane >= count) {
          node.links[lane] = no_id;
        } else if (groups[lane].items.size() <= leaf_size) {
          node.links[lane] = leaf_bit | make_leaf(groups[lane].items);
        } else {
          node.links[lane] = size32(nodes);
          jobs.push_back({groups[lane], size32(nodes), job.depth + 1});
          nodes.emplace_back();
        }
      }
      nodes[job.node] = node;
    }
    return root;
  }

 private:
  using Four = Pack<S, 4>;
  static constexpr int most_bins = 16;

  struct Bounds {
    Four low = infinity<S>;
    Four high = -infinity<S>;

    BSP_INLINE void extend(Four other_low, Four other_high) {
      low = lesser(low, other_low);
      high = greater(high, other_high);
    }
    [[nodiscard]] BSP_INLINE double area() const {
      S size[4];
      (high - low).store(size);
      return static_cast<double>(size[0]) * (size[1] + size[2]) + static_cast<double>(size[1]) * size[2];
    }
  };

  struct Group {
    Items items;
    Bounds bounds;
    Bounds centers;  ///< Of twice the items' centres.
  };

  static Group group_of(Items items) {
    Group group{items, {}, {}};
    for (const BoxItem<S>& item : items) {
      const Four low = Four::load(item.low);
      const Four high = Four::load(item.high);
      group.bounds.extend(low, high);
      group.centers.extend(low + high, low + high);
    }
    return group;
  }

  /// Splits the first group into as many as eight, and returns how many.
  static std::size_t divide(std::array<Group, 8>& groups, std::size_t leaf_size, bool evenly) {
    std::size_t count = 1;
    for (; count < 8; ++count) {
      Group* largest = nullptr;
      double most = -1;
      for (Group& group : std::span(groups).first(count)) {
        if (group.items.size() <= leaf_size) continue;
        const double size = evenly ? static_cast<double>(group.items.size()) : group.bounds.area();
        if (size > most) {
          most = size;
          largest = &group;
        }
      }
      if (largest == nullptr) break;
      const Items items = largest->items;
      std::size_t first = evenly ? 0 : partition_by_cost(*largest, leaf_size);
      if (first == 0 || first == items.size()) first = items.size() / 2;
      *largest = group_of(items.first(first));
      groups[count] = group_of(items.subspan(first));
    }
    return count;
  }

  /// Moves the items of the cheapest split's low side to the start, and returns how many they are.
  static std::size_t partition_by_cost(const Group& group, std::size_t leaf_size) {
    const int bin_count = group.items.size() < 48 ? most_bins / 2 : most_bins;
    const Four spread = group.centers.high - group.centers.low;
    const Four scale = select(spread > S(1e-30), Four(static_cast<S>(bin_count) - S(0.01)) / spread, S(0));
    const auto place = [&](const BoxItem<S>& item, S(&at)[4]) {
      ((Four::load(item.low) + Four::load(item.high) - group.centers.low) * scale).store(at);
    };
    Bounds bins[3][most_bins];
    std::size_t counts[3][most_bins] = {};
    S at[4];
    for (const BoxItem<S>& item : group.items) {
      place(item, at);
      for (int axis = 0; axis < 3; ++axis) {
        const auto bin = static_cast<int>(at[axis]);
        bins[axis][bin].extend(Four::load(item.low), Four::load(item.high));
        ++counts[axis][bin];
      }
    }
    const auto cost_of = [&](const Bounds& bounds, std::size_t count) {
      const auto leaves = (static_cast<std::uint32_t>(count + leaf_size) - 1) / static_cast<std::uint32_t>(leaf_size);
      return count == 0 ? infinity<double> : bounds.area() * leaves;
    };
    double best = infinity<double>;
    int best_axis = 0;
    int best_bin = 0;
    for (int axis = 0; axis < 3; ++axis) {
      double above[most_bins];
      Bounds bounds;
      std::size_t count = 0;
      for (int bin = bin_count - 1; bin > 0; --bin) {
        bounds.extend(bins[axis][bin].low, bins[axis][bin].high);
        above[bin] = cost_of(bounds, count += counts[axis][bin]);
      }
      bounds = {};
      count = 0;
      for (int bin = 1; bin < bin_count; ++bin) {
        bounds.extend(bins[axis][bin - 1].low, bins[axis][bin - 1].high);
        const double cost = cost_of(bounds, count += counts[axis][bin - 1]) + above[bin];
        if (cost < best) {
          best = cost;
          best_axis = axis;
          best_bin = bin;
        }
      }
    }
    const auto middle = std::partition(group.items.begin(), group.items.end(), [&](const BoxItem<S>& item) {
      place(item, at);
      return static_cast<int>(at[best_axis]) < best_bin;
    });
    return static_cast<std::size_t>(middle - group.items.begin());
  }
};

/// Calls `visit(leaf)` for the leaves under `root` whose boxes pass, until it returns false; then returns false.
/// `passing(node)` gives a bit for each lane that passes, and must fail an inside-out box.
template <Scalar S, std::invocable<const BoxNode<S>&> Passing, std::predicate<std::uint32_t> Visit>
BSP_INLINE bool for_each_leaf(const BoxNode<S>* nodes, std::uint32_t root, const Passing& passing, const Visit& visit) {
  if (root == no_id) return true;
  std::uint32_t stack[box_stack_size];
  stack[0] = root;
  for (std::size_t size = 1; size != 0;) {
    const std::uint32_t link = stack[--size];
    if ((link & leaf_bit) != 0) {
      if (link != no_id && !visit(link ^ leaf_bit)) return false;
      continue;
    }
    for (unsigned lanes = passing(nodes[link]); lanes != 0; lanes &= lanes - 1) {
      stack[size++] = nodes[link].links[std::countr_zero(lanes)];
    }
  }
  return true;
}

/// Passes the boxes that touch a given one.
template <Scalar S>
struct TouchesBox {
  Pack3<S> low, high;

  explicit TouchesBox(const Box<S>& box) : low(Pack3<S>::all((box.min)())), high(Pack3<S>::all((box.max)())) {}

  BSP_INLINE unsigned operator()(const BoxNode<S>& node) const {
    const Pack3<S> from = Pack3<S>::load(node.bounds[0]);
    const Pack3<S> to = Pack3<S>::load(node.bounds[1]);
    return bits((from.x <= high.x) & (from.y <= high.y) & (from.z <= high.z) & (low.x <= to.x) & (low.y <= to.y) &
                (low.z <= to.z));
  }
};

/// Finds where a ray enters boxes. Rounding never makes it miss one: see Ize, "Robust BVH Ray Traversal", 2013.
template <Scalar S>
class RayAgainstBoxes {
 public:
  BSP_INLINE RayAgainstBoxes(const Vec3<S>& origin, const Vec3<S>& direction) : origin_(Pack3<S>::all(origin)) {
    // A ray in the plane of a box's side gives 0 times infinity; `greater` and `lesser` below then ignore that side.
    const Vec3<S> inverse = direction.cwiseInverse();
    inverse_ = Pack3<S>::all(inverse);
    for (int axis = 0; axis < 3; ++axis) {
      const std::size_t first = std::signbit(inverse[axis]) ? 1 : 0;
      rows_[0][axis] = (3 * first + static_cast<std::size_t>(axis)) * sizeof(S[8]);
      rows_[1][axis] = (3 * (1 - first) + static_cast<std::size_t>(axis)) * sizeof(S[8]);
    }
  }

  /// Returns a bit for each box met between the two times, and when it is entered.
  BSP_INLINE unsigned operator()(const BoxNode<S>& node, Pack<S> from, Pack<S> to, Pack<S>& entry) const {
    const auto time = [&](int axis, std::size_t side, Pack<S> origin, Pack<S> inverse) {
      const auto* row = reinterpret_cast<const S*>(reinterpret_cast<const char*>(&node) + rows_[side][axis]);
      return (Pack<S>::load(row) - origin) * inverse;
    };
    entry = greater(time(2, 0, origin_.z, inverse_.z),
                    greater(time(1, 0, origin_.y, inverse_.y), greater(time(0, 0, origin_.x, inverse_.x), from)));
    const Pack<S> exit =
        lesser(time(2, 1, origin_.z, inverse_.z),
               lesser(time(1, 1, origin_.y, inverse_.y), lesser(time(0, 1, origin_.x, inverse_.x), to)));
    return bits(entry <= mul_add(magnitude(exit), 4 * rounding<S>, exit));
  }

 private:
  Pack3<S> origin_, inverse_;
  std::size_t rows_[2][3];  ///< Where in a node the sides are that the ray meets first and last, in bytes.
};

}  // namespace BSP_ISA
}  // namespace bsp::detail
