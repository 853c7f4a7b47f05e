#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/slice.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The cells of lines that proved useful, each line held for the next cell on it that the sweep will come to.
/// A line is stored as the number of its cells, and then the cells.
class SightLineCache {
 public:
  /// What one viewer passes on: for each line, the cell to hold it for, and then the line.
  using Batch = Array<std::uint32_t>;

  explicit SightLineCache(std::uint32_t cell_count) : lines_(cell_count) {}

  /// Adds the line to the batch, if it has a cell numbered `first_waiting` or more.
  static void add_line(Slice<const std::uint32_t> cells, std::uint32_t first_waiting, Batch& batch) {
    std::uint32_t gap = no_id;  // Smaller numbers wrap round to large gaps.
    for (const std::uint32_t cell : cells) gap = std::min(gap, cell - first_waiting);
    if (gap > no_id - first_waiting) return;
    batch.append({first_waiting + gap, size32(cells)});
    batch.append(cells.begin(), cells.end());
  }

  void store(Slice<const std::uint32_t> batch) {
    while (!batch.empty()) {
      const auto line = batch.subspan(1, batch[1] + 1);
      lines_[batch[0]].append(line.begin(), line.end());
      batch = batch.subspan(line.size() + 1);
    }
  }

  /// Calls `fn(cells)` for each line held for `cell`, and frees them.
  template <Callable<Slice<const std::uint32_t>> Fn>
  void collect(std::uint32_t cell, const Fn& fn) {
    const Array<std::uint32_t> lines = std::exchange(lines_[cell], {});
    for (std::size_t at = 0; at < lines.size(); at += lines[at] + 1) fn(Slice(lines).subspan(at + 1, lines[at]));
  }

 private:
  Array<Array<std::uint32_t>> lines_;
};

}  // namespace bsp::detail::inline BSP_ISA
