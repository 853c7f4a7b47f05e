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

/// Settles all cells with their possible pairs. Returns for each cell the earlier ones that are undecided.
[[nodiscard]] inline Buckets<std::uint32_t> adopt_prior(const FlowGraph& graph, const PriorPairs& prior,
                                                        KnownPairs& known) {
  Array<std::uint32_t> cell_of(graph.cell_count()), possible;
  for (std::uint32_t cell = 0; cell < graph.cell_count(); ++cell) cell_of[graph.cluster_at[cell]] = cell;
  Buckets<std::uint32_t> undecided;
  for (std::uint32_t cell = 0; cell < graph.cell_count(); ++cell) {
    const auto add_earlier = [&](const Buckets<std::uint32_t>& pairs, Array<std::uint32_t>& out) {
      for (const std::uint32_t cluster : pairs[graph.cluster_at[cell]]) {
        if (cell_of[cluster] < cell) out.push_back(cell_of[cluster]);
      }
    };
    possible.clear();
    add_earlier(prior.possible, possible);
    known.record_next(possible);
    add_earlier(prior.undecided, undecided.values);
    undecided.close_bucket();
  }
  return undecided;
}

/// `prior` may be null.
[[nodiscard]] inline VisibleSets sweep_cells(const FlowGraph& graph, const FlowEffort& effort, const PriorPairs* prior,
                                             ThreadPool& pool) {
  const std::uint32_t count = graph.cell_count();
  // The cells of a batch are searched in parallel, and do not use each other's results. Its size must not depend on the
  // number of threads, or the result would.
  const std::uint32_t batch = std::clamp(count / 256, 32U, 256U);
  KnownPairs known(count);
  const Buckets<std::uint32_t> undecided =
      prior != nullptr ? adopt_prior(graph, *prior, known) : Buckets<std::uint32_t>();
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
      if (prior != nullptr && undecided[viewer].empty()) {
        new_lines[index].clear();
        cache.collect(viewer, [&](Slice<const std::uint32_t> cells) {
          SightLineCache::add_line(cells, first + size, new_lines[index]);
        });
        return true;
      }
      if (std::exchange(worker.viewer, viewer) != viewer) {
        worker.frontier.start(viewer, prior != nullptr ? undecided[viewer] : Slice<const std::uint32_t>());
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
      cache.store(new_lines[index]);
      if (prior == nullptr) {
        known.record_next(seen[index]);
        continue;
      }
      for (const std::uint32_t cell : undecided[first + index]) {
        if (!contains(visible[graph.cluster_at[first + index]], graph.cluster_at[cell]))
          known.hide(first + index, cell);
      }
    }
  }
  return visible;
}
