#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bsp/core/execution.hpp"
#include "bsp/portals/clusters.hpp"
#include "bsp/tree/tree.hpp"

namespace bsp {

/// For `place_portals`.
template <Scalar S = float>
struct PortalOptions {
  /// Points in playable space. With none, every connected group of cells that some structure faces is playable.
  std::vector<Vec3<S>> inside = {};
  /// Cracks narrower than this are closed. 0 means four thicknesses, or up to eight times that where it seals the
  /// level.
  S smallest_gap = 0;
  Execution execution = {};
};

namespace detail {

template <Scalar S>
class PortalPlacer {
 public:
  PortalPlacer(const TreeData<S>& tree, const PortalOptions<S>& options)
      : tree_(tree),
        options_(options),
        team_(options.execution),
        // Polygons stray a thickness from their planes, so a thinner prism could not close the cell's face.
        first_radius_(options.smallest_gap > 0
                          ? (std::max)(options.smallest_gap / 2.0, 1.25 * tree.tolerances.thickness)
                          : 2 * tree.tolerances.thickness),
        last_radius_(options.smallest_gap > 0 ? first_radius_ : 8 * first_radius_),
        walls_(last_radius_, first_radius_ > 16 * tree.tolerances.thickness),
        doors_(last_radius_, false) {}

  [[nodiscard]] Result<CellGraph<S>> place() {
    interfaces_ = InterfaceFinder<S>::find(tree_, team_);
    if (!team_.report(0.3)) return cancellation_of("place_portals");
    make_prisms();
    std::optional<Flood<>> first;
    std::optional<Flood<>> wider;
    start_flood(first, first_radius_);
    for (double radius = first_radius_; first->leaks() && radius < last_radius_ && !(wider && !wider->leaks());) {
      start_flood(wider, radius *= 2);
    }
    Flood<>& flood = wider && !wider->leaks() ? *wider : *first;
    if (flood.leaks()) flood_from_starts(flood, false);
    if (!team_.report(0.9)) return cancellation_of("place_portals");
    GraphData<S> graph = make_graph(flood);
    if (!team_.report(1)) return cancellation_of("place_portals");
    return CellGraph<S>(std::move(graph));
  }

 private:
  void make_prisms() {
    Winding corners;
    for (std::uint32_t part = 0; part < tree_.parts.size(); ++part) {
      const Role role = tree_.surface_of_part(part).role;
      if (role == Role::detail) continue;
      copy_corners(tree_.part_corners[part], corners);
      (role == Role::portal ? doors_ : walls_).add(corners, tree_.parts[part].plane.normal, tree_.parts[part].polygon);
    }
    walls_.index();
    doors_.index();
  }

  void start_flood(std::optional<Flood<>>& flood, double radius) {
    flood.emplace(interfaces_, walls_, radius, tree_.tolerances.tiny, team_);
    for (const Vec3<S>& point : options_.inside) seed(*flood, point.template cast<double>());
    if (options_.inside.empty() && walls_.size() == 0) seed(*flood, tree_.region.center().template cast<double>());
    flood_from_starts(*flood, first_radius_ < last_radius_);
  }

  void flood_from_starts(Flood<>& flood, bool stop_at_leak) {
    flood.spread(stop_at_leak);
    if (!options_.inside.empty()) return;
    Descender<S> descender(tree_.nodes, tree_.tolerances.tiny);
    Winding lifted;
    for (std::uint32_t id = 0; id < walls_.size() && !(stop_at_leak && flood.leaks()) && !team_.cancelled(); ++id) {
      // Which way a sliver faces is mostly rounding.
      if (!is_wider(walls_.corners(id), 2 * tree_.tolerances.thickness)) continue;
      lifted.clear();
      const Point lift = walls_.normal(id) * (1.02 * flood.radius() + 2 * tree_.tolerances.flat);
      for (const Point& corner : walls_.corners(id)) lifted.push_back(corner + lift);
      descender.push_to_cells(0, lifted, walls_.normal(id), [&](CellId cell, Corners piece) {
        if (flood.is_playable(cell)) return;
        const Point point = mean_of(piece);
        if (walls_.holder_of(point, flood.radius()) != no_id) return;
        flood.seed(point, point, cell);
        flood.spread(stop_at_leak);
      });
    }
  }

  /// Starts from a user's point, or from nearby if that is beyond the cells or against a wall.
  void seed(Flood<>& flood, const Point& source) const {
    const Box<double> region = tree_.region.template cast<double>();
    const Deferred<Point, S> inset = Point::Constant(tree_.tolerances.thickness);
    const Point within = source.cwiseMax((region.min)() + inset).cwiseMin((region.max)() - inset);
    Point point = within;
    for (int attempt = 0; attempt < 8; ++attempt) {
      const std::uint32_t wall = walls_.holder_of(point, flood.radius());
      if (wall == no_id) return flood.seed(source, point, descend(tree_, point));
      // A point on a polygon belongs to its front.
      const std::span<const Halfspace> planes = walls_.planes(wall);
      const Halfspace& side = planes[planes[1](within) > tree_.tolerances.thickness ? 1 : 0];
      point += side.normal * (1.05 * flood.radius() - side(point));
    }
    flood.seed(source, within, descend(tree_, within));
  }

  [[nodiscard]] GraphData<S> make_graph(const Flood<>& flood) const {
    const PortalList list = PortalShaper<>::shape(interfaces_, flood, doors_, tree_.tolerances.tiny);
    GraphData<S> graph;
    graph.portals.resize(list.entries.size());
    for (std::size_t id = 0; id < list.entries.size(); ++id) {
      const Interface& face = interfaces_.all[list.entries[id].face];
      Portal<S>& portal = graph.portals[id];
      portal = {face.front, face.back, to_plane<S>(interfaces_.plane(face)), {}, list.entries[id].polygon};
      portal.corners.reserve(list.corners[id].size());
      for (const Point& corner : list.corners[id]) portal.corners.push_back(corner.cast<S>());
    }
    graph.clusters = Clusterer<S>(tree_, interfaces_, flood, list).build();
    graph.index_portals();
    if (!options_.inside.empty()) {
      for (const Point& point : flood.leak_path()) graph.leak.push_back(point.cast<S>());
    }
    graph.gap = static_cast<S>(2 * flood.radius());
    graph.fingerprint = tree_.fingerprint;
    return graph;
  }

  const TreeData<S>& tree_;
  const PortalOptions<S>& options_;
  Team team_;
  double first_radius_, last_radius_;
  Prisms<> walls_, doors_;
  Interfaces interfaces_;
};

}  // namespace detail

/// Finds the playable cells and the portals between them. A level that leaks is no error: see `CellGraph::leak`.
/// It fails on an inside point or a gap that is not finite, on a negative gap, and when it is cancelled.
template <AnyTree T>
[[nodiscard]] Result<CellGraph<ScalarOf<T>>> place_portals(const T& tree,
                                                           const PortalOptions<ScalarOf<T>>& options = {}) {
  if (!(options.smallest_gap >= 0 && options.smallest_gap <= 1e15)) {
    return Error{ErrorCode::invalid_argument, "smallest_gap is not a number from 0 to 1e15"};
  }
  for (std::size_t i = 0; i < options.inside.size(); ++i) {
    if (options.inside[i].allFinite()) continue;
    return Error{ErrorCode::invalid_argument, "inside point " + std::to_string(i) + " is NaN or infinite"};
  }
  return detail::PortalPlacer<ScalarOf<T>>(internals(tree), options).place();
}

}  // namespace bsp
