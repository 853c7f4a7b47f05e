// Which polygons of a soup share an edge.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "bsp/detail/core/random.hpp"
#include "bsp/detail/unwrap/lit_mesh.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// An edge has the number of the corner that it starts at.
struct Adjacency {
  Array<PolygonId> polygons = {};      ///< Per edge.
  Array<std::uint32_t> next = {};      ///< The edge after it in its polygon.
  Array<std::uint32_t> opposite = {};  ///< One between the same two points the other way, or `no_id`.

  /// Of the polygons that have triangles.
  explicit Adjacency(const LitMesh& mesh) : opposite(mesh.corners.values.size(), no_id) {
    const Array<Point>& points = mesh.corners.values;
    for (PolygonId polygon = 0; polygon < mesh.corners.size(); ++polygon) {
      const std::uint32_t first = mesh.corners.starts[polygon], end = mesh.corners.starts[polygon + 1];
      for (std::uint32_t edge = first; edge < end; ++edge) {
        polygons.push_back(polygon);
        next.push_back(edge + 1 < end ? edge + 1 : first);
      }
    }
    const auto hash_of = [&](std::uint32_t corner) {
      std::uint64_t hash = 0;
      for (const double number : points[corner]) hash = hash_with(hash, std::bit_cast<std::uint64_t>(number + 0.0));
      return hash;
    };
    // Open addressing. A slot holds the last edge between two points that found no partner.
    Array<std::uint32_t> table(std::bit_ceil(2 * points.size() + 1), no_id);
    for (std::uint32_t edge = 0; edge < points.size(); ++edge) {
      const Point &from = points[edge], &to = points[next[edge]];
      if (mesh.triangles[polygons[edge]].empty() || from == to) continue;
      for (std::uint64_t slot = hash_of(edge) + hash_of(next[edge]);; ++slot) {
        std::uint32_t& held = table[static_cast<std::size_t>(slot & (table.size() - 1))];
        const bool is_reverse = held != no_id && points[held] == to && points[next[held]] == from;
        if (held != no_id && !is_reverse && !(points[held] == from && points[next[held]] == to)) continue;
        if (is_reverse && opposite[held] == no_id) {
          opposite[opposite[edge] = held] = edge;
        } else {
          held = edge;
        }
        break;
      }
    }
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
