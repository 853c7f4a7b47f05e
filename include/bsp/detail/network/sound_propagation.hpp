// Short paths through the portals: Dijkstra's search, in which a path bends only where it must, as in Nash, Daniel,
// Koenig and Felner, "Theta*: Any-Angle Path Planning on Grids", 2007.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <utility>

#include "bsp/detail/level/api.hpp"
#include "bsp/detail/network/api.hpp"
#include "bsp/detail/network/zone_visibility.hpp"
#include "bsp/detail/polygon/winding.hpp"
#include "bsp/detail/portals/portal_distance.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/portals/cell_graph.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// Propagates one sound at a time, lazily. In a tree every distance is that of a real path, so none is too
/// short. A lattice's cells hold props, which sound passes through.
template <Scalar S>
class SoundPropagation {
 public:
  explicit SoundPropagation(const InterestSpace<S>& space)
      : tree_(space.tree), level_(space.level), graph_(space.graph) {}

  /// @pre The source is in `cell`, which is playable.
  void start(const ZoneVisibility& zones, CellId cell, const Point& source, double range) {
    if (arrivals_.empty()) prepare();
    for (const PortalId id : reached_) arrivals_[id] = {};
    reached_.clear();
    closed_.clear();
    queue_.clear();
    for (const PortalId id : doors_) {
      const Portal<S>& portal = graph_->portals()[id];
      if (zones.is_closed(portal) && (nearest_on(portal, source, 0) - source).norm() <= range) closed_.push_back(id);
    }
    source_ = {source, 0};
    source_cell_ = cell;
    range_ = range;
    relax(zones, nullptr, cell);
  }

  /// To a point in a playable cell. Infinite, or at least the range, if the sound does not get there.
  [[nodiscard]] double distance_to(const ZoneVisibility& zones, CellId cell, const Point& point) {
    if (cell == source_cell_ || is_clear(source_.point, point)) return source_.distance_to(point);
    double least = infinity<double>;
    Bend best;
    const auto consider = [&](const Arrival& arrival) {
      if (!(arrival.bend.distance_to(point) < least)) return;
      const Bend bend = bend_towards(arrival, point);
      if (!(bend.distance_to(point) < least)) return;
      least = bend.distance_to(point);
      best = bend;
    };
    for (const PortalId id : graph_->portals_of(cell)) {
      if (arrivals_[id].is_settled) consider(arrivals_[id]);
    }
    while (!queue_.empty() && queue_.front().first < least) {
      std::ranges::pop_heap(queue_, std::greater());
      Arrival& arrival = arrivals_[queue_.back().second];
      queue_.pop_back();
      if (std::exchange(arrival.is_settled, true)) continue;
      for (const CellId side : {graph_->portals()[arrival.portal].front, graph_->portals()[arrival.portal].back}) {
        if (side == cell) consider(arrival);
        relax(zones, &arrival, side);
      }
    }
    return least < infinity<double> ? pulled_length(best, point) : least;
  }

 private:
  /// The last corner of a path, and the path's length up to there.
  struct Bend {
    Point point = {};
    double distance = 0;
    PortalId portal = no_id;  ///< Where it lies; that portal's arrival has the bend before. `no_id` at the source.

    [[nodiscard]] double distance_to(const Point& end) const noexcept { return distance + (end - point).norm(); }
  };

  struct Arrival {
    Bend bend = {};
    PortalId portal = no_id;
    PortalId previous = no_id;  ///< The portal before it on the path.
    Point point = {};           ///< In the portal, and in sight of the bend.
    double distance = infinity<double>;
    bool is_settled = false;
  };

  /// Relaxes the paths from an arrival, or from the source, to the portals of a cell.
  void relax(const ZoneVisibility& zones, const Arrival* from, CellId through) {
    const Bend& last = from == nullptr ? source_ : from->bend;
    const Vector3<S> place = last.point.template cast<S>();
    for (const PortalId id : graph_->portals_of(through)) {
      Arrival& known = arrivals_[id];
      const double bound = std::min(known.distance, range_);
      if (known.is_settled || (known.portal != no_id && known.bend.point == last.point)) continue;
      if (last.distance + bounds_[id].distance_to(place) >= bound) continue;
      const Portal<S>& portal = graph_->portals()[id];
      if (zones.is_closed(portal)) continue;
      const Point point = nearest_on(portal, last.point, graph_->gap());
      if (!(last.distance_to(point) < bound)) continue;
      Arrival arrival = from == nullptr ? Arrival{source_, id} : Arrival{bend_towards(*from, point), id, from->portal};
      arrival.point = arrival.bend.point == last.point ? point : nearest_on(portal, arrival.bend.point, graph_->gap());
      arrival.distance = arrival.bend.distance_to(arrival.point);
      if (!(arrival.distance < bound)) continue;
      if (known.portal == no_id) reached_.push_back(id);
      known = arrival;
      queue_.emplace_back(arrival.distance, id);
      std::ranges::push_heap(queue_, std::greater());
    }
  }

  void prepare() {
    const std::size_t count = graph_->portals().size();
    arrivals_.resize(count);
    bounds_.resize(count);
    reached_.reserve(count);
    queue_.reserve(count);
    for (PortalId id = 0; id < count; ++id) {
      for (const Vec3<S>& corner : graph_->portals()[id].corners) bounds_[id].extend(Vector3(corner));
      if (graph_->portals()[id].polygon != no_id) doors_.push_back(id);
    }
    closed_.reserve(doors_.size());
  }

  /// The portal's nearest point, moved towards its middle by `inset` so that it does not lie on a wall.
  static Point nearest_on(const Portal<S>& portal, const Point& target, double inset) noexcept {
    const Halfspace plane = to_halfspace(portal.plane);
    const Point foot = target - plane.normal * plane(target);
    Point middle = {};
    Point nearest = Point::all(infinity<double>);
    bool is_inside = true;
    Point from = to_double(portal.corners.back());
    for (const Vec3<S>& corner : portal.corners) {
      const Point edge = to_double(corner) - from;
      if (edge.squared_norm() > 0) {
        const Point point = from + edge * std::clamp(edge.dot(foot - from) / edge.squared_norm(), 0.0, 1.0);
        if ((point - foot).squared_norm() < (nearest - foot).squared_norm()) nearest = point;
        is_inside = is_inside && edge.cross(foot - from).dot(plane.normal) > 0;
      }
      middle += from += edge;
    }
    middle /= static_cast<double>(portal.corners.size());
    if (!is_finite(nearest)) return middle;
    if (is_inside) nearest = foot;
    const double room = (middle - nearest).norm();
    return room <= 4 * inset ? middle : Point(nearest + (middle - nearest) * (4 * inset / room));
  }

  /// Detail lets sound by, as it does not close a portal.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to) const {
    for (const PortalId id : closed_) {
      const Portal<S>& door = graph_->portals()[id];
      const Halfspace plane = to_halfspace(door.plane);
      if ((plane(from) >= 0) == (plane(to) >= 0)) continue;
      if (distance_outside(door, cut_edge(from, plane(from), to, plane(to))) <= graph_->gap()) return false;
    }
    if (tree_ == nullptr) {
      return LevelApi<S>::line_of_sight(*level_, from.as<S>(), to.as<S>(), QueryFilter(level_->structure(), ~Mask{0}));
    }
    const auto is_structure = [&](PolygonId id) { return tree_->surface(id).role == Role::structure; };
    return QueryApi<S>::line_of_sight(*tree_, no_id, from.as<S>(), to.as<S>(), QueryFilter(is_structure, ~Mask{0}));
  }

  /// The last bend of a path that goes on from an arrival to a point in one of its portal's cells.
  [[nodiscard]] Bend bend_towards(const Arrival& arrival, const Point& target) const {
    const Bend& last = arrival.bend;
    if (is_clear(last.point, target)) return last;
    Point corner = corner_between(last.point, arrival.portal, target);
    if (!is_clear(last.point, corner)) corner = arrival.point;
    return {corner, last.distance_to(corner), arrival.portal};
  }

  /// About the best place in a portal for a path between two points to bend.
  [[nodiscard]] Point corner_between(const Point& from, PortalId id, const Point& to) const noexcept {
    const Portal<S>& portal = graph_->portals()[id];
    const Halfspace plane = to_halfspace(portal.plane);
    const double before = std::abs(plane(from));
    const double span = before + std::abs(plane(to));
    return nearest_on(portal, from + (to - from) * (span > 0 ? before / span : 0.5), graph_->gap());
  }

  /// The best place for a bend on the way to `end`, in any portal that the path has passed since the bend before.
  [[nodiscard]] Point best_corner(const Bend& bend, const Point& end) const {
    const Bend& before = arrivals_[bend.portal].bend;
    const auto length_by = [&](const Point& corner) { return before.distance_to(corner) + (end - corner).norm(); };
    Point best = bend.point;
    for (PortalId id = bend.portal; id != before.portal; id = arrivals_[id].previous) {
      const Point corner = corner_between(before.point, id, end);
      if (length_by(corner) < length_by(best) && is_clear(before.point, corner) && is_clear(corner, end)) best = corner;
    }
    return best;
  }

  /// The length of a path after string pulling from its end. Each bend was placed before the end was known.
  [[nodiscard]] double pulled_length(Bend bend, Point end) const {
    double length = 0;
    for (; bend.portal != no_id; bend = arrivals_[bend.portal].bend) {
      if (is_clear(arrivals_[bend.portal].bend.point, end)) continue;
      const Point corner = best_corner(bend, end);
      length += (end - corner).norm();
      end = corner;
    }
    return length + bend.distance_to(end);
  }

  const TreeData<S>* tree_;
  const LevelData<S>* level_;
  const CellGraph<S>* graph_;
  Bend source_;
  double range_ = 0;
  CellId source_cell_ = no_id;
  Array<Arrival> arrivals_;  ///< Per portal.
  Array<Aabb<S>> bounds_;    ///< Per portal.
  Array<PortalId> reached_, doors_, closed_;
  Array<std::pair<double, PortalId>> queue_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
