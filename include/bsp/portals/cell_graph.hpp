#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "bsp/detail/portals/graph_data.hpp"

namespace bsp {

/// Cells and the portals between them. Made by `place_portals`, by `make_cell_graph`, or from a .prt file.
template <Scalar S = float>
class CellGraph {
 public:
  /// A graph of no cells.
  CellGraph() = default;
  /// @private
  explicit CellGraph(detail::GraphData<S> data) : data_(std::move(data)) {}

  [[nodiscard]] std::size_t cell_count() const noexcept { return data_.clusters.cluster_of.size(); }
  /// False for solid cells, for the outside of a sealed level, and for `no_id`.
  [[nodiscard]] bool is_playable(CellId cell) const noexcept {
    return cell < cell_count() && data_.clusters.cluster_of[cell] != no_id;
  }
  /// Indexed by `PortalId`. Both cells of a portal are playable.
  [[nodiscard]] std::span<const Portal<S>> portals() const noexcept { return data_.portals; }
  /// Empty for an id that is no cell's.
  [[nodiscard]] std::span<const PortalId> portals_of(CellId cell) const noexcept {
    return cell < cell_count() ? data_.portals_of[cell] : detail::Slice<const PortalId>();
  }
  /// Cracks narrower than this were closed. 0 for a graph made by hand.
  [[nodiscard]] S gap() const noexcept { return data_.gap; }
  /// A path from an inside point to the outside that crosses no polygon. Empty if the level is sealed.
  [[nodiscard]] std::span<const Vec3<S>> leak() const noexcept { return data_.leak; }
  /// The same as that of the tree that it was made from.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }
  /// What `place_portals` found doubtful, and what to do about it. They are not saved.
  [[nodiscard]] std::span<const std::string> warnings() const noexcept { return data_.warnings; }

  /// @private
  friend const detail::GraphData<S>& internals(const CellGraph& graph) noexcept { return graph.data_; }

 private:
  detail::GraphData<S> data_;
};

}  // namespace bsp
