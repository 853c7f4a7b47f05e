#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "bsp/core/buckets.hpp"
#include "bsp/core/ids.hpp"
#include "bsp/geometry/shapes.hpp"
#include "bsp/geometry/winding.hpp"

namespace bsp {

/// A convex opening between exactly two cells.
template <Scalar S = float>
struct Portal {
  CellId front = no_id;  ///< The cell that the plane's normal points into.
  CellId back = no_id;
  Plane<S> plane = {Vec3<S>(0, 0, 0), S(0)};
  std::vector<Vec3<S>> corners = {};  ///< Counter-clockwise, seen from the front.
  PolygonId polygon = no_id;          ///< The `Role::portal` polygon that it lies in, if any.
};

namespace detail {

/// A portal between two clusters.
struct Opening {
  std::uint32_t front = no_id;
  std::uint32_t back = no_id;
  Halfspace plane = {};
};

/// The graph as the PVS sees it. Cells too small to hide much are joined into clusters. A cluster need not be convex,
/// but it lies in a convex region that its openings bound, so a clear line never enters one twice.
struct ClusterGraph {
  std::uint32_t cluster_count = 0;
  std::vector<std::uint32_t> cluster_of = {};  ///< By cell; `no_id` if it is not playable.
  std::vector<Opening> openings = {};
  Buckets<Point> corners = {};  ///< By opening, in world coordinates, counter-clockwise from the front.
};

template <Scalar S>
struct GraphData {
  std::vector<Portal<S>> portals = {};
  Buckets<PortalId> portals_of = {};  ///< By cell.
  ClusterGraph clusters = {};
  std::vector<Vec3<S>> leak = {};
  S gap = 0;
  std::uint64_t fingerprint = 0;

  /// Fills `portals_of` from the portals.
  void index_portals() {
    portals_of = Buckets<PortalId>::collect(clusters.cluster_of.size(), [&](const auto& emit) {
      for (PortalId id = 0; id < portals.size(); ++id) {
        emit(portals[id].front, id);
        emit(portals[id].back, id);
      }
    });
  }
};

}  // namespace detail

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
    return cell < cell_count() ? data_.portals_of[cell] : std::span<const PortalId>();
  }
  /// Cracks narrower than this were closed. 0 for a graph made by hand.
  [[nodiscard]] S gap() const noexcept { return data_.gap; }
  /// A path from an inside point to the outside that crosses no polygon. Empty if the level is sealed.
  [[nodiscard]] std::span<const Vec3<S>> leak() const noexcept { return data_.leak; }
  /// The same as that of the tree that it was made from.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }

  /// @private
  friend const detail::GraphData<S>& internals(const CellGraph& graph) noexcept { return graph.data_; }

 private:
  detail::GraphData<S> data_;
};

}  // namespace bsp
