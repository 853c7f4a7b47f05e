// A cell graph and its fragments, laid out for portal rendering. A zone is a cell, or a cluster of small cells.
// Coordinates are floats about an origin nearby, so a level far from the world's origin loses nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/paged_buckets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/core/sorting.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/portals/zone_graph.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Eight exits of a zone. Their planes face into it; an unused lane's has a NaN offset.
struct ExitBlock {
  float normals[3][8];
  float offsets[8];
  struct Exit {
    std::uint32_t zone;
    PortalId portal;   ///< `no_id` between clusters.
    IndexRange quads;  ///< Among those of the zone that it leaves.
  } exits[8];
};

/// Whether sight may leave a zone by an exit.
using ExitFilter = FunctionRef<bool(std::uint32_t, const ExitBlock::Exit&)>;

/// Part of a portal: axis, corner. A triangle repeats its last corner.
struct PortalQuad {
  float corners[3][4];
};

/// Eight fragments or instances, and their boxes. An unused lane's box is inverted.
struct ItemBlock {
  float bounds[2][3][8];  ///< Low or high, axis, lane.
  std::uint32_t ids[8];
};

struct PortalZones {
  /// As in `ZoneGraph`. A lattice has neither, since each of its cells is a zone.
  Array<std::uint32_t> zone_of = {};
  Array<CellId> cell_of = {};
  Point origin = {};
  double padding = 0;                  ///< Exceeds the rounding error of these floats and of the graph.
  PagedBuckets<ExitBlock> exits = {};  ///< Per zone, as are the next two.
  PagedBuckets<PortalQuad> quads = {};
  PagedBuckets<ItemBlock> fragments = {};  ///< If they were made with a tree.

  /// `bounds` holds all portals, whose scalar has this ULP.
  void center_on(const Bounds& bounds, double ulp) noexcept {
    if (bounds.is_empty()) return;
    origin = bounds.center();
    padding = 0x1p-21 * bounds.sizes().max_component() + 2 * ulp * bounds.largest_coordinate();
  }

  /// An item's box about the origin. An edit may put it far beyond the portals.
  [[nodiscard]] Aabb<float> padded(const Bounds& box) const noexcept {
    const Bounds local = {box.min() - origin, box.max() - origin};
    return local.grown(std::max(padding, 0x1p-20 * local.largest_coordinate())).cast<float>();
  }
};

/// Lays out the exits of a zone.
class ExitPacker {
 public:
  /// Gives some zones, which ascend, the exits that `list(zone, packer)` adds.
  static void replace(PortalZones& zones, std::size_t zone_count, Slice<const std::uint32_t> some,
                      FunctionRef<void(std::uint32_t, ExitPacker&)> list) {
    Buckets<PortalQuad> quads;
    zones.exits.replace(zone_count, some, [&](std::uint32_t zone, Array<ExitBlock>& blocks) {
      ExitPacker packer(zones, blocks, quads.values);
      list(zone, packer);
      quads.close_bucket();
    });
    std::size_t next = 0;
    zones.quads.replace(zone_count, some,
                        [&](std::uint32_t /*zone*/, Array<PortalQuad>& out) { append_to(out, quads[next++]); });
  }

  /// `plane` faces into the zone that it leaves.
  void add(std::uint32_t to, PortalId portal, const Halfspace& plane, Corners corners) {
    const std::size_t lane = count_++ % 8;
    if (lane == 0) ranges::fill(blocks_.emplace_back().offsets, std::numeric_limits<float>::quiet_NaN());
    ExitBlock& block = blocks_.back();
    for (int axis = 0; axis < 3; ++axis) block.normals[axis][lane] = static_cast<float>(plane.normal[axis]);
    block.offsets[lane] = static_cast<float>(plane(zones_.origin));
    block.exits[lane] = {to, portal, {size32(quads_) - first_quad_}};
    const Point center = mean_of(corners);
    for (std::size_t first = 1; first + 1 < corners.size(); first += 2) {
      PortalQuad& quad = quads_.emplace_back();
      for (std::size_t i = 0; i < 4; ++i) {
        const Point& corner = corners[i == 0 ? 0 : std::min(first + i - 1, corners.size() - 1)];
        const Point local = corner - zones_.origin + (corner - center).normalized() * (2 * zones_.padding);
        for (int axis = 0; axis < 3; ++axis) quad.corners[axis][i] = static_cast<float>(local[axis]);
      }
    }
    block.exits[lane].quads.end = size32(quads_) - first_quad_;
  }

 private:
  ExitPacker(const PortalZones& zones, Array<ExitBlock>& blocks, Array<PortalQuad>& quads) noexcept
      : zones_(zones), blocks_(blocks), quads_(quads), first_quad_(size32(quads)) {}

  const PortalZones& zones_;
  Array<ExitBlock>& blocks_;
  Array<PortalQuad>& quads_;
  std::uint32_t first_quad_;
  std::size_t count_ = 0;
};

/// `bounds` holds whatever fragments will be added.
template <Scalar S>
[[nodiscard]] PortalZones make_portal_zones(const GraphData<S>& graph, bool clustered, Bounds bounds) {
  ZoneGraph linked = clustered ? zones_of_clusters(graph.clusters) : zones_of_cells(graph);
  PortalZones zones = {std::move(linked.zone_of), std::move(linked.cell_of)};
  for (const Portal<S>& portal : graph.portals) {
    for (const Vec3<S>& corner : portal.corners) bounds.extend(to_double(corner));
  }
  zones.center_on(bounds, ulp<S>);
  Array<std::uint32_t> all(zones.cell_of.size());
  std::iota(all.begin(), all.end(), 0U);
  Winding corners;
  ExitPacker::replace(zones, all.size(), all, [&](std::uint32_t zone, ExitPacker& packer) {
    for (const auto& [to, link, leaves_front] : linked.exits[zone]) {
      const Halfspace plane = clustered ? graph.clusters.openings[link].plane : to_halfspace(graph.portals[link].plane);
      if (!clustered) copy_corners(graph.portals[link].corners, corners);
      packer.add(to, clustered ? no_id : link, leaves_front ? plane : -plane,
                 clustered ? graph.clusters.corners[link] : Corners(corners));
    }
  });
  return zones;
}

/// Appends the blocks of a zone's items, once each. It reorders `ids`.
inline void pack_items(const PortalZones& zones, Array<std::uint32_t>& ids,
                       FunctionRef<Bounds(std::uint32_t)> box_of_item, Array<ItemBlock>& blocks) {
  sort_unique(ids);
  for (std::size_t i = 0; i < (ids.size() + 7) / 8 * 8; ++i) {
    if (i % 8 == 0) blocks.emplace_back();
    ItemBlock& block = blocks.back();
    const bool is_spare = i >= ids.size();
    block.ids[i % 8] = ids[is_spare ? 0 : i];
    const Aabb<float> box =
        is_spare ? Aabb(Vector3<float>::all(1e18F), Vector3<float>::all(-1e18F)) : zones.padded(box_of_item(ids[i]));
    for (int axis = 0; axis < 3; ++axis) {
      block.bounds[0][axis][i % 8] = box.min()[axis];
      block.bounds[1][axis][i % 8] = box.max()[axis];
    }
  }
}

}  // namespace bsp::detail::inline BSP_ISA
