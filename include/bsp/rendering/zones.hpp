// A cell graph and its fragments, laid out for portal rendering. A zone is a cell, or a cluster of small cells.
// Coordinates are floats about an origin nearby, so a level far from the world's origin loses nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "bsp/portals/cell_graph.hpp"
#include "bsp/tree/tree_data.hpp"

namespace bsp::detail {

/// Eight ways out of a zone. Their planes face into it; a spare lane's faces nothing.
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

/// Eight fragments and their boxes. A spare lane's box is inside out.
struct FragmentBlock {
  float bounds[2][3][8];  ///< Low or high, axis, lane.
  std::uint32_t ids[8];
};

BSP_DEFERRED
struct Zones {
  std::vector<std::uint32_t> of_cell = {};  ///< `no_id` if it is not playable.
  std::vector<CellId> cell_of = {};         ///< By zone: one of its cells.
  Point origin = Point::Zero();
  double padding = 0;  ///< More than the floats, and the graph's own roundings, can err by.
  Buckets<ExitBlock> exits = {};
  std::vector<PortalQuad> quads = {};
  Buckets<FragmentBlock> fragments = {};  ///< By zone, if they were made with a tree.
};

BSP_DEFERRED
class ZoneMaker {
 public:
  /// `bounds` holds whatever fragments will be added.
  template <Scalar S>
  [[nodiscard]] static Zones<> make(const GraphData<S>& graph, bool clustered, Box<double> bounds) {
    Zones<> zones;
    zones.of_cell = graph.clusters.cluster_of;
    zones.cell_of.resize(clustered ? graph.clusters.cluster_count : zones.of_cell.size());
    for (CellId cell = 0; cell < zones.of_cell.size(); ++cell) {
      if (zones.of_cell[cell] == no_id) continue;
      if (!clustered) zones.of_cell[cell] = cell;
      zones.cell_of[zones.of_cell[cell]] = cell;
    }
    for (const Portal<S>& portal : graph.portals) {
      for (const Vec3<S>& corner : portal.corners) bounds.extend(corner.template cast<double>());
    }
    if (!bounds.isEmpty()) {
      zones.origin = bounds.center();
      zones.padding = 0x1p-21 * bounds.sizes().maxCoeff() + 2 * double{rounding<S>} * largest_coordinate(bounds);
    }
    ZoneMaker maker(zones);
    Winding corners;
    for (std::uint32_t id = 0; id < (clustered ? graph.clusters.openings.size() : graph.portals.size()); ++id) {
      if (clustered) {
        maker.add(graph.clusters.openings[id], no_id, graph.clusters.corners[id]);
      } else {
        const Portal<S>& portal = graph.portals[id];
        copy_corners<S>(portal.corners, corners);
        const Halfspace plane = {portal.plane.normal().template cast<double>(), portal.plane.offset()};
        maker.add({portal.front, portal.back, plane}, id, corners);
      }
    }
    maker.pack_exits();
    return zones;
  }

  /// Gives each zone the fragments of its cells, once each.
  static void add_fragments(Zones<>& zones, const Buckets<std::uint32_t>& of_cell, const Buckets<Point>& corners) {
    Buckets<std::uint32_t> of_zone = Buckets<std::uint32_t>::collect(zones.cell_of.size(), [&](const auto& emit) {
      for (CellId cell = 0; cell < (std::min)(of_cell.size(), zones.of_cell.size()); ++cell) {
        for (const std::uint32_t id : of_cell[cell]) emit(zones.of_cell[cell], id);
      }
    });
    for (std::size_t zone = 0; zone < of_zone.size(); ++zone) {
      const auto first = of_zone.values.begin() + of_zone.starts[zone];
      const auto last = of_zone.values.begin() + of_zone.starts[zone + 1];
      std::sort(first, last);
      const std::span<const std::uint32_t> ids(first, std::unique(first, last));
      for (std::size_t i = 0; i < (ids.size() + 7) / 8 * 8; ++i) {
        if (i % 8 == 0) zones.fragments.values.emplace_back();
        FragmentBlock& block = zones.fragments.values.back();
        const bool is_spare = i >= ids.size();
        block.ids[i % 8] = ids[is_spare ? 0 : i];
        const Box<double> box = box_of(corners[block.ids[i % 8]]).translate(-zones.origin);
        for (int axis = 0; axis < 3; ++axis) {
          block.bounds[0][axis][i % 8] = is_spare ? 1e18F : static_cast<float>((box.min)()[axis] - zones.padding);
          block.bounds[1][axis][i % 8] = is_spare ? -1e18F : static_cast<float>((box.max)()[axis] + zones.padding);
        }
      }
      zones.fragments.close_bucket();
    }
  }

 private:
  struct Way {
    std::uint32_t from;
    Halfspace plane;
    ExitBlock::Exit exit;
  };

  explicit ZoneMaker(Zones<>& zones) : zones_(zones) {}

  void add(const Opening& opening, PortalId portal, Corners corners) {
    const Point center = mean_of(corners);
    IndexRange quads = {size32(zones_.quads), 0};
    for (std::size_t first = 1; first + 1 < corners.size(); first += 2) {
      PortalQuad& quad = zones_.quads.emplace_back();
      for (std::size_t i = 0; i < 4; ++i) {
        const Point& corner = corners[i == 0 ? 0 : (std::min)(first + i - 1, corners.size() - 1)];
        const Point local = corner - zones_.origin + (corner - center).normalized() * (2 * zones_.padding);
        for (int axis = 0; axis < 3; ++axis) quad.corners[axis][i] = static_cast<float>(local[axis]);
      }
    }
    quads.end = size32(zones_.quads);
    const Halfspace plane = {opening.plane.normal, opening.plane(zones_.origin)};
    ways_.push_back({opening.front, plane, {opening.back, portal, quads}});
    ways_.push_back({opening.back, -plane, {opening.front, portal, quads}});
  }

  void pack_exits() {
    const auto of_zone = Buckets<const Way*>::collect(zones_.cell_of.size(), [&](const auto& emit) {
      for (const Way& way : ways_) emit(way.from, &way);
    });
    for (std::size_t zone = 0; zone < of_zone.size(); ++zone) {
      for (std::size_t i = 0; i < of_zone[zone].size(); ++i) {
        if (i % 8 == 0) {
          std::ranges::fill(zones_.exits.values.emplace_back().offsets, std::numeric_limits<float>::quiet_NaN());
        }
        ExitBlock& block = zones_.exits.values.back();
        const Way& way = *of_zone[zone][i];
        for (int axis = 0; axis < 3; ++axis) block.normals[axis][i % 8] = static_cast<float>(way.plane.normal[axis]);
        block.offsets[i % 8] = static_cast<float>(way.plane.offset);
        block.exits[i % 8] = way.exit;
      }
      zones_.exits.close_bucket();
    }
  }

  Zones<>& zones_;
  std::vector<Way> ways_;
};

}  // namespace bsp::detail
