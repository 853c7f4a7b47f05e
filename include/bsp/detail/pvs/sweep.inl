// Cells are taken in the order of a sweep across the level, and each computes which of the earlier ones it sees. Those
// results prune the later searches: a line passes only through cells that all see each other.

/// What one thread needs to search from a cell.
struct FlowWorker {
  FlowWorker(const FlowGraph& graph, const KnownPairs& known, const FlowEffort& effort, ThreadPool& pool)
      : frontier(graph, known),
        sampler(graph, known, frontier, pool),
        flow(graph, known, effort, frontier, sampler, pool),
        clusters(graph.cell_count()) {}

  Frontier frontier;
  RaySampler sampler;
  Flow flow;
  BitSet clusters;
  std::uint32_t viewer = no_id;  ///< The cell of its latest search.
};

[[nodiscard]] inline VisibleSets sweep_cells(const FlowGraph& graph, const FlowEffort& effort, ThreadPool& pool) {
  const std::uint32_t count = graph.cell_count();
  // The cells of a batch are searched in parallel, and do not use each other's results. Its size must not depend on the
  // number of threads, or the result would.
  const std::uint32_t batch = std::clamp(count / 256, 32U, 256U);
  KnownPairs known(count);
  VisibleSets visible(count);
  Array<std::unique_ptr<FlowWorker>> workers(pool.size());
  Array<Array<std::uint32_t>> seen(batch);
  SightLineCache cache(count);
  Array<SightLineCache::Batch> new_lines(batch);
  for (std::uint32_t first = 0; first < count && pool.report(0.99 * first / count); first += batch) {
    const std::uint32_t size = std::min(batch, count - first);
    pool.for_each(size, [&](std::size_t index, unsigned thread) {
      if (!workers[thread]) workers[thread] = std::make_unique<FlowWorker>(graph, known, effort, pool);
      FlowWorker& worker = *workers[thread];
      const auto viewer = static_cast<std::uint32_t>(first + index);
      if (std::exchange(worker.viewer, viewer) != viewer) {
        worker.frontier.start(viewer);
        worker.sampler.start(cache, first + size, new_lines[index]);
        worker.flow.start();
      }
      if (!worker.sampler.run() || !worker.flow.run()) return false;
      seen[index].assign(worker.frontier.seen().begin(), worker.frontier.seen().end());
      for (const std::uint32_t cell : seen[index]) worker.clusters.insert(graph.cluster_at[cell]);
      visible[graph.cluster_at[viewer]] = worker.clusters.take();
      pool.poll();
      return true;
    });
    for (std::uint32_t index = 0; index < size && !pool.cancelled(); ++index) {
      known.record_next(seen[index]);
      cache.store(new_lines[index]);
    }
  }
  return visible;
}
