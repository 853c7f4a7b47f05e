// What a `Workspace` holds.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "bsp/detail/core/stamp_set.hpp"
#include "bsp/detail/culling/portal_zones.hpp"
#include "bsp/detail/culling/projection.hpp"
#include "bsp/detail/culling/span_buffer.hpp"
#include "bsp/detail/culling/visible_zones.hpp"
#include "bsp/detail/tree/polygon_pusher.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The cache key of a table. A fingerprint alone is not enough: it is shared by a tree's layouts, and by its graphs
/// with other inside points or another gap.
using TableKey = std::array<std::uint64_t, 9>;

/// A table that never changes, so that copies of a workspace share it.
template <class Table>
struct Cached {
  TableKey key = {};
  std::shared_ptr<const Table> table = {};

  [[nodiscard]] bool holds(const TableKey& wanted) const noexcept { return table && key == wanted; }
};

template <Scalar S>
[[nodiscard]] TableKey key_of(const TreeData<S>& tree) noexcept {
  const std::size_t count = tree.fragment_count();
  const auto sample = [&](std::size_t id) {
    return id < count ? std::uint64_t{tree.fragment_parts[id]} << 32 | tree.first_corners[id + 1] : 0;
  };
  return {tree.fingerprint, std::uint64_t{tree.fragments_of(0).size()} << 32 | count,
          std::uint64_t{tree.nodes.size()} << 32 | tree.cell_nodes.size(),
          std::rotl(sample(count / 3), 17) ^ sample(count - 1)};
}

template <Scalar S>
[[nodiscard]] TableKey key_of(const GraphData<S>& graph, TableKey key) noexcept {
  key[4] = graph.fingerprint;
  key[5] = std::bit_cast<std::uint64_t>(double{graph.gap});
  key[6] = std::uint64_t{graph.clusters.cluster_count} << 32 | graph.portals.size();
  key[7] = graph.portals.empty() ? 0 : std::uint64_t{graph.portals.front().front} << 32 | graph.portals.back().back;
  key[8] = graph.clusters.cluster_of.size();
  return key;
}

/// What culling by the PVS needs to know of a tree.
struct CellContents {
  Buckets<std::uint32_t> fragments = {};  ///< Per cell: those that it touches.
  Array<std::uint32_t> nodes = {};        ///< Per fragment: where it lives.
  Array<std::uint8_t> playable = {};      ///< Per cell.
};

struct CullingState {
  enum class Method { none, frustum, pvs, portals, spans };

  CullingState() = default;

  /// The copy shares the tables, and has no last view.
  CullingState(const CullingState& other)
      : clusters(other.clusters),
        single_cells(other.single_cells),
        bare_cells(other.bare_cells),
        contents(other.contents) {}

  // The last view.
  Method method = Method::none;
  std::uint64_t fingerprint = 0;
  Projection view = {};
  Array<CellId> starts = {};  ///< The playable cells in which sight starts.
  Octagon unculled = {};      ///< The screen region where the near plane is in no playable cell.
  StampSet cells = {};        ///< Those in the PVS, or reached by the span buffer. For a level, clusters.
  VisibleZones visible_zones = {};
  std::shared_ptr<const PortalZones> zones = {};  ///< Those that `visible_zones` refers to.
  double gap = 0;

  Cached<PortalZones> clusters = {}, single_cells = {}, bare_cells = {};
  Cached<CellContents> contents = {};

  // Visibility by node and fragment, kept while the PVS gives the same cells.
  Array<CellId> pvs_cells = {}, marked_cells = {};
  StampSet pvs_nodes = {}, pvs_fragments = {};

  PolygonPusher pusher = {};
  StampSet reported = {};
  Array<std::uint32_t> found = {};
  SpanBuffer spans = {};
  Winding polygon = {}, spare = {};
  Array<ScreenPoint> outline = {};

  // Span culling of a level.
  struct Occluder {
    double depth;  ///< Of its farthest corner.
    InstanceId instance;
    PolygonId polygon;

    friend auto operator<=>(const Occluder&, const Occluder&) = default;
  };
  Array<Occluder> occluders = {};
  Array<std::pair<double, std::uint32_t>> by_depth = {};

  /// Forgets the last view, and returns whether the new one sees anything.
  bool begin(Method next, std::uint64_t level, const Projection& projection) {
    method = projection.is_valid ? next : Method::none;
    fingerprint = level;
    view = projection;
    starts.clear();
    unculled = {};
    pusher.reserve();
    polygon.reserve(256);
    spare.reserve(256);
    return view.is_valid;
  }
};

}  // namespace bsp::detail::inline BSP_ISA
