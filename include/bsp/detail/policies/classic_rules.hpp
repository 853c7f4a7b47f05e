// The classic split rules. They use only the public `SplitContext`, as a user's own policy would.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/callable.hpp"
#include "bsp/policies/split_context.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The index with the least `cost(index)`, of at most `limit` that are spread evenly below `size`. 0 sets no limit.
template <Callable<std::size_t> Cost>
[[nodiscard]] std::size_t cheapest(std::size_t size, std::size_t limit, const Cost& cost) {
  const std::size_t tries = limit == 0 ? size : std::min(size, limit);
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
  Point sum = {};
  double count = 0;
  for (std::size_t i = 0; i < context.size(); ++i) {
    for (const Vec3<S> corner : context.corners(i)) {
      sum += to_double(corner);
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

template <Scalar S>
std::size_t PolicyApi<S>::fewest_splits(const SplitContext<S>& context, double balance, std::size_t candidate_count) {
  return cheapest(context.size(), candidate_count, [&](std::size_t i) {
    const SideCounts counts = context.count(context.plane(i));
    const auto [fewer, more] = std::minmax(counts.front, counts.back);
    const double ratio = fewer == 0 ? 0 : static_cast<double>(fewer) / static_cast<double>(more);
    int halvings = 0;
    while (halvings < 32 && std::ldexp(ratio, halvings) < balance) ++halvings;
    return std::pair(halvings, static_cast<double>(counts.spanning) - ratio / 2);
  });
}

template <Scalar S>
std::size_t PolicyApi<S>::weighted(const SplitContext<S>& context, std::size_t candidate_count, double split_cost,
                                   double axial_gain) {
  return cheapest(context.size(), candidate_count, [&](std::size_t i) {
    const Plane<S> plane = context.plane(i);
    const SideCounts counts = context.count(plane);
    const bool axial = max_abs(to_halfspace(plane).normal) == 1;
    return split_cost * (static_cast<double>(counts.spanning) - static_cast<double>(counts.coplanar)) +
           std::abs(static_cast<double>(counts.front) - static_cast<double>(counts.back)) - (axial ? axial_gain : 0);
  });
}

template <Scalar S>
std::size_t PolicyApi<S>::centroid(const SplitContext<S>& context) {
  return nearest_plane(context, mean_corner(context));
}

template <Scalar S>
std::size_t PolicyApi<S>::midpoint(const SplitContext<S>& context) {
  return nearest_plane(context, to_double(context.bounds()).center());
}

template <Scalar S>
std::size_t PolicyApi<S>::near_center(const SplitContext<S>& context, std::size_t candidate_count) {
  const Point center = mean_corner(context);
  Array<std::pair<double, std::size_t>> ranks(context.size());
  for (std::size_t i = 0; i < ranks.size(); ++i) ranks[i] = {distance_to_plane(context, i, center), i};
  std::sort(ranks.begin(), ranks.end());
  // Fragments in one plane are equally near, and count as one candidate.
  const auto last = std::unique(ranks.begin(), ranks.end(), [&](const auto& a, const auto& b) {
    return context.plane_id(a.second) == context.plane_id(b.second);
  });
  const std::size_t count = std::min(candidate_count, static_cast<std::size_t>(last - ranks.begin()));
  const auto cuts = [&](std::size_t i) { return context.count(context.plane(ranks[i].second)).spanning; };
  return ranks[cheapest(count, 0, cuts)].second;
}

}  // namespace bsp::detail::inline BSP_ISA
