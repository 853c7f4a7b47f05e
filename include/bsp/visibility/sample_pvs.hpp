// The sampled PVS of S. Ranta-Eskola's thesis on BSP trees and polygon removal, 2001.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/team.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/query.hpp"
#include "bsp/visibility/assemble_pvs.hpp"

namespace bsp {

/// For `sample_pvs`.
struct SamplePvsOptions {
  /// Points spread over each cell's portals, from 1 to 1024. More hide less, and the time grows with their square.
  unsigned samples = 16;
  Execution execution = {};
};

namespace detail {

/// Points spread evenly, by area, over the openings of each cluster. A cluster with no openings has none.
BSP_DEFERRED
[[nodiscard]] Buckets<Point> spread_samples(const ClusterGraph& graph, const Buckets<std::uint32_t>& openings,
                                            unsigned count) {
  Buckets<Point> samples;
  for (std::uint32_t cluster = 0; cluster < graph.cluster_count; ++cluster) {
    const auto for_each_triangle = [&](const auto& fn) {
      for (const std::uint32_t opening : openings[cluster]) {
        const Corners corners = graph.corners[opening];
        for (std::size_t i = 2; i < corners.size(); ++i) {
          const Point u = corners[i - 1] - corners[0];
          const Point v = corners[i] - corners[0];
          fn(corners[0], u, v, u.cross(v).norm());
        }
      }
    };
    double total = 0;
    for_each_triangle([&](const Point&, const Point&, const Point&, double area) { total += area; });
    double passed = 0;
    unsigned next = 0;
    for_each_triangle([&](const Point& base, const Point& u, const Point& v, double area) {
      for (; next < count && (next + 0.5) * total / count < passed + area; ++next) {
        // A Fibonacci lattice, folded into the triangle.
        const double out = std::sqrt(std::clamp(((next + 0.5) * total / count - passed) / area, 0.0, 1.0));
        const double across = std::fmod(0.5 + 0.6180339887 * next, 1.0);
        samples.values.emplace_back(base + (u * (1 - across) + v * across) * out);
      }
      passed += area;
    });
    samples.close_bucket();
  }
  return samples;
}

using SightTest = std::function<bool(const Point&, const Point&)>;

BSP_DEFERRED
[[nodiscard]] Result<Pvs> sample_cluster_pvs(const ClusterGraph& graph, std::uint64_t fingerprint,
                                             const SightTest& is_clear, const SamplePvsOptions& options) {
  if (options.samples < 1 || options.samples > 1024) {
    return Error{ErrorCode::invalid_argument,
                 "sample_pvs takes 1 to 1024 samples, not " + std::to_string(options.samples)};
  }
  const std::uint32_t count = graph.cluster_count;
  const auto openings = Buckets<std::uint32_t>::collect(count, [&](const auto& emit) {
    for (std::uint32_t i = 0; i < graph.openings.size(); ++i) {
      emit(graph.openings[i].front, i);
      emit(graph.openings[i].back, i);
    }
  });
  const Buckets<Point> samples = spread_samples(graph, openings, options.samples);
  const auto in_sight = [&](std::uint32_t a, std::uint32_t b) {
    return std::ranges::any_of(samples[a], [&](const Point& from) {
      return std::ranges::any_of(samples[b], [&](const Point& to) { return is_clear(from, to); });
    });
  };

  Team team(options.execution);
  Sightings sightings(count);
  std::vector<BitSet> scratch(team.size(), BitSet(count));
  // Only the neighbours of a visible cluster are tried, so the search stops one step into what is hidden.
  const auto search_from = [&](std::uint32_t viewer, BitSet& set) {
    std::vector<std::uint32_t> seen = {viewer};
    set.insert(viewer);
    for (std::size_t i = 0; i < seen.size() && team.poll(); ++i) {
      const std::uint32_t cluster = seen[i];
      for (const std::uint32_t id : openings[cluster]) {
        const Opening& opening = graph.openings[id];
        const std::uint32_t other = opening.front == cluster ? opening.back : opening.front;
        if (set.contains(other)) continue;
        set.insert(other);
        if (cluster == viewer || in_sight(viewer, other)) seen.push_back(other);
      }
    }
    set.clear();
    for (const std::uint32_t cluster : seen) set.insert(cluster);
    sightings[viewer] = set.take();
  };
  constexpr std::uint32_t batch = 256;
  for (std::uint32_t first = 0; first < count && team.report(0.99 * first / count); first += batch) {
    team.for_each((std::min)(batch, count - first), [&](std::size_t index, unsigned thread) {
      const auto viewer = static_cast<std::uint32_t>(first + index);
      team.report(0.99 * viewer / count);
      search_from(viewer, scratch[thread]);
    });
  }
  Pvs pvs = assemble_pvs(graph, fingerprint, std::move(sightings), team);
  if (!team.report(1)) return cancellation_of("sample_pvs");
  return pvs;
}

}  // namespace detail

/// A PVS from lines of sight between points on the cells' portals. It is symmetric but NOT conservative: it hides what
/// is visible only between the points. It is here to be compared with `compute_pvs`.
template <AnyTree T>
[[nodiscard]] Result<Pvs> sample_pvs(const T& tree, const CellGraph<ScalarOf<T>>& graph,
                                     const SamplePvsOptions& options = {}) {
  using S = ScalarOf<T>;
  if (tree.fingerprint() != graph.fingerprint()) {
    return Error{ErrorCode::mismatch, "sample_pvs was given a cell graph that was not made from its tree"};
  }
  const auto is_clear = [&](const detail::Point& from, const detail::Point& to) {
    return line_of_sight(tree, from.cast<S>(), to.cast<S>(),
                         [&](PolygonId polygon) { return tree.surface(polygon).role == Role::structure; });
  };
  return detail::sample_cluster_pvs(internals(graph).clusters, graph.fingerprint(), is_clear, options);
}

}  // namespace bsp
