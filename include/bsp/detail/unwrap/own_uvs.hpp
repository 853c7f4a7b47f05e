// Checks the user's second UV set, and finds its charts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <string>

#include "bsp/detail/core/disjoint_sets.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/unwrap/charts.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// With their charts or their polygons as owners.
[[nodiscard]] inline Array<FlatTriangle> flat_triangles(const LitMesh& mesh, std::uint32_t MeshTriangle::* owner) {
  Array<FlatTriangle> flat;
  for (const MeshTriangle& triangle : mesh.triangles.values) {
    const auto& [a, b, c] = triangle.corners;
    flat.push_back({{mesh.uvs[a], mesh.uvs[b], mesh.uvs[c]}, triangle.*owner, triangle.borders != 0});
  }
  return flat;
}

/// Twice the area, negative if it is mirrored.
[[nodiscard]] inline float uv_area_of(const LitMesh& mesh, const MeshTriangle& triangle) noexcept {
  const auto& [a, b, c] = triangle.corners;
  return cross(mesh.uvs[b] - mesh.uvs[a], mesh.uvs[c] - mesh.uvs[a]);
}

/// Slivers often have no area in a good set, so only a thousandth of the mesh counts.
[[nodiscard]] inline std::string fault_of_places(const LitMesh& mesh) {
  double area = 0, collapsed = 0;
  PolygonId first_collapsed = no_id;
  for (const MeshTriangle& triangle : mesh.triangles.values) {
    for (const std::uint32_t corner : triangle.corners) {
      const Uv& uv = mesh.uvs[corner];
      if (!(std::abs(uv.u - 0.5F) < 0.5001F && std::abs(uv.v - 0.5F) < 0.5001F))
        return "are outside the square from 0 to 1, at polygon " + std::to_string(triangle.polygon);
    }
    area += triangle.area_vector().norm();
    if (std::abs(uv_area_of(mesh, triangle)) > 1e-13F) continue;
    collapsed += triangle.area_vector().norm();
    first_collapsed = std::min(first_collapsed, triangle.polygon);
  }
  return collapsed > area / 1000 ? "have no area, at polygon " + std::to_string(first_collapsed) : "";
}

/// Gives the mesh these UVs and their charts, and returns nothing; or else says what is wrong with them.
[[nodiscard]] inline std::string take_own_uvs(LitMesh& mesh, const Adjacency& edges, Slice<const ChartKind> kinds,
                                              Slice<const Vec2<float>> uvs) {
  for (const Vec2<float>& uv : uvs) mesh.uvs.push_back({uv.x(), uv.y()});
  if (std::string fault = fault_of_places(mesh); !fault.empty()) return fault;
  const auto is_mirrored = [&](PolygonId polygon) { return uv_area_of(mesh, mesh.triangles[polygon][0]) < 0; };
  const auto is_inner = [&](std::uint32_t edge) {
    const std::uint32_t other = edges.opposite[edge];
    return other != no_id && mesh.uvs[edge] == mesh.uvs[edges.next[other]] &&
           mesh.uvs[edges.next[edge]] == mesh.uvs[other] &&
           kinds[edges.polygons[edge]] == kinds[edges.polygons[other]] &&
           is_mirrored(edges.polygons[edge]) == is_mirrored(edges.polygons[other]);
  };
  DisjointSets islands(kinds.size());
  for (std::uint32_t edge = 0; edge < mesh.uvs.size(); ++edge) {
    if (is_inner(edge)) islands.join(edges.polygons[edge], edges.polygons[edges.opposite[edge]]);
  }
  const auto members = Buckets<PolygonId>::collect(kinds.size(), [&](const auto& emit) {
    for (PolygonId id = 0; id < kinds.size(); ++id) {
      if (!mesh.triangles[id].empty()) emit(islands.find(id), id);
    }
  });
  for (PolygonId id = 0; id < kinds.size(); ++id) {
    if (!members[id].empty()) add_chart(mesh, edges, members[id], kinds[id], is_inner);
  }
  std::string fault;
  for_each_near_pair(flat_triangles(mesh, &MeshTriangle::polygon), -2e-4F, [&](const auto& a, const auto& b, float) {
    fault = "overlap, at polygons " + std::to_string(a.owner) + " and " + std::to_string(b.owner);
    return false;
  });
  mesh.has_own_uvs = fault.empty();
  if (!mesh.has_own_uvs) mesh.charts.clear(), mesh.chart_triangles.clear();
  return fault;
}

/// The narrowest gap between two charts that do not touch, if it is below `limit`; else that.
[[nodiscard]] inline float narrowest_gap(const LitMesh& mesh, float limit) {
  Array<FlatTriangle> flat = flat_triangles(mesh, &MeshTriangle::chart);
  flat.erase_if([](const FlatTriangle& triangle) { return !triangle.is_at_border; });
  float gap = limit;
  std::size_t effort = 64 * flat.size();
  for_each_near_pair(flat, limit, [&](const FlatTriangle&, const FlatTriangle&, float separation) {
    if (separation > 2e-4F) gap = std::min(gap, separation);
    return --effort != 0;
  });
  return gap;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
