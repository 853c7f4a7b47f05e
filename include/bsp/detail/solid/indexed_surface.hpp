// A mesh with shared vertices: whether it is closed, and the repairs that close one which only seems open.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "bsp/detail/core/buckets.hpp"
#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/mesh/weld.hpp"
#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/detail/render_mesh/t_junction_fixer.hpp"
#include "bsp/geometry/mesh.hpp"

namespace bsp::detail::inline BSP_ISA::csg {

using VertexPair = std::pair<std::uint32_t, std::uint32_t>;

struct IndexedSurface {
  Array<Point> points;             ///< Distinct.
  Buckets<std::uint32_t> rings;    ///< The corners of each polygon.
  Array<PolygonId> polygons = {};  ///< Per ring: its polygon in the mesh. Empty while those are the same.

  template <Scalar S>
  [[nodiscard]] static IndexedSurface of(const Mesh<S>& mesh) {
    IndexedSurface surface;
    const Buckets<Vec3<S>>& corners = internals(mesh).corners;
    if (mesh.size() == 0) return surface;
    surface.rings.starts = corners.starts;
    surface.points.reserve(corners.values.size() / 5 + 8);
    weld_equal_points(Slice<const Vec3<S>>(corners.values), surface.points, surface.rings.values);
    return surface;
  }

  [[nodiscard]] PolygonId polygon_of(std::size_t ring) const noexcept {
    return polygons.empty() ? static_cast<PolygonId>(ring) : polygons[ring];
  }

  /// Moves each point to `snap(point)`, and welds those that then coincide.
  template <Callable<const Point&> Snap>
  void snap_points(const Snap& snap) {
    bool has_moved = false;
    for (Point& point : points) has_moved |= std::exchange(point, snap(point)) != point;
    if (!has_moved) return;
    const Array<Point> moved = std::exchange(points, {});
    Array<std::uint32_t> indices;
    weld_equal_points(Slice<const Point>(moved), points, indices);
    for (std::uint32_t& corner : rings.values) corner = indices[corner];
  }

  /// Calls `visit(from, to)` for each edge that has a length.
  template <Callable<std::uint32_t, std::uint32_t> Visit>
  BSP_INLINE void for_each_edge(std::size_t ring, const Visit& visit) const {
    const Slice<const std::uint32_t> corners = rings[ring];
    if (corners.empty()) return;
    std::uint32_t from = corners.back();
    for (const std::uint32_t to : corners) {
      if (from != to) visit(from, to);
      from = to;
    }
  }

  /// Calls `visit(ring, triangle)` with triangles that have all the edges of the rings.
  template <Callable<std::size_t, const Triangle&> Visit>
  void for_each_triangle(const Visit& visit) const {
    Triangulator triangulate;
    Winding corners;
    for (std::size_t i = 0; i < rings.size(); ++i) {
      const Slice<const std::uint32_t> ring = rings[i];
      if (ring.size() == 3) visit(i, {ring[0], ring[1], ring[2]});
      if (ring.size() <= 3) continue;
      corners.clear();
      for (const std::uint32_t corner : ring) corners.push_back(points[corner]);
      for (const auto& [a, b, c] : triangulate(corners, normal_of(corners), 0)) visit(i, {ring[a], ring[b], ring[c]});
    }
  }

  /// Each edge as often as it outnumbers its reverse. A closed surface has none.
  [[nodiscard]] Array<VertexPair> open_edges() const {
    const auto by_lower_end = Buckets<std::uint32_t>::collect(points.size(), [&](const auto& emit) {
      for (std::size_t ring = 0; ring < rings.size(); ++ring) {
        for_each_edge(ring, [&](std::uint32_t from, std::uint32_t to) {
          emit(std::min(from, to), 2 * std::max(from, to) + (from < to ? 1 : 0));
        });
      }
    });
    Array<VertexPair> open;
    Array<int> excess(points.size());
    for (std::uint32_t low = 0; low < points.size(); ++low) {
      for (const std::uint32_t end : by_lower_end[low]) excess[end / 2] += 2 * static_cast<int>(end % 2) - 1;
      for (const std::uint32_t end : by_lower_end[low]) {
        for (int& count = excess[end / 2]; count != 0; count += count > 0 ? -1 : 1)
          open.push_back(count > 0 ? VertexPair(low, end / 2) : VertexPair(end / 2, low));
      }
    }
    return open;
  }
};

[[nodiscard]] inline std::uint64_t edge_key(std::uint32_t from, std::uint32_t to) noexcept {
  return std::uint64_t{from} << 32 | to;
}

/// A hash of a ring's edges. Two that collide can at worst leave a repair undone, since each is checked.
[[nodiscard]] inline std::uint64_t hash_of_ring(const IndexedSurface& surface, std::size_t ring, bool is_directed) {
  std::uint64_t hash = 0;
  surface.for_each_edge(ring, [&](std::uint32_t from, std::uint32_t to) {
    hash += mix_bits(is_directed || from < to ? edge_key(from, to) : edge_key(to, from));
  });
  return hash;
}

template <Predicate<std::size_t> Keeps>
[[nodiscard]] IndexedSurface with_only(const IndexedSurface& surface, const Keeps& keeps) {
  IndexedSurface kept = {surface.points, {}};
  for (std::size_t ring = 0; ring < surface.rings.size(); ++ring) {
    if (!keeps(ring)) continue;
    kept.rings.push_back(surface.rings[ring]);
    kept.polygons.push_back(surface.polygon_of(ring));
  }
  return kept;
}

/// Without any polygon that repeats an earlier one, the same way round.
[[nodiscard]] inline IndexedSurface without_repeats(const IndexedSurface& surface) {
  std::unordered_set<std::uint64_t> seen;
  return with_only(surface, [&](std::size_t ring) { return seen.insert(hash_of_ring(surface, ring, true)).second; });
}

/// Without the polygons that repeat others, either way round, and leave edges open. Repeats that close something stay,
/// such as the two faces between stacked boxes.
[[nodiscard]] inline IndexedSurface without_stray_repeats(const IndexedSurface& surface) {
  std::unordered_map<std::uint64_t, int> excess;
  const auto count_edge = [&](std::uint32_t from, std::uint32_t to, int step) {
    excess[edge_key(from, to)] += step;
    excess[edge_key(to, from)] -= step;
  };
  for (const auto& [from, to] : surface.open_edges()) count_edge(from, to, 1);
  const std::size_t ring_count = surface.rings.size();
  Array<std::uint64_t> shapes(ring_count);
  std::unordered_map<std::uint64_t, std::uint32_t> copies;
  for (std::size_t ring = 0; ring < ring_count; ++ring) ++copies[shapes[ring] = hash_of_ring(surface, ring, false)];
  Array<bool> is_removed(ring_count);
  for (int sweep = 0; sweep < 4; ++sweep) {
    for (std::size_t ring = ring_count; ring-- > 0;) {
      if (is_removed[ring] || copies[shapes[ring]] < 2) continue;
      int gain = 0;
      surface.for_each_edge(
          ring, [&](std::uint32_t from, std::uint32_t to) { gain += excess[edge_key(from, to)] > 0 ? 1 : -1; });
      if (gain <= 0) continue;
      is_removed[ring] = true;
      --copies[shapes[ring]];
      surface.for_each_edge(ring, [&](std::uint32_t from, std::uint32_t to) { count_edge(from, to, -1); });
    }
  }
  const IndexedSurface kept = with_only(surface, [&](std::size_t ring) { return !is_removed[ring]; });
  // No single polygon of a large patch that is repeated closes more edges than it opens.
  return ranges::any_of(excess, [](const auto& edge) { return edge.second != 0; }) ? without_repeats(kept) : kept;
}

/// As triangles, with corners welded to each other and into edges that are within the tolerance.
[[nodiscard]] inline IndexedSurface without_t_junctions(const IndexedSurface& surface, double tolerance) {
  Winding corners;
  Array<PolygonId> polygons;
  surface.for_each_triangle([&](std::size_t ring, const Triangle& triangle) {
    for (const std::uint32_t corner : triangle) corners.push_back(surface.points[corner]);
    polygons.push_back(surface.polygon_of(ring));
  });
  TJunctionFixer fixer(corners, tolerance);
  IndexedSurface joined = {fixer.vertices(), {}};
  for (std::uint32_t i = 0; i < polygons.size(); ++i) {
    for (const Triangle& triangle :
         fixer.triangulate({3 * i, 3 * i + 3}, normal_of(Corners(corners).subspan(3 * i, 3)))) {
      joined.rings.push_back(triangle);
      joined.polygons.push_back(polygons[i]);
    }
  }
  return joined;
}

}  // namespace bsp::detail::inline BSP_ISA::csg
