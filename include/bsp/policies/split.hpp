// The classic split rules. They use only the public `SplitContext`, as a user's own policy would.
#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/core/random.hpp"
#include "bsp/policies/split_context.hpp"

namespace bsp {
namespace detail {

/// The index with the least `cost(index)`, of at most `limit` that are spread evenly below `size`. 0 sets no limit.
template <std::invocable<std::size_t> Cost>
[[nodiscard]] std::size_t cheapest(std::size_t size, std::size_t limit, const Cost& cost) {
  const std::size_t tries = limit == 0 ? size : (std::min)(size, limit);
  std::size_t best = 0;
  auto least = cost(best);
  for (std::size_t i = 1; i < tries; ++i) {
    const auto index = static_cast<std::size_t>(std::uint64_t{i} * size / tries);
    if (const auto candidate = cost(index); candidate < least) {
      least = candidate;
      best = index;
    }
  }
  return best;
}

template <Scalar S>
[[nodiscard]] Point mean_corner(const SplitContext<S>& context) {
  Point sum = Point::Zero();
  double count = 0;
  for (std::size_t i = 0; i < context.size(); ++i) {
    for (const Vec3<S> corner : context.corners(i)) {
      sum += corner.template cast<double>();
      ++count;
    }
  }
  return sum / count;
}

template <Scalar S>
[[nodiscard]] double distance_to_plane(const SplitContext<S>& context, std::size_t i, const Point& point) {
  return std::abs(to_halfspace(context.plane(i))(point));
}

template <Scalar S>
[[nodiscard]] std::size_t nearest_plane(const SplitContext<S>& context, const Point& point) {
  return cheapest(context.size(), 0, [&](std::size_t i) { return distance_to_plane(context, i, point); });
}

}  // namespace detail

namespace split {

/// Ranta-Eskola's rule (2001): the fewest cuts among planes above a bound on balance, which is halved until one
/// qualifies.
struct FewestSplits {
  /// The first bound: the smaller side's fragments over the larger's. More gives a shallower tree and more cuts.
  double balance = 0.5;
  /// Planes scored per node; 0 scores all, which takes quadratic time.
  std::size_t candidate_count = 64;

  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const {
    return detail::cheapest(context.size(), candidate_count, [&](std::size_t i) {
      const SideCounts counts = context.count(context.plane(i));
      const auto [fewer, more] = std::minmax(counts.front, counts.back);
      const double ratio = fewer == 0 ? 0 : static_cast<double>(fewer) / static_cast<double>(more);
      int halvings = 0;
      while (halvings < 32 && std::ldexp(ratio, halvings) < balance) ++halvings;
      return std::pair(halvings, static_cast<double>(counts.spanning) - ratio / 2);
    });
  }
};

/// Quake's score of cuts, balance and axis alignment. Costs are relative to one fragment of imbalance.
struct Weighted {
  /// Planes scored per node; 0 scores all. More gives a smaller tree and a slower build.
  std::size_t candidate_count = 32;
  /// The cost of cutting a fragment, and the gain from ending one.
  double split_cost = 8;
  /// The gain from a plane at right angles to an axis.
  double axial_gain = 8;

  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const {
    return detail::cheapest(context.size(), candidate_count, [&](std::size_t i) {
      const Plane<S> plane = context.plane(i);
      const SideCounts counts = context.count(plane);
      const bool axial = plane.normal().cwiseAbs().maxCoeff() == 1;
      return split_cost * (static_cast<double>(counts.spanning) - static_cast<double>(counts.coplanar)) +
             std::abs(static_cast<double>(counts.front) - static_cast<double>(counts.back)) - (axial ? axial_gain : 0);
    });
  }
};

/// The plane nearest to the mean of all corners, which evens out the fragments.
struct Centroid {
  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const {
    return detail::nearest_plane(context, detail::mean_corner(context));
  }
};

/// The plane nearest to the middle of the fragments' box, which evens out the cells.
struct Midpoint {
  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const {
    return detail::nearest_plane(context, context.bounds().template cast<double>().center());
  }
};

/// The fewest cuts among the planes nearest to the mean of all corners.
struct NearCenter {
  /// Planes scored per node. More gives fewer cuts and less balance.
  std::size_t candidate_count = 16;

  template <Scalar S>
  [[nodiscard]] std::size_t choose(const SplitContext<S>& context) const {
    const detail::Point center = detail::mean_corner(context);
    std::vector<std::pair<double, std::size_t>> ranks(context.size());
    for (std::size_t i = 0; i < ranks.size(); ++i) ranks[i] = {detail::distance_to_plane(context, i, center), i};
    std::sort(ranks.begin(), ranks.end());
    // Fragments in one plane are equally near, and count as one candidate.
    const auto last = std::unique(ranks.begin(), ranks.end(), [&](const auto& a, const auto& b) {
      return context.plane(a.second).coeffs() == context.plane(b.second).coeffs();
    });
    const std::size_t count = (std::min)(candidate_count, static_cast<std::size_t>(last - ranks.begin()));
    const auto cuts = [&](std::size_t i) { return context.count(context.plane(ranks[i].second)).spanning; };
    return ranks[detail::cheapest(count, 0, cuts)].second;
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
