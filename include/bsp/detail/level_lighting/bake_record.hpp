// Notes how a level was baked, and gives a mesh its charts from those notes again.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <initializer_list>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"
#include "bsp/detail/math/hash_point.hpp"
#include "bsp/detail/unwrap/layout.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

[[nodiscard]] inline std::uint64_t hash_of_numbers(std::uint64_t hash, std::initializer_list<Point> triples) noexcept {
  for (const Point& three : triples) hash = hash_with_point(hash, three + Point());  // The sum turns -0 into 0.
  return hash;
}

template <Scalar S>
[[nodiscard]] BakeSettings settings_of(Slice<const Material<S>> materials, const RadiosityOptions<S>& options) {
  BakeSettings settings = {Point(options.patch_size, options.probe_spacing, options.rays)};
  for (const Material<S>& material : materials) {
    const unsigned flags = (material.is_sky ? 1U : 0U) | (material.two_sided ? 2U : 0U) |
                           (material.textured ? 4U : 0U) | (material.cut_out ? 8U : 0U);
    settings.materials.push_back(hash_of_numbers(flags, {material.reflectance, material.emission}));
  }
  for (const Light<S>& light : options.lights) {
    const bool is_lamp = light.type == LightType::point || light.type == LightType::spot;
    const std::uint64_t hash = hash_of_numbers(
        static_cast<unsigned>(light.type), {is_lamp ? Point(light.position) : Point(), light.direction, light.intensity,
                                            Point(light.inner_angle, light.outer_angle, light.range)});
    if (is_lamp) settings.lamps.emplace_back(hash, light.position);
    if (!is_lamp) settings.everywhere += hash;
  }
  std::sort(settings.lamps.begin(), settings.lamps.end(),
            [](const auto& a, const auto& b) { return a.first < b.first; });
  return settings;
}

/// By how much an instance scales lengths, in the mean.
[[nodiscard]] inline double mean_scale(const Placement& instance) noexcept {
  return std::cbrt(std::abs(instance.to_world.determinant()));
}

/// Notes a mesh's charts and the layouts of its instances, and gives its triangles their UVs.
inline void record_layout(const LevelScene& scene, LitMesh& mesh, MeshLayout layout, MeshRecord& out,
                          Slice<InstanceLayout> instances) {
  out = {.regions = std::move(layout.regions), .has_own_uvs = mesh.has_own_uvs};
  if (mesh.charts.empty()) return;
  for (const MeshChart& chart : mesh.charts)
    out.charts.push_back({chart.twin_shift, chart.is_lit[0], chart.is_lit[1], chart.is_back_main, chart.is_reached});
  for (PolygonId polygon = 0; polygon < mesh.triangles.size(); ++polygon)
    out.chart_of.push_back(mesh.triangles[polygon].empty() ? no_id : mesh.triangles[polygon][0].chart);
  for (std::size_t i = 0; i < layout.instances.size(); ++i) {
    const InstanceLayout& own = instances[mesh.instances[i]] = layout.instances[i];
    if (i != 0 && own.size[0] >= out.smallest.size[0]) continue;
    out.smallest = own;
    out.smallest_scale = mean_scale(scene.instances[mesh.instances[i]]);
  }
  mesh.copy_uvs_to_triangles();
}

/// For a new instance of a mesh that is laid out already.
[[nodiscard]] inline InstanceLayout layout_for(const MeshRecord& mesh, const Placement& instance) noexcept {
  const InstanceLayout& own = mesh.smallest;
  const TexelCounts& size = own.size;
  const std::uint32_t factor = own.factor;
  if (mesh.charts.empty() || size[0] == 0 || factor == 0) return {};
  const double most = std::max(max_lightmap_side / std::max({size[0] / factor, size[1] / factor, 1U}), 1U);
  const auto wanted =
      static_cast<std::uint32_t>(std::min(most, factor_for(factor * mean_scale(instance), mesh.smallest_scale)));
  const auto scaled = [&](std::uint32_t count) { return count / factor * wanted; };
  return {
      {scaled(own.square[0]), scaled(own.square[1])}, {scaled(size[0]), scaled(size[1])}, scaled(own.margin), wanted};
}

/// Returns false, and leaves the mesh with no charts, if the record is not of it. `kinds` is by polygon.
[[nodiscard]] inline bool restore_charts(const MeshRecord& record, const LightmapUvs& uvs, Slice<const ChartKind> kinds,
                                         LitMesh& mesh) {
  if (record.chart_of.size() != mesh.triangles.size() || uvs.corners.size() != mesh.corners.values.size()) return false;
  for (PolygonId polygon = 0; polygon < record.chart_of.size(); ++polygon) {
    if (mesh.triangles[polygon].empty() != (record.chart_of[polygon] >= record.charts.size())) return false;
  }
  const auto members = Buckets<PolygonId>::collect(record.charts.size(), [&](const auto& emit) {
    for (PolygonId polygon = 0; polygon < record.chart_of.size(); ++polygon) {
      if (!mesh.triangles[polygon].empty()) emit(record.chart_of[polygon], polygon);
    }
  });
  if (std::adjacent_find(members.starts.begin(), members.starts.end()) != members.starts.end()) return false;
  for (const Vec2<float>& uv : uvs.corners) mesh.uvs.push_back({uv.x(), uv.y()});
  const Adjacency edges(mesh);
  const auto is_inner = [&](std::uint32_t edge) {
    const std::uint32_t other = edges.opposite[edge];
    return other != no_id && record.chart_of[edges.polygons[edge]] == record.chart_of[edges.polygons[other]] &&
           mesh.uvs[edge] == mesh.uvs[edges.next[other]] && mesh.uvs[edges.next[edge]] == mesh.uvs[other];
  };
  for (std::size_t i = 0; i < members.size(); ++i) {
    add_chart(mesh, edges, members[i], kinds[members[i][0]], is_inner);
    const ChartRecord& own = record.charts[i];
    MeshChart& chart = mesh.charts.back();
    chart.twin_shift = own.twin_shift;
    chart.is_lit = {own.is_front_lit, own.is_back_lit};
    chart.is_back_main = own.is_back_main;
    chart.is_reached = own.is_reached;
  }
  mesh.has_own_uvs = record.has_own_uvs;
  mesh.copy_uvs_to_triangles();
  return true;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
