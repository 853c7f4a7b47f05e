// The classic split rules.
#pragma once

#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/random.hpp"
#include "bsp/policies/split_context.hpp"

namespace bsp {

namespace split {

/// Ranta-Eskola's rule (2001): the fewest cuts among planes above a bound on balance, which is halved until one
/// qualifies.
struct FewestSplits {
  /// The first bound: the smaller side's fragments over the larger's. More gives a shallower tree and more cuts.
  double balance = 0.5;
  /// Planes scored per node; 0 scores all, which takes quadratic time.
  std::size_t candidate_count = 64;

  template <Scalar S>
  [[nodiscard]] BSP_THIN std::size_t choose(const SplitContext<S>& context) const {
    return detail::PolicyApi<S>::fewest_splits(context, balance, candidate_count);
  }
};

/// Quake's score of cuts, balance and axis alignment. Costs are relative to one fragment of imbalance.
struct Weighted {
  /// Planes scored per node; 0 scores all. More gives a smaller tree and a slower build.
  std::size_t candidate_count = 32;
  /// The cost of splitting a fragment, and the gain from a coplanar one.
  double split_cost = 8;
  /// The gain from an axis-aligned plane.
  double axial_gain = 8;

  template <Scalar S>
  [[nodiscard]] BSP_THIN std::size_t choose(const SplitContext<S>& context) const {
    return detail::PolicyApi<S>::weighted(context, candidate_count, split_cost, axial_gain);
  }
};

/// The plane nearest to the mean of all corners, which evens out the fragments.
struct Centroid {
  template <Scalar S>
  [[nodiscard]] BSP_THIN std::size_t choose(const SplitContext<S>& context) const {
    return detail::PolicyApi<S>::centroid(context);
  }
};

/// The plane nearest to the middle of the fragments' box, which evens out the cells.
struct Midpoint {
  template <Scalar S>
  [[nodiscard]] BSP_THIN std::size_t choose(const SplitContext<S>& context) const {
    return detail::PolicyApi<S>::midpoint(context);
  }
};

/// The fewest cuts among the planes nearest to the mean of all corners.
struct NearCenter {
  /// Planes scored per node. More gives fewer cuts and less balance.
  std::size_t candidate_count = 16;

  template <Scalar S>
  [[nodiscard]] BSP_THIN std::size_t choose(const SplitContext<S>& context) const {
    return detail::PolicyApi<S>::near_center(context, candidate_count);
  }
};

/// A baseline: the first fragment's plane, in the mesh's order.
struct First {
  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& /*context*/) const noexcept {
    return 0;
  }
};

/// A baseline: any fragment's plane.
struct Random {
  std::uint64_t seed = 0;  ///< The same seed gives the same tree.

  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const noexcept {
    return static_cast<std::size_t>(detail::hash_with(context.seed(), seed) % context.size());
  }
};

static_assert(SplitPolicy<FewestSplits, float> && SplitPolicy<Weighted, float> && SplitPolicy<Centroid, float> &&
              SplitPolicy<Midpoint, float> && SplitPolicy<NearCenter, float> && SplitPolicy<First, float> &&
              SplitPolicy<Random, float>);

}  // namespace split
}  // namespace bsp
