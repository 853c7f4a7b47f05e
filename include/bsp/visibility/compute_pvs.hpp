// Cells are taken in the order of a sweep across the level, and each settles which of the earlier ones it sees. What is
// settled prunes the later searches: a line passes only through cells that all see each other.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/core/result.hpp"
#include "bsp/core/team.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/visibility/assemble_pvs.hpp"
#include "bsp/visibility/flow.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp {

/// Both are conservative.
enum class PvsQuality {
  full,  ///< Close to the exact set.
  fast,  ///< Gives up sooner on proving cells hidden, so more are visible.
};

/// For `compute_pvs`.
struct PvsOptions {
  PvsQuality quality = PvsQuality::full;
  Execution execution = {};
};

namespace detail {
inline namespace BSP_ISA {

/// What one thread needs to search from a cell.
struct FlowWorker {
  FlowWorker(const FlowGraph& graph, const KnownPairs& known, const FlowEffort& effort, Team& team)
      : frontier(graph, known),
        scout(graph, known, frontier, team),
        flow(graph, known, effort, frontier, scout, team),
        clusters(graph.cell_count()) {}

  Frontier<> frontier;
  Scout<> scout;
  Flow<> flow;
  BitSet clusters;
};

BSP_DEFERRED
[[nodiscard]] Sightings sweep_cells(const FlowGraph& graph, const FlowEffort& effort, Team& team) {
  const std::uint32_t count = graph.cell_count();
  // The cells of a batch are searched side by side, and do not learn from each other. Its size must not depend on the
  // number of threads, or the result would.
  const std::uint32_t batch = std::clamp(count / 256, 32U, 256U);
  KnownPairs known(count);
  Sightings sightings(count);
  std::vector<std::unique_ptr<FlowWorker>> workers(team.size());
  std::vector<std::vector<std::uint32_t>> seen(batch);
  LineRelay relay(count);
  std::vector<LineRelay::Parcel> parcels(batch);
  for (std::uint32_t first = 0; first < count && team.report(0.99 * first / count); first += batch) {
    const std::uint32_t size = (std::min)(batch, count - first);
    team.for_each(size, [&](std::size_t index, unsigned thread) {
      if (!workers[thread]) workers[thread] = std::make_unique<FlowWorker>(graph, known, effort, team);
      FlowWorker& worker = *workers[thread];
      const auto viewer = static_cast<std::uint32_t>(first + index);
      worker.frontier.start(viewer);
      worker.scout.run(relay, first + size, parcels[index]);
      worker.flow.run();
      seen[index].assign(worker.frontier.seen().begin(), worker.frontier.seen().end());
      for (const std::uint32_t cell : seen[index]) worker.clusters.insert(graph.cluster_at[cell]);
      sightings[graph.cluster_at[viewer]] = worker.clusters.take();
    });
    for (std::uint32_t index = 0; index < size; ++index) {
      known.settle_next(seen[index]);
      relay.deliver(parcels[index]);
    }
  }
  return sightings;
}

BSP_DEFERRED
[[nodiscard]] Result<Pvs> compute_cluster_pvs(const ClusterGraph& clusters, double gap, std::uint64_t fingerprint,
                                              const PvsOptions& options) {
  constexpr FlowEffort full = {.rejections = 8, .careful_work = 12000, .steps = 300, .work = 1 << 16};
  constexpr FlowEffort fast = {.rejections = 0, .careful_work = 0, .steps = 0, .work = 1 << 13};
  const FlowEffort& effort = options.quality == PvsQuality::fast ? fast : full;
  Team team(options.execution);
  Sightings sightings = sweep_cells(make_flow_graph(clusters, gap, team), effort, team);
  Pvs pvs = assemble_pvs(clusters, fingerprint, std::move(sightings), team);
  if (!team.report(1)) return cancellation_of("compute_pvs");
  return pvs;
}

}  // namespace BSP_ISA
}  // namespace detail

/// Finds which cells may see each other. The result is symmetric and conservative: a line between playable cells that
/// stays half of `graph.gap()` clear of all structure is never hidden. If the gap is 0, that holds for a line that
/// clears the edges of the portals by two millionths of the graph's size. Fails only if it is cancelled.
template <Scalar S>
[[nodiscard]] Result<Pvs> compute_pvs(const CellGraph<S>& graph, const PvsOptions& options = {}) {
  return detail::compute_cluster_pvs(internals(graph).clusters, graph.gap(), graph.fingerprint(), options);
}

}  // namespace bsp
