// The sampled PVS of S. Ranta-Eskola's thesis on BSP trees and polygon removal, 2001.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/pvs/assemble_pvs.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Points spread evenly, by area, over the openings of each cluster. A cluster with no openings has none.
[[nodiscard]] inline Buckets<Point> spread_samples(const ClusterGraph& graph, const Buckets<std::uint32_t>& openings,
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

using SightTest = FunctionRef<bool(const Point&, const Point&)>;

[[nodiscard]] inline Result<Pvs> sample_cluster_pvs(const ClusterGraph& graph, std::uint64_t fingerprint,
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
    return ranges::any_of(samples[a], [&](const Point& from) {
      return ranges::any_of(samples[b], [&](const Point& to) { return is_clear(from, to); });
    });
  };

  ThreadPool pool(options.execution);
  VisibleSets visible(count);
  // One for each worker, so that it can yield and go on later.
  struct Search {
    BitSet tried;
    Array<std::uint32_t> seen = {};
    std::size_t cluster = 0;  ///< An index into `seen`.
    std::size_t opening = 0;  ///< Among that cluster's.
  };
  Array<Search> searches(pool.size(), {BitSet(count)});
  // Only the neighbours of a visible cluster are tried, so the search stops one step into what is hidden.
  pool.for_each(count, [&](std::size_t index, unsigned worker) {
    const auto viewer = static_cast<std::uint32_t>(index);
    auto& [tried, seen, next_cluster, next_opening] = searches[worker];
    if (seen.empty()) {
      seen.push_back(viewer);
      tried.insert(viewer);
    }
    for (; next_cluster < seen.size(); ++next_cluster, next_opening = 0) {
      const std::uint32_t cluster = seen[next_cluster];
      while (next_opening < openings[cluster].size()) {
        const Opening& opening = graph.openings[openings[cluster][next_opening++]];
        const std::uint32_t other = opening.front == cluster ? opening.back : opening.front;
        if (tried.contains(other)) continue;
        tried.insert(other);
        if (cluster == viewer || in_sight(viewer, other)) seen.push_back(other);
        if (!pool.report(0.99 * viewer / count) || pool.should_yield()) return false;
      }
    }
    tried.clear();
    for (const std::uint32_t cluster : seen) tried.insert(cluster);
    visible[viewer] = tried.take();
    seen.clear();
    next_cluster = 0;
    return true;
  });
  Pvs pvs = assemble_pvs(graph, fingerprint, std::move(visible), pool);
  if (!pool.report(1)) return cancellation_of("sample_pvs");
  return pvs;
}

}  // namespace bsp::detail::inline BSP_ISA
