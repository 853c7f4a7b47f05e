#pragma once

#include <cstdint>
#include <string>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/math/halfspace.hpp"
#include "bsp/portals/portal.hpp"

namespace bsp::detail::inline BSP_ISA {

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
  Array<std::uint32_t> cluster_of = {};  ///< Per cell; `no_id` if it is not playable.
  Array<Opening> openings = {};
  Buckets<Point> corners = {};  ///< Per opening, in world coordinates, counter-clockwise from the front.
};

template <Scalar S>
struct GraphData {
  Array<Portal<S>> portals = {};
  Buckets<PortalId> portals_of = {};  ///< Per cell.
  ClusterGraph clusters = {};
  Array<Vec3<S>> leak = {};
  S gap = 0;
  std::uint64_t fingerprint = 0;
  Array<std::string> warnings = {};  ///< Not saved.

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

}  // namespace bsp::detail::inline BSP_ISA
