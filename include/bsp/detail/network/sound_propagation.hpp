// How far a sound goes to each ear, never overestimated. Rays settle the ears that are in sight, or nearly. The others
// are searched for in ever coarser graphs, until one fits a fixed budget of work.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/network/api.hpp"
#include "bsp/detail/network/wavefront_search.hpp"
#include "bsp/detail/portals/portal_distance.hpp"
#include "bsp/detail/query/api.hpp"

namespace bsp::detail::inline BSP_ISA::network {

template <Scalar S>
class SoundPropagation {
 public:
  SoundPropagation(const InterestSpace<S>& space, const ZoneVisibility& zones)
      : space_(space), graphs_(make_sound_graphs(space, zones)) {
    for (PortalId id = 0; id < space.graph->portals().size(); ++id) {
      if (space.graph->portals()[id].polygon != no_id) doors_.push_back(id);
    }
    closed_.reserve(doors_.size());
  }

  /// Call it when a door has opened or closed.
  void forget_doors() noexcept { knows_doors_ = false; }

  /// Sets each ear's distance, given that of the straight line. It ends above `range` if the sound does not get there.
  /// The ears change their order. Returns the work that the searches did.
  /// @param ear_limit How many ears a sound could have. It alone decides the budget, and so the room that is needed.
  std::ptrdiff_t propagate(const ZoneVisibility& zones, const Vec3<S>& from, double range, Slice<Ear> ears,
                           std::size_t ear_limit) {
    const auto budget = static_cast<std::ptrdiff_t>(base_budget + budget_per_ear * ear_limit);
    for (const SoundGraph& graph : graphs_) search_.reserve(graph, budget);
    if (!std::exchange(knows_doors_, true)) read_doors(zones);
    const Point source = to_double(from);
    std::uint32_t zone = ears.empty() ? no_id : zone_at(zones, from);
    if (zone == no_id) return 0;
    // The nearest first, so that it is the far ones that a coarse graph may have to serve.
    ranges::sort(ears, [](const Ear& ear) { return std::pair(ear.distance, ear.viewer); });
    for (Ear& ear : ears) {
      const std::uint32_t own = zone_at(zones, ear.point.as<S>());
      if (own == no_id || own == zone || is_clear(source, ear.point)) continue;
      if (!are_connected(zone, own)) {
        ear.distance = infinity<double>;
      } else if (!has_short_detour(source, ear.point)) {
        ear.zone = own;
      }
    }

    std::ptrdiff_t work = 0;
    for (const SoundGraph& graph : graphs_) {
      if (ranges::all_of(ears, [](const Ear& ear) { return ear.zone == no_id; })) break;
      zone = graph.zone_of[zone];
      // Portals are only as exact as the gap.
      search_.start(graph, budget, zone, source, range, space_.graph->gap() / 2);
      for (Ear& ear : ears) {
        if (ear.zone == no_id) continue;
        ear.zone = graph.zone_of[ear.zone];
        if (search_.bound(zones, ear) || ear.distance > range) ear.zone = no_id;
      }
      work += budget - search_.budget_left();
    }
    return work;
  }

 private:
  /// For each graph. More costs time in proportion, and makes far distances only a little tighter.
  static constexpr std::size_t base_budget = 16000, budget_per_ear = 16;

  /// `no_id` outside playable space.
  [[nodiscard]] std::uint32_t zone_at(const ZoneVisibility& zones, const Vec3<S>& point) const {
    if (space_.tree != nullptr) return zones.of_cell(QueryApi<S>::locate(*space_.tree, point));
    // The nearest lattice point, which `locate` takes in open space, may be beyond a thin wall.
    const Point place = to_double(point);
    return is_within_cells(*space_.level, Bounds(place)) ? zones.of_cell(nearest_cell_in_sight(*space_.level, place))
                                                         : no_id;
  }

  void read_doors(const ZoneVisibility& zones) {
    if (graphs_.empty()) return;
    closed_.clear();
    for (const PortalId id : doors_) {
      if (zones.is_door_closed(zones.door_of(space_.graph->portals()[id]))) closed_.push_back(id);
    }
    regions_.clear();
    for (std::size_t zone = 0; zone < graphs_.back().links_of.size(); ++zone) regions_.add();
    for (const SoundLink& link : graphs_.back().links) {
      if (!zones.is_door_closed(link.door)) regions_.join(link.front, link.back);
    }
  }

  /// Whether any path joins two zones. This keeps sound out of a closed room whatever becomes of the budget.
  [[nodiscard]] bool are_connected(std::uint32_t a, std::uint32_t b) noexcept {
    for (const SoundGraph& graph : graphs_) {
      a = graph.zone_of[a];
      b = graph.zone_of[b];
    }
    return regions_.find(a) == regions_.find(b);
  }

  /// Tries a few paths with one bend, whose detour is negligible. Most props are passed so.
  [[nodiscard]] bool has_short_detour(const Point& from, const Point& to) const {
    constexpr std::size_t count = 8;
    const Point line = to - from;
    const auto [u, v] = tangents_of(line.normalized());
    for (std::size_t i = 0; i < count; ++i) {
      // On a spheroid whose foci are the ends.
      const Point unit = fibonacci_direction(i, count);
      const double stretch = i % 2 == 0 ? negligible_detour : 1 + 0.4 * (negligible_detour - 1);
      const Point bend = from + line * ((1 + stretch * unit.z()) / 2) +
                         (u * unit.x() + v * unit.y()) * (line.norm() * std::sqrt(stretch * stretch - 1) / 2);
      // The legs overshoot, or a bend that lies in a wall could be in sight of both its sides.
      if (is_clear(to, bend + (bend - to) * 0.01) && is_clear(from, bend + (bend - from) * 0.01)) return true;
    }
    return false;
  }

  /// Detail lets sound by, as it does not close a portal.
  [[nodiscard]] bool is_clear(const Point& from, const Point& to) const {
    const auto is_structure = [&](PolygonId id) { return space_.tree->surface(id).role == Role::structure; };
    const bool is_in_sight = space_.tree != nullptr
                                 ? QueryApi<S>::line_of_sight(*space_.tree, no_id, from.as<S>(), to.as<S>(),
                                                              QueryFilter(is_structure, ~Mask{0}))
                                 : LevelApi<S>::line_of_sight(*space_.level, from.as<S>(), to.as<S>(),
                                                              QueryFilter(space_.level->structure(), ~Mask{0}));
    return is_in_sight && ranges::none_of(closed_, [&](PortalId id) {
             const Portal<S>& door = space_.graph->portals()[id];
             const Halfspace plane = to_halfspace(door.plane);
             return (plane(from) >= 0) != (plane(to) >= 0) &&
                    distance_outside(door, cut_edge(from, plane(from), to, plane(to))) <= space_.graph->gap();
           });
  }

  InterestSpace<S> space_;
  Array<SoundGraph> graphs_;
  Array<PortalId> doors_, closed_;
  DisjointSets regions_;  ///< Of the coarsest graph's zones, joined by the open doors.
  bool knows_doors_ = false;
  WavefrontSearch search_;
};

}  // namespace bsp::detail::inline BSP_ISA::network
