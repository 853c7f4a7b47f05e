#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <ranges>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/bit_set.hpp"
#include "bsp/core/buckets.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/core/result.hpp"

namespace bsp {
namespace detail {

/// Visibility is held between clusters: the cells of one cluster share a row.
struct PvsData {
  std::vector<std::uint32_t> cluster_of = {};  ///< By cell; `no_id` if it is not playable.
  Buckets<CellId> cells = {};                  ///< By cluster, rising.
  Buckets<BitWord> rows = {};                  ///< By cluster: the clusters that it may see, as `SparseBits`.
  std::uint64_t fingerprint = 0;

  /// `no_id` for any id that is not a playable cell's.
  [[nodiscard]] std::uint32_t cluster(CellId cell) const noexcept {
    return cell < cluster_of.size() ? cluster_of[cell] : no_id;
  }
};

/// The cells of a row's clusters.
class VisibleCells : public std::ranges::view_interface<VisibleCells> {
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
    Iterator(const Buckets<CellId>& cells, std::span<const CellId> first, SparseBits row) noexcept
        : cells_(&cells), run_(first), row_(row) {
      settle();
    }

    reference operator*() const noexcept { return run_.front(); }
    Iterator& operator++() noexcept {
      run_ = run_.subspan(1);
      settle();
      return *this;
    }
    Iterator operator++(int) noexcept {
      const Iterator before = *this;
      ++*this;
      return before;
    }
    friend bool operator==(const Iterator& a, const Iterator& b) noexcept { return a.run_.data() == b.run_.data(); }

   private:
    void settle() noexcept {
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
    std::span<const CellId> run_;
    SparseBits row_;
    BitWord word_;
  };

  VisibleCells() = default;
  explicit VisibleCells(const Iterator& first) noexcept : first_(first) {}

  [[nodiscard]] Iterator begin() const noexcept { return first_; }
  [[nodiscard]] Iterator end() const noexcept { return {}; }

 private:
  Iterator first_;
};

}  // namespace detail

/// The potentially visible set of each cell. Made by `compute_pvs` or `sample_pvs`.
class Pvs {
 public:
  /// A PVS of no cells, which hides nothing.
  Pvs() = default;
  /// @private
  explicit Pvs(detail::PvsData data) : data_(std::move(data)) {}

  [[nodiscard]] std::size_t cell_count() const noexcept { return data_.cluster_of.size(); }
  /// False for solid cells, for the outside of a sealed level, and for `no_id`.
  [[nodiscard]] bool is_playable(CellId cell) const noexcept { return data_.cluster(cell) != no_id; }

  /// Whether anything in one cell may be seen from the other. Symmetric, and true if either is not playable.
  [[nodiscard]] bool visible(CellId a, CellId b) const noexcept {
    const std::uint32_t from = data_.cluster(a);
    const std::uint32_t to = data_.cluster(b);
    return from == no_id || to == no_id || detail::contains(data_.rows[from], to);
  }

  /// A forward range of the playable cells that are `visible` from `cell`, each once, in no promised order: so all of
  /// them if `cell` is not playable. It allocates nothing, and lives no longer than this PVS.
  [[nodiscard]] detail::VisibleCells visible_from(CellId cell) const noexcept {
    const std::uint32_t from = data_.cluster(cell);
    if (from == no_id) return detail::VisibleCells({data_.cells, data_.cells.values, {}});
    return detail::VisibleCells({data_.cells, {}, data_.rows[from]});
  }

  /// The same as that of the graph that it was made from.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }

  /// @private
  friend const detail::PvsData& internals(const Pvs& pvs) noexcept { return pvs.data_; }

 private:
  detail::PvsData data_;
};

/// The first fault in the PVS's tables, if any. With none, every query is safe, and `visible` is symmetric.
[[nodiscard]] inline std::optional<Error> validate(const Pvs& pvs) {
  const detail::PvsData& data = internals(pvs);
  const auto fault = [](const std::string& what) { return Error{ErrorCode::invalid_argument, "PVS: " + what}; };
  if (!detail::is_well_formed(data.cells) || !detail::is_well_formed(data.rows) ||
      data.cells.size() != data.rows.size()) {
    return fault("the tables of clusters do not fit together");
  }
  const std::size_t count = data.rows.size();
  const auto solid_cells = static_cast<std::size_t>(std::ranges::count(data.cluster_of, no_id));
  if (data.cells.values.size() + solid_cells != data.cluster_of.size()) {
    return fault("the clusters do not hold each playable cell once");
  }
  for (std::uint32_t cluster = 0; cluster < count; ++cluster) {
    std::size_t least = 0;
    for (const CellId cell : data.cells[cluster]) {
      if (cell < least || data.cluster(cell) != cluster) {
        return fault("cluster " + std::to_string(cluster) + " wrongly lists cell " + std::to_string(cell));
      }
      least = std::size_t{cell} + 1;
    }
    std::uint64_t first_free = 0;
    for (const detail::BitWord& word : data.rows[cluster]) {
      const std::uint64_t base = std::uint64_t{word.index} * 32;
      if (base < first_free || base + static_cast<unsigned>(std::bit_width(word.bits | 1)) > count) {
        return fault("the row of cluster " + std::to_string(cluster) + " is out of order or out of range");
      }
      first_free = base + 32;
    }
  }
  for (std::uint32_t cluster = 0; cluster < count; ++cluster) {
    bool mutual = detail::contains(data.rows[cluster], cluster);
    detail::for_each_member(data.rows[cluster], [&](std::uint32_t other) {
      mutual = mutual && detail::contains(data.rows[other], cluster);
    });
    if (!mutual) return fault("cluster " + std::to_string(cluster) + " is hidden from itself or from one that it sees");
  }
  return std::nullopt;
}

}  // namespace bsp
