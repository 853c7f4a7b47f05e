#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <ranges>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/paged_buckets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sparse_bits.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Visibility is held between clusters: the cells of one cluster share a row.
struct PvsData {
  Array<std::uint32_t> cluster_of = {};  ///< Per cell; `no_id` if it is not playable.
  Buckets<CellId> cells = {};            ///< Per cluster, ascending.
  PagedBuckets<BitWord> rows = {};       ///< Per cluster: the clusters that it may see, as `SparseBits`.
  std::uint64_t fingerprint = 0;

  /// Fills `cells` from `cluster_of`.
  void index_cells(std::size_t cluster_count) {
    cells = Buckets<CellId>::collect(cluster_count, [&](const auto& emit) {
      for (CellId cell = 0; cell < cluster_of.size(); ++cell) {
        if (cluster_of[cell] != no_id) emit(cluster_of[cell], cell);
      }
    });
  }

  /// `no_id` for any id that is not a playable cell's.
  [[nodiscard]] std::uint32_t cluster(CellId cell) const noexcept {
    return cell < cluster_of.size() ? cluster_of[cell] : no_id;
  }
};

/// For each cluster, some of the clusters that it sees. A pair need be listed only one way round.
using VisibleSets = Array<Array<BitWord>>;

/// What is known of a PVS beforehand. Both tables are per cluster, and symmetric.
struct PriorPairs {
  Buckets<std::uint32_t> possible = {};   ///< It sees no others.
  Buckets<std::uint32_t> undecided = {};  ///< Of those, the ones that are to be tested.
};

/// The cells of a row's clusters.
class VisibleCells : public std::ranges::view_base {
 public:
  class Iterator {
   public:
    // NOLINTBEGIN(readability-identifier-naming): the standard's names.
    using value_type = CellId;
    using difference_type = std::ptrdiff_t;
    using iterator_category = std::forward_iterator_tag;
    using pointer = const CellId*;
    using reference = const CellId&;
    // NOLINTEND(readability-identifier-naming)

    Iterator() = default;
    /// Gives `first`, then the cells of the clusters in `row`.
    Iterator(const Buckets<CellId>& cells, Slice<const CellId> first, SparseBits row) noexcept
        : cells_(&cells), run_(first), row_(row) {
      skip_empty_runs();
    }

    reference operator*() const noexcept { return run_.front(); }
    Iterator& operator++() noexcept {
      run_ = run_.subspan(1);
      skip_empty_runs();
      return *this;
    }
    Iterator operator++(int) noexcept {
      const Iterator before = *this;
      ++*this;
      return before;
    }
    friend bool operator==(const Iterator& a, const Iterator& b) noexcept { return a.run_.data() == b.run_.data(); }

   private:
    void skip_empty_runs() noexcept {
      while (run_.empty()) {
        for (; word_.bits == 0; row_ = row_.subspan(1)) {
          if (row_.empty()) {
            run_ = {};
            return;
          }
          word_ = row_.front();
        }
        run_ = (*cells_)[word_.index * 32 + static_cast<std::uint32_t>(std::countr_zero(word_.bits))];
        word_.bits &= word_.bits - 1;
      }
    }

    const Buckets<CellId>* cells_ = nullptr;
    Slice<const CellId> run_;
    SparseBits row_;
    BitWord word_;
  };

  VisibleCells() = default;
  explicit VisibleCells(const Iterator& first) noexcept : first_(first) {}

  [[nodiscard]] Iterator begin() const noexcept { return first_; }
  [[nodiscard]] Iterator end() const noexcept { return {}; }
  [[nodiscard]] bool empty() const noexcept { return begin() == end(); }
  explicit operator bool() const noexcept { return !empty(); }
  [[nodiscard]] const CellId& front() const noexcept { return *first_; }

 private:
  Iterator first_;
};

}  // namespace bsp::detail::inline BSP_ISA
