// Sums and copies of a whole PVS. They work on clusters and words, since a large level has billions of visible pairs.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "bsp/visibility.hpp"

namespace bsptool {

/// The mean length of `pvs.visible_from(cell)` over the playable cells, or 0 if there are none.
[[nodiscard]] inline double mean_visible_cells(const bsp::Pvs& pvs) {
  const auto& data = internals(pvs);
  const std::size_t clusters = data.cells.size();
  if (data.cells.values.empty()) return 0;

  // For each byte of a row and each value of that byte: the number of cells in the clusters that its bits stand for.
  std::vector<std::array<std::uint32_t, 256>> cells_in((clusters + 31) / 32 * 4);
  for (std::size_t cluster = 0; cluster < clusters; ++cluster) {
    std::array<std::uint32_t, 256>& counts = cells_in[cluster / 8];
    const std::size_t bit = std::size_t{1} << cluster % 8;
    const auto size = static_cast<std::uint32_t>(data.cells[cluster].size());
    for (std::size_t lower = 0; lower < bit; ++lower) counts[bit + lower] = counts[lower] + size;
  }

  std::uint64_t pairs = 0;
  for (std::size_t cluster = 0; cluster < clusters; ++cluster) {
    std::uint64_t visible = 0;
    for (const auto& word : data.rows[cluster]) {
      for (std::uint32_t byte = 0; byte < 4; ++byte)
        visible += cells_in[4 * word.index + byte][word.bits >> 8 * byte & 0xFF];
    }
    pairs += visible * data.cells[cluster].size();
  }
  return static_cast<double>(pairs) / static_cast<double>(data.cells.values.size());
}

/// A .pvs file: the line "PVS n", then each cell's `visible_from` as n bits, lowest first, padded to whole bytes.
[[nodiscard]] inline std::string pvs_file_of(const bsp::Pvs& pvs) {
  const auto& data = internals(pvs);
  std::string row((pvs.cell_count() + 7) / 8, '\0');
  std::string file = "PVS " + std::to_string(pvs.cell_count()) + "\n";
  const std::size_t start = file.size();
  file.resize(start + pvs.cell_count() * row.size());
  const auto toggle = [&](bsp::CellId cell) { row[cell / 8] = static_cast<char>(row[cell / 8] ^ 1 << cell % 8); };
  const auto store = [&](bsp::CellId cell) { std::ranges::copy(row, file.data() + start + cell * row.size()); };

  // Successive clusters see much the same, so each row is made from the one before by toggling what differs.
  std::vector<std::uint32_t> changed((data.cells.size() + 31) / 32);
  for (std::size_t cluster = 0; cluster < data.cells.size(); ++cluster) {
    for (const auto& word : data.rows[cluster]) changed[word.index] ^= word.bits;
    for (std::size_t index = 0; index < changed.size(); ++index) {
      for (std::uint32_t& bits = changed[index]; bits != 0; bits &= bits - 1) {
        std::ranges::for_each(data.cells[32 * index + static_cast<std::size_t>(std::countr_zero(bits))], toggle);
      }
    }
    std::ranges::for_each(data.cells[cluster], store);
    for (const auto& word : data.rows[cluster]) changed[word.index] = word.bits;
  }

  std::ranges::fill(row, '\0');
  std::ranges::for_each(data.cells.values, toggle);
  for (bsp::CellId cell = 0; cell < pvs.cell_count(); ++cell) {
    if (!pvs.is_playable(cell)) store(cell);
  }
  return file;
}

}  // namespace bsptool
