// The graphs that sound is propagated through, from fine to coarse. A zone counts as empty, and a link holds all the
// portals that it stands for. So every real path is also a path of each graph, and a coarser graph only has more.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <tuple>
#include <utility>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/network/api.hpp"
#include "bsp/detail/network/zone_visibility.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::network {

/// A convex prism between two zones. It is flat unless its portals lie in several planes.
struct SoundLink {
  static constexpr std::size_t max_corners = 8;

  std::uint32_t front = no_id, back = no_id;
  std::uint32_t door = no_id;
  std::uint32_t corner_count = 0;
  Point center = {};
  Vector3<float> u = {}, v = {}, normal = {};
  float half_thickness = 0;
  float radius = 0;                    ///< Of the outline, about the centre.
  float corners[max_corners][2] = {};  ///< Along `u` and `v`, from the centre.

  [[nodiscard]] Slice<const float[2]> outline() const noexcept { return {corners, corner_count}; }
  [[nodiscard]] std::uint32_t beyond(std::uint32_t zone) const noexcept { return zone == front ? back : front; }
  [[nodiscard]] double area() const noexcept {
    double twice = 0;
    for (std::uint32_t i = 0, last = corner_count - 1; i < corner_count; last = i++)
      twice += double{corners[last][0]} * corners[i][1] - double{corners[last][1]} * corners[i][0];
    return std::abs(twice) / 2;
  }
};

struct SoundGraph {
  Array<std::uint32_t> zone_of = {};  ///< Per zone of the next finer graph, or of `ZoneVisibility`.
  Array<SoundLink> links = {};
  Buckets<std::uint32_t> links_of = {};  ///< Per zone.
};

/// Gathers the openings between zones, and joins those between the same two into a link.
class SoundLinker {
 public:
  /// `normal` points into `front`. The opening reaches `half_thickness` to each side of its corners.
  void add(std::uint32_t front, std::uint32_t back, std::uint32_t door, Corners corners, const Point& normal,
           double half_thickness) {
    if (front == back || corners.empty()) return;
    pieces_.push_back({std::min(front, back), std::max(front, back), door, size32(pieces_),
                       front < back ? normal : -normal, half_thickness, area_of(corners)});
    corners_.push_back(corners);
  }

  [[nodiscard]] SoundGraph link(Array<std::uint32_t> zone_of, std::size_t zone_count) {
    const auto ends = [](const Piece& piece) { return std::tuple(piece.front, piece.back, piece.door); };
    std::sort(pieces_.begin(), pieces_.end(),
              [&](const Piece& a, const Piece& b) { return std::pair(ends(a), a.id) < std::pair(ends(b), b.id); });
    SoundGraph graph = {std::move(zone_of)};
    for (const Piece *first = pieces_.begin(), *end = first; first != pieces_.end(); first = end) {
      double area = 0;
      for (; end != pieces_.end() && ends(*end) == ends(*first); ++end) area += end->area;
      const SoundLink joint = enclose({first, end});
      // One link for two doorways would also open the wall between them.
      if (end - first > 4 || joint.area() + 4.0 * joint.radius * joint.half_thickness <= 1.25 * area) {
        graph.links.push_back(joint);
      } else {
        for (const Piece* piece = first; piece != end; ++piece) graph.links.push_back(enclose({piece, 1}));
      }
    }
    graph.links.shrink_to_fit();
    graph.links_of = Buckets<std::uint32_t>::collect(zone_count, [&](const auto& emit) {
      for (std::uint32_t id = 0; id < graph.links.size(); ++id) {
        emit(graph.links[id].front, id);
        emit(graph.links[id].back, id);
      }
    });
    return graph;
  }

 private:
  struct Piece {
    std::uint32_t front, back, door, id;
    Point normal;
    double half_thickness, area;
  };

  [[nodiscard]] Extent extent_along(Slice<const Piece> pieces, const Point& origin, const Point& direction) const {
    Extent all;
    for (const Piece& piece : pieces) {
      const Extent extent = extent_of(corners_[piece.id], Halfspace::through(origin, direction));
      const double margin = piece.half_thickness * std::abs(piece.normal.dot(direction));
      all = {std::min(all.low, extent.low - margin), std::max(all.high, extent.high + margin)};
    }
    return all;
  }

  /// One polygon of few corners is its own outline. Anything else gets an octagon, square to a long edge.
  [[nodiscard]] SoundLink enclose(Slice<const Piece> pieces) const {
    const Piece& largest = *ranges::max_element(pieces, &Piece::area);
    const Corners corners = corners_[largest.id];
    Point normal = {};
    for (const Piece& piece : pieces) normal += piece.normal * piece.area;
    normal = (normal.norm() > largest.area / 2 ? normal : largest.normal).normalized();
    Point edge = {};
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Point across = normal.cross(corner_after(corners, i) - corners[i]);
      if (across.squared_norm() > edge.squared_norm()) edge = across;
    }
    const Point u = edge.squared_norm() > 0 ? edge.normalized() : tangents_of(normal).first;
    const Point v = normal.cross(u);

    Point center = corners[0];
    for (const Point& axis : {u, v, normal}) {
      const Extent extent = extent_along(pieces, center, axis);
      center += axis * ((extent.low + extent.high) / 2);
    }
    SoundLink link = {largest.front, largest.back,    largest.door,    0,
                      center,        u.cast<float>(), v.cast<float>(), normal.cast<float>()};
    link.half_thickness = static_cast<float>(extent_along(pieces, center, normal).reach());
    const auto add_corner = [&](double x, double y) {
      link.corners[link.corner_count][0] = static_cast<float>(x);
      link.corners[link.corner_count++][1] = static_cast<float>(y);
      link.radius = std::max(link.radius, static_cast<float>(std::sqrt(x * x + y * y)));
    };
    if (pieces.size() == 1 && corners.size() <= SoundLink::max_corners) {
      for (const Point& corner : corners) add_corner(u.dot(corner - center), v.dot(corner - center));
      return link;
    }
    const double width = extent_along(pieces, center, u).reach(), height = extent_along(pieces, center, v).reach();
    for (const auto& [x, y] : {std::pair(1.0, 1.0), {-1.0, 1.0}, {-1.0, -1.0}, {1.0, -1.0}}) {
      const double cut = width + height - extent_along(pieces, center, u * x + v * y).high;
      if (cut * cut < 0.02 * width * height) {
        add_corner(x * width, y * height);
        continue;
      }
      const double first = x * y > 0 ? 0 : cut, second = cut - first;
      add_corner(x * (width - first), y * (height - second));
      add_corner(x * (width - second), y * (height - first));
    }
    return link;
  }

  Array<Piece> pieces_;
  Buckets<Point> corners_;  ///< By a piece's id.
};

template <Scalar S>
[[nodiscard]] Array<Bounds> bounds_of_zones(const InterestSpace<S>& space, const ZoneVisibility& zones) {
  Array<Bounds> bounds(zones.count());
  const auto extend = [&](CellId cell, const Bounds& box) {
    if (zones.of_cell(cell) != no_id) bounds[zones.of_cell(cell)].extend(box);
  };
  if (const TreeData<S>* tree = space.tree) {
    for (CellId cell = 0; cell < tree->cell_nodes.size(); ++cell)
      extend(cell, to_double(Aabb(tree->node_bounds[tree->cell_nodes[cell]]).intersection(tree->region)));
    return bounds;
  }
  // Only the boxes' sizes are compared, so they stay in the lattice's axes.
  const double unit = space.level->lattice.frame.unit;
  for (const auto& shared : space.level->lattice.tiles) {
    const TileCells& tile = *shared;
    for (std::size_t piece = 0; piece < tile.cells.size(); ++piece) {
      Bounds box = tile.box.bounds();
      if (tile.pitch != 0) {
        const auto& [low, high] = tile.boxes[piece];
        box = {box.min() + Point(low[0], low[1], low[2]) * tile.pitch,
               box.min() + Point(high[0] + 1, high[1] + 1, high[2] + 1) * tile.pitch};
      }
      extend(tile.cells[piece], {box.min() * unit, box.max() * unit});
    }
  }
  return bounds;
}

/// Makes a zone of each set, and returns it for each member. `bounds` is per member, and becomes per zone.
[[nodiscard]] inline Array<std::uint32_t> number_zones(const DisjointSets& sets, Array<Bounds>& bounds) {
  Array<std::uint32_t> zone_of;
  Array<Bounds> joined(sets.label(zone_of));
  for (std::size_t zone = 0; zone < zone_of.size(); ++zone) joined[zone_of[zone]].extend(bounds[zone]);
  bounds.swap(joined);
  return zone_of;
}

/// Joins neighbours until about a third of the zones are left. Small zones with wide links go first, since a narrow
/// link has walls around it, which the joint zone would ignore. Nothing joins through a door. `bounds` is per zone, and
/// becomes that of the result. Returns nothing if no zones can be joined.
[[nodiscard]] inline std::optional<SoundGraph> coarsen(const SoundGraph& fine, Array<Bounds>& bounds) {
  Array<std::pair<double, std::uint32_t>> order;
  for (std::uint32_t id = 0; id < fine.links.size(); ++id) {
    if (fine.links[id].door == no_id) order.emplace_back(-fine.links[id].area(), id);
  }
  if (order.empty()) return std::nullopt;
  std::sort(order.begin(), order.end());
  DisjointSets sets(bounds.size());
  std::size_t possible = 0, joins = 0;
  for (const auto& [area, id] : order) sets.join(fine.links[id].front, fine.links[id].back);
  for (std::uint32_t zone = 0; zone < bounds.size(); ++zone) possible += sets.find(zone) != zone ? 1U : 0U;
  sets = DisjointSets(bounds.size());
  const auto is_enough = [&] { return 3 * joins >= 2 * possible; };
  for (double limit = 0; !is_enough();) {
    double next_limit = infinity<double>;
    order.erase_if([&](const std::pair<double, std::uint32_t>& entry) {
      const std::uint32_t a = sets.find(fine.links[entry.second].front), b = sets.find(fine.links[entry.second].back);
      if (a == b || is_enough()) return true;
      Bounds both = bounds[a];
      both.extend(bounds[b]);
      const double size = both.sizes().norm(), width = std::sqrt(-entry.first);
      if (const double cost = size * size / (width + size / 1000); cost > limit) {
        next_limit = std::min(next_limit, cost);
        return false;
      }
      sets.join(a, b);
      ++joins;
      bounds[sets.find(a)] = both;
      return true;
    });
    limit = std::max(1.2 * limit, next_limit);
  }

  Array<std::uint32_t> zone_of = number_zones(sets, bounds);
  SoundLinker linker;
  Winding corners;
  for (const SoundLink& link : fine.links) {
    corners.clear();
    for (const auto& [x, y] : link.outline())
      corners.push_back(link.center + link.u.cast<double>() * x + link.v.cast<double>() * y);
    linker.add(zone_of[link.front], zone_of[link.back], link.door, corners, link.normal.cast<double>(),
               link.half_thickness);
  }
  return linker.link(std::move(zone_of), bounds.size());
}

/// Joins the zones that a tree divides only by planes with no polygon, as it does large rooms for the PVS's sake.
template <Scalar S>
void join_open_space(const TreeData<S>& tree, const CellGraph<S>& graph, const ZoneVisibility& zones,
                     DisjointSets& sets) {
  Array<std::uint8_t> has_wall(tree.nodes.size());
  for (std::size_t node = tree.nodes.size(); node-- > 0;) {
    const std::uint32_t end = tree.nodes[node].is_within_cell() ? 0 : tree.first_fragments[tree.nodes[node].end];
    for (std::uint32_t id = tree.first_fragments[node]; id < end && has_wall[node] == 0; ++id) {
      const Extent extent = extent_of(tree.fragment_corners(id), tree.nodes[node].plane());
      has_wall[node] = extent.reach() <= 2 * tree.tolerances.thickness ? 1 : 0;
    }
    if (node != 0) has_wall[tree.nodes[node].parent] |= has_wall[node];
  }
  Array<std::uint32_t> roots(tree.cell_nodes.size());
  for (std::uint32_t node = 0; node < tree.nodes.size(); node = has_wall[node] != 0 ? node + 1 : tree.nodes[node].end) {
    const IndexRange cells = tree.nodes[node].cells;
    if (has_wall[node] == 0) std::fill(roots.begin() + cells.begin, roots.begin() + cells.end, node);
  }
  for (const Portal<S>& portal : graph.portals()) {
    const std::uint32_t front = zones.of_cell(portal.front), back = zones.of_cell(portal.back);
    if (front != no_id && back != no_id && portal.polygon == no_id && roots[portal.front] == roots[portal.back])
      sets.join(front, back);
  }
}

/// The first joins those of `zones`, and the last has no links but doors. None if there are no zones.
template <Scalar S>
[[nodiscard]] Array<SoundGraph> make_sound_graphs(const InterestSpace<S>& space, const ZoneVisibility& zones) {
  Array<SoundGraph> graphs;
  if (zones.count() == 0) return graphs;
  DisjointSets sets(zones.count());
  if (space.tree != nullptr) join_open_space(*space.tree, *space.graph, zones, sets);
  Array<Bounds> bounds = bounds_of_zones(space, zones);
  Array<std::uint32_t> zone_of = number_zones(sets, bounds);
  SoundLinker linker;
  Winding corners;
  for (const Portal<S>& portal : space.graph->portals()) {
    const std::uint32_t front = zones.of_cell(portal.front), back = zones.of_cell(portal.back);
    if (front == back || front == no_id || back == no_id) continue;
    copy_corners(portal.corners, corners);
    linker.add(zone_of[front], zone_of[back], zones.door_of(portal), corners, to_halfspace(portal.plane).normal, 0);
  }
  graphs.push_back(linker.link(std::move(zone_of), bounds.size()));
  while (std::optional<SoundGraph> coarser = coarsen(graphs.back(), bounds)) graphs.push_back(std::move(*coarser));
  return graphs;
}

}  // namespace bsp::detail::inline BSP_ISA::network
