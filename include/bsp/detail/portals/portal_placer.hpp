// The steps from a tree to its cell graph.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/portals/clusters.hpp"
#include "bsp/detail/portals/enclosed_points.hpp"
#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree/scene_scale.hpp"
#include "bsp/portals/cell_graph.hpp"
#include "bsp/portals/options.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
class PortalPlacer {
 public:
  PortalPlacer(const TreeData<S>& tree, const PortalOptions<S>& options)
      : tree_(tree),
        options_(options),
        pool_(options.execution),
        // Polygons stray a thickness from their planes, so a thinner prism could not close the cell's face.
        first_radius_(options.smallest_gap > 0 ? std::max(options.smallest_gap / 2.0, 1.25 * tree.tolerances.thickness)
                                               : 2 * tree.tolerances.thickness),
        last_radius_(options.smallest_gap > 0 ? first_radius_ : 8 * first_radius_),
        walls_(last_radius_, first_radius_ > 16 * tree.tolerances.thickness),
        doors_(last_radius_, false) {}

  [[nodiscard]] Result<CellGraph<S>> place() {
    make_prisms();  // First, so that their BVH's scratch memory is free again before the candidates are made.
    if (!pool_.poll()) return cancellation_of("place_portals");
    candidates_ = CandidateFinder<S>::find(tree_, pool_);
    if (!pool_.report(0.3)) return cancellation_of("place_portals");
    std::optional<FloodFill> first;
    std::optional<FloodFill> wider;
    start_flood(first, first_radius_);
    for (double radius = first_radius_; first->leaks() && radius < last_radius_ && !(wider && !wider->leaks());) {
      start_flood(wider, radius *= 2);
    }
    FloodFill& flood = wider && !wider->leaks() ? *wider : *first;
    if (flood.leaks()) flood_from_starts(flood, false);
    if (!pool_.report(0.9)) return cancellation_of("place_portals");
    GraphData<S> graph = make_graph(flood);
    if (!pool_.report(1)) return cancellation_of("place_portals");
    return CellGraph<S>(std::move(graph));
  }

 private:
  void make_prisms() {
    Winding corners;
    for (std::uint32_t part = 0; part < tree_.parts.size() && pool_.poll_at(part); ++part) {
      const Role role = tree_.surface_of_part(part).role;
      if (role == Role::detail) continue;
      copy_corners(tree_.part_corners(part), corners);
      (role == Role::portal ? doors_ : walls_)
          .add(corners, exact_part(tree_, part).plane.normal, tree_.parts[part].polygon);
    }
    walls_.index(pool_);
    doors_.index(pool_);
  }

  void start_flood(std::optional<FloodFill>& flood, double radius) {
    flood.emplace(candidates_, walls_, radius, tree_.tolerances.tiny, pool_);
    for (const Vec3<S>& point : options_.inside) seed(*flood, to_double(point));
    if (options_.inside.empty() && walls_.size() == 0) seed(*flood, to_double(tree_.region.center()));
    flood_from_starts(*flood, first_radius_ < last_radius_);
  }

  void flood_from_starts(FloodFill& flood, bool stop_at_leak) {
    flood.spread(stop_at_leak);
    if (!options_.inside.empty()) return;
    PolygonPusher pusher;
    Winding lifted;
    for (std::uint32_t id = 0;
         id < walls_.size() && !(stop_at_leak && flood.leaks()) && !pool_.cancelled() && pool_.poll_at(id); ++id) {
      // Which way a sliver faces is mostly rounding error.
      if (!is_wider(walls_.corners(id), 2 * tree_.tolerances.thickness)) continue;
      lifted.clear();
      const Point lift = walls_.normal(id) * (1.02 * flood.radius() + 2 * tree_.tolerances.flat);
      for (const Point& corner : walls_.corners(id)) lifted.push_back(corner + lift);
      pusher.push_to_cells(tree_, 0, lifted, RouteBySide{tree_.tolerances.tiny, walls_.normal(id)},
                           [&](CellId cell, Corners piece) {
                             if (flood.is_playable(cell)) return;
                             const Point point = mean_of(piece);
                             if (walls_.prism_at(point, flood.radius()) != no_id) return;
                             flood.seed(point, point, cell);
                             flood.spread(stop_at_leak);
                           });
    }
  }

  /// Starts from a user's point, or from nearby if that is beyond the cells or against a wall.
  void seed(FloodFill& flood, const Point& source) const {
    const Bounds region = to_double(tree_.region);
    const Point inset = Point::all(tree_.tolerances.thickness);
    const Point within = min(max(source, region.min() + inset), region.max() - inset);
    Point point = within;
    for (int attempt = 0; attempt < 8; ++attempt) {
      const std::uint32_t wall = walls_.prism_at(point, flood.radius());
      if (wall == no_id) return flood.seed(source, point, tree_.descend(point));
      // A point on a polygon belongs to its front.
      const Slice<const Halfspace> planes = walls_.planes(wall);
      const Halfspace& side = planes[planes[1](within) > tree_.tolerances.thickness ? 1 : 0];
      point += side.normal * (1.05 * flood.radius() - side(point));
    }
    flood.seed(source, within, tree_.descend(within));
  }

  [[nodiscard]] GraphData<S> make_graph(const FloodFill& flood) {
    const PortalList list = PortalShaper::shape(candidates_, flood, doors_, tree_.tolerances.tiny, pool_);
    GraphData<S> graph;
    graph.portals.reserve(list.entries.size());
    for (std::size_t id = 0; id < list.entries.size(); ++id) {
      if (!pool_.poll_at(id)) return {};
      const CandidatePortal& face = candidates_.all[list.entries[id].face];
      Portal<S>& portal = graph.portals.emplace_back();
      portal = {face.front, face.back, to_plane<S>(candidates_.plane(face)), {}, list.entries[id].polygon};
      portal.corners.reserve(list.corners[id].size());
      for (const Point& corner : list.corners[id]) portal.corners.push_back(corner.as<S>());
    }
    graph.clusters = Clusterer<S>(tree_, candidates_, flood, list, pool_).build();
    if (!pool_.poll()) return {};
    graph.index_portals();
    if (!pool_.poll()) return {};
    if (!options_.inside.empty()) {
      for (const Point& point : flood.leak_path()) graph.leak.push_back(point.as<S>());
    }
    graph.gap = static_cast<S>(2 * flood.radius());
    graph.fingerprint = tree_.fingerprint;
    add_warnings(flood, list, graph.warnings);
    return graph;
  }

  void add_warnings(const FloodFill& flood, const PortalList& list, Array<std::string>& warnings) const {
    const double gap = 2 * flood.radius();
    const auto read = [&](std::uint32_t part, Winding& corners) {
      copy_corners(tree_.part_corners(part), corners);
      return tree_.parts[part].polygon;
    };
    const SceneScale scale(size32(tree_.parts), read, gap / 4);
    const bool is_as_asked = gap <= 1.001 * options_.smallest_gap;
    if (options_.smallest_gap > 0 && !is_as_asked) {
      warnings.push_back("smallest_gap is " + message_text(options_.smallest_gap) + ", but the gap in use is " +
                         message_text(gap) +
                         ", 2.5 times the tree's thickness: build a thinner tree, with epsilon::Absolute or in double");
    }
    if (!is_as_asked && scale.is_too_coarse(tree_, gap / 4)) warnings.push_back(scale.warning(tree_, "gap", gap));
    if (options_.inside.empty()) return;
    EnclosedPoints(candidates_, flood, list, walls_, tree_.tolerances, scale.polygon_size())
        .warn(flood.starts(), warnings);
  }

  const TreeData<S>& tree_;
  const PortalOptions<S>& options_;
  ThreadPool pool_;
  double first_radius_, last_radius_;
  Prisms walls_, doors_;
  CandidatePortals candidates_;
};

}  // namespace bsp::detail::inline BSP_ISA
