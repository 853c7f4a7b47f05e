// The sampled PVS of S. Ranta-Eskola's thesis on BSP trees and polygon removal, 2001.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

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
    return std::ranges::any_of(samples[a], [&](const Point& from) {
      return std::ranges::any_of(samples[b], [&](const Point& to) { return is_clear(from, to); });
    });
  };

  ThreadPool pool(options.execution);
  VisibleSets visible(count);
  Array<BitSet> scratch(pool.size(), BitSet(count));
  // Only the neighbours of a visible cluster are tried, so the search stops one step into what is hidden.
  const auto search_from = [&](std::uint32_t viewer, BitSet& set) {
    Array<std::uint32_t> seen = {viewer};
    set.insert(viewer);
    for (std::size_t i = 0; i < seen.size() && pool.poll(); ++i) {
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
    visible[viewer] = set.take();
  };
  constexpr std::uint32_t batch = 256;
  for (std::uint32_t first = 0; first < count && pool.report(0.99 * first / count); first += batch) {
    pool.for_each(std::min(batch, count - first), [&](std::size_t index, unsigned thread) {
      const auto viewer = static_cast<std::uint32_t>(first + index);
      pool.report(0.99 * viewer / count);
      search_from(viewer, scratch[thread]);
    });
  }
  Pvs pvs = assemble_pvs(graph, fingerprint, std::move(visible), pool);
  if (!pool.report(1)) return cancellation_of("sample_pvs");
  return pvs;
}

}  // namespace bsp::detail::inline BSP_ISA
