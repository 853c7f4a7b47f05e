#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "bsp/detail/pvs/api.hpp"

namespace bsp {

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
  /// @private
  friend detail::PvsData release(Pvs&& pvs) noexcept { return std::move(pvs.data_); }

 private:
  detail::PvsData data_;
};

/// The first error in the PVS's tables, if any. With none, every query is safe, and `visible` is symmetric.
[[nodiscard]] BSP_THIN std::optional<Error> validate(const Pvs& pvs) { return detail::validate_pvs(internals(pvs)); }

}  // namespace bsp
