#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "bsp/core/ids.hpp"

namespace bsp::detail {

/// The cells of lines that proved useful, each line held for the next cell on it that the sweep will come to.
/// A line is stored as the number of its cells, and then the cells.
class LineRelay {
 public:
  /// What one viewer passes on: for each line, the cell to hold it for, and then the line.
  using Parcel = std::vector<std::uint32_t>;

  explicit LineRelay(std::uint32_t cell_count) : held_(cell_count) {}

  /// Adds the line to the parcel, if it has a cell numbered `first_waiting` or more.
  static void pass_on(std::span<const std::uint32_t> cells, std::uint32_t first_waiting, Parcel& parcel) {
    std::uint32_t gap = no_id;  // Smaller numbers wrap round to large gaps.
    for (const std::uint32_t cell : cells) gap = (std::min)(gap, cell - first_waiting);
    if (gap > no_id - first_waiting) return;
    parcel.insert(parcel.end(), {first_waiting + gap, size32(cells)});
    parcel.insert(parcel.end(), cells.begin(), cells.end());
  }

  void deliver(std::span<const std::uint32_t> parcel) {
    while (!parcel.empty()) {
      const auto line = parcel.subspan(1, parcel[1] + 1);
      held_[parcel[0]].insert(held_[parcel[0]].end(), line.begin(), line.end());
      parcel = parcel.subspan(line.size() + 1);
    }
  }

  /// Calls `fn(cells)` for each line held for `cell`, and frees them.
  template <std::invocable<std::span<const std::uint32_t>> Fn>
  void collect(std::uint32_t cell, const Fn& fn) {
    const std::vector<std::uint32_t> lines = std::exchange(held_[cell], {});
    for (std::size_t at = 0; at < lines.size(); at += lines[at] + 1) fn(std::span(lines).subspan(at + 1, lines[at]));
  }

 private:
  std::vector<std::vector<std::uint32_t>> held_;
};

}  // namespace bsp::detail
