#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/array.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sparse_bits.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The visibility computed so far: every pair among the first `settled` cells.
///
/// Each cell has a row of a fixed length, so in a large level many cells share a column. A clear bit still proves that
/// a pair is hidden, and that is all that the flow relies on.
class KnownPairs {
 public:
  class Row {
   public:
    Row() = default;
    explicit Row(const std::uint32_t* words) noexcept : words_(words) {}
    /// 1 if both columns are set, else 0.
    [[nodiscard]] BSP_INLINE std::uint32_t has_both(std::uint32_t a, std::uint32_t b) const noexcept {
      return words_[a / 32] >> a % 32 & words_[b / 32] >> b % 32 & 1;
    }

   private:
    const std::uint32_t* words_ = nullptr;
  };

  explicit KnownPairs(std::uint32_t cell_count)
      : row_words_(std::min(cell_count / 32 + 1, cell_count <= 1U << 15 ? 128U : 32U)),
        words_((std::size_t{cell_count} + 1) * row_words_) {
    std::fill_n(words_.begin(), row_words_, ~std::uint32_t{0});
  }

  /// A cell that is not settled has a row, and a column, with every bit set.
  [[nodiscard]] Row row(std::uint32_t cell) const noexcept {
    return Row(words_.data() + (cell < settled_ ? start_of(cell) : 0));
  }
  [[nodiscard]] std::uint16_t column(std::uint32_t cell) const noexcept {
    const std::uint32_t columns = 32 * row_words_ - 1;
    return static_cast<std::uint16_t>(cell >= settled_ ? 0 : 1 + (cell < columns ? cell : cell % columns));
  }

  /// Records the next cell, given all the earlier ones that it sees.
  void record_next(Slice<const std::uint32_t> seen) {
    const std::uint32_t cell = settled_++;
    const std::uint16_t own_column = column(cell);
    set(cell, 0);
    set(cell, own_column);
    for (const std::uint32_t other : seen) {
      set(cell, column(other));
      set(other, own_column);
    }
  }

  /// Takes back a pair of settled cells, unless columns are shared.
  void hide(std::uint32_t a, std::uint32_t b) {
    if (settled_ >= 32 * row_words_) return;
    words_[start_of(a) + column(b) / 32] &= ~bit_of(column(b));
    words_[start_of(b) + column(a) / 32] &= ~bit_of(column(a));
  }

 private:
  [[nodiscard]] std::size_t start_of(std::uint32_t cell) const noexcept { return (std::size_t{cell} + 1) * row_words_; }
  void set(std::uint32_t cell, std::uint32_t column) { words_[start_of(cell) + column / 32] |= bit_of(column); }

  std::uint32_t row_words_;
  std::uint32_t settled_ = 0;
  Array<std::uint32_t> words_;
};

}  // namespace bsp::detail::inline BSP_ISA
