// A cell graph and its fragments, laid out for portal rendering. A zone is a cell, or a cluster of small cells.
// Coordinates are floats about an origin nearby, so a level far from the world's origin loses nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/portals/zone_graph.hpp"

namespace bsp::detail::inline BSP_ISA {

/// Eight exits of a zone. Their planes face into it; an unused lane's has a NaN offset.
struct ExitBlock {
  float normals[3][8];
  float offsets[8];
  struct Exit {
    std::uint32_t zone;
    PortalId portal;  ///< `no_id` between clusters.
    IndexRange quads;
  } exits[8];
};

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
  ZoneGraph graph = {};
  Point origin = {};
  double padding = 0;  ///< Exceeds the rounding error of these floats and of the graph.
  Buckets<ExitBlock> exits = {};
  Array<PortalQuad> quads = {};
  Buckets<ItemBlock> fragments = {};  ///< Per zone, if they were made with a tree.
};

class PortalZoneMaker {
 public:
  /// `bounds` holds whatever fragments will be added.
  template <Scalar S>
  [[nodiscard]] static PortalZones make(const GraphData<S>& graph, bool clustered, Bounds bounds) {
    PortalZones zones = {clustered ? zones_of_clusters(graph.clusters) : zones_of_cells(graph)};
    for (const Portal<S>& portal : graph.portals) {
      for (const Vec3<S>& corner : portal.corners) bounds.extend(to_double(corner));
    }
    if (!bounds.is_empty()) {
      zones.origin = bounds.center();
      zones.padding = 0x1p-21 * bounds.sizes().max_component() + 2 * double{ulp<S>} * bounds.largest_coordinate();
    }

    PortalZoneMaker maker(zones);
    Winding corners;
    for (std::uint32_t id = 0; id < (clustered ? graph.clusters.openings.size() : graph.portals.size()); ++id) {
      if (clustered) {
        maker.add_link(graph.clusters.openings[id].plane, graph.clusters.corners[id]);
      } else {
        copy_corners(graph.portals[id].corners, corners);
        maker.add_link(to_halfspace(graph.portals[id].plane), corners);
      }
    }
    maker.pack_exits(clustered);
    return zones;
  }

  /// Per zone, the items of its cells, once each.
  [[nodiscard]] static Buckets<ItemBlock> items_by_zone(const PortalZones& zones, const Buckets<std::uint32_t>& of_cell,
                                                        FunctionRef<Bounds(std::uint32_t)> box_of_item) {
    Buckets<ItemBlock> blocks;
    Buckets<std::uint32_t> of_zone = Buckets<std::uint32_t>::collect(zones.graph.zone_count(), [&](const auto& emit) {
      for (CellId cell = 0; cell < std::min(of_cell.size(), zones.graph.zone_of.size()); ++cell) {
        for (const std::uint32_t id : of_cell[cell]) emit(zones.graph.zone_of[cell], id);
      }
    });
    for (std::size_t zone = 0; zone < of_zone.size(); ++zone) {
      const auto first = of_zone.values.begin() + of_zone.starts[zone];
      const auto last = of_zone.values.begin() + of_zone.starts[zone + 1];
      std::sort(first, last);
      const std::span<const std::uint32_t> ids(first, std::unique(first, last));
      for (std::size_t i = 0; i < (ids.size() + 7) / 8 * 8; ++i) {
        if (i % 8 == 0) blocks.values.emplace_back();
        ItemBlock& block = blocks.values.back();
        const bool is_spare = i >= ids.size();
        block.ids[i % 8] = ids[is_spare ? 0 : i];
        const Bounds box = box_of_item(block.ids[i % 8]);
        for (int axis = 0; axis < 3; ++axis) {
          block.bounds[0][axis][i % 8] =
              is_spare ? 1e18F : static_cast<float>(box.min()[axis] - zones.origin[axis] - zones.padding);
          block.bounds[1][axis][i % 8] =
              is_spare ? -1e18F : static_cast<float>(box.max()[axis] - zones.origin[axis] + zones.padding);
        }
      }
      blocks.close_bucket();
    }
    return blocks;
  }

 private:
  struct LinkShape {
    Halfspace plane;
    IndexRange quads;
  };

  explicit PortalZoneMaker(PortalZones& zones) : zones_(zones) {}

  void add_link(const Halfspace& plane, Corners corners) {
    const Point center = mean_of(corners);
    IndexRange quads = {size32(zones_.quads), 0};
    for (std::size_t first = 1; first + 1 < corners.size(); first += 2) {
      PortalQuad& quad = zones_.quads.emplace_back();
      for (std::size_t i = 0; i < 4; ++i) {
        const Point& corner = corners[i == 0 ? 0 : std::min(first + i - 1, corners.size() - 1)];
        const Point local = corner - zones_.origin + (corner - center).normalized() * (2 * zones_.padding);
        for (int axis = 0; axis < 3; ++axis) quad.corners[axis][i] = static_cast<float>(local[axis]);
      }
    }
    quads.end = size32(zones_.quads);
    links_.push_back({{plane.normal, plane(zones_.origin)}, quads});
  }

  void pack_exits(bool clustered) {
    for (std::size_t zone = 0; zone < zones_.graph.zone_count(); ++zone) {
      const std::span<const ZoneGraph::Exit> exits = zones_.graph.exits[zone];
      for (std::size_t i = 0; i < exits.size(); ++i) {
        if (i % 8 == 0)
          std::ranges::fill(zones_.exits.values.emplace_back().offsets, std::numeric_limits<float>::quiet_NaN());
        ExitBlock& block = zones_.exits.values.back();
        const LinkShape& link = links_[exits[i].link];
        const Halfspace plane = exits[i].leaves_front ? link.plane : -link.plane;
        for (int axis = 0; axis < 3; ++axis) block.normals[axis][i % 8] = static_cast<float>(plane.normal[axis]);
        block.offsets[i % 8] = static_cast<float>(plane.offset);
        block.exits[i % 8] = {exits[i].zone, clustered ? no_id : exits[i].link, link.quads};
      }
      zones_.exits.close_bucket();
    }
  }

  PortalZones& zones_;
  Array<LinkShape> links_;
};
}  // namespace bsp::detail::inline BSP_ISA
