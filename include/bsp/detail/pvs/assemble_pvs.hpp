#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/bit_set.hpp"
#include "bsp/detail/core/thread_pool.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::inline BSP_ISA {

/// A row without missing words is read in constant time, so they are filled in where that takes little room.
inline void append_row(SparseBits row, std::size_t cluster_count, Array<BitWord>& words) {
  const std::size_t span = row.back().index - row.front().index + 1;
  const bool fill = cluster_count <= 4096 || span <= 3 * row.size();
  std::uint32_t next = row.front().index;
  for (const BitWord& word : row) {
    for (; fill && next < word.index; ++next) words.push_back({next, 0});
    words.push_back(word);
    ++next;
  }
}

/// The PVS in which each pair is visible both ways, and each cluster sees itself. Unfinished if the pool is cancelled.
[[nodiscard]] inline Pvs assemble_pvs(const ClusterGraph& graph, std::uint64_t fingerprint, VisibleSets visible,
                                      ThreadPool& pool) {
  const std::uint32_t count = graph.cluster_count;
  const auto may_continue = [&](std::uint32_t cluster) { return cluster % 32 != 0 || pool.poll(); };

  // The transpose, from 32 rows at a time: they make up one word of each column.
  Array<std::pair<std::uint32_t, BitWord>> column_words;
  Array<std::uint32_t> columns(count);
  for (std::uint32_t base = 0; base < count && may_continue(base); base += 32) {
    const std::size_t first = column_words.size();
    for (std::uint32_t cluster = base; cluster < count && cluster < base + 32; ++cluster) {
      for_each_member(visible[cluster], [&](std::uint32_t other) {
        if (columns[other] == 0) column_words.push_back({other, {base / 32, 0}});
        columns[other] |= bit_of(cluster);
      });
    }
    for (std::size_t i = first; i < column_words.size(); ++i) {
      column_words[i].second.bits = std::exchange(columns[column_words[i].first], 0);
    }
  }
  const auto seen_by = Buckets<BitWord>::collect(count, [&](const auto& emit) {
    for (const auto& [cluster, word] : column_words) emit(cluster, word);
  });
  column_words = decltype(column_words)();

  PvsData data = {.cluster_of = graph.cluster_of, .fingerprint = fingerprint};
  data.index_cells(count);
  BitSet row(count);
  data.rows = PagedBuckets<BitWord>(count, [&](std::uint32_t cluster, Array<BitWord>& words) {
    if (pool.cancelled() || !may_continue(cluster)) return;
    row.insert(cluster);
    for (const BitWord& word : std::exchange(visible[cluster], {})) row.insert(word);
    for (const BitWord& word : seen_by[cluster]) row.insert(word);
    append_row(row.take(), count, words);
  });
  return Pvs(std::move(data));
}

}  // namespace bsp::detail::inline BSP_ISA
