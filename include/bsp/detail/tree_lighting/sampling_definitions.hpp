// Reads a tree's lighting.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bsp/detail/lighting/sampling.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/lighting/lightmap_mesh.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

/// Where a point is among a chart's texels, kept within their middles.
[[nodiscard]] inline Uv texel_place(const Chart& chart, const Point& local) noexcept {
  const Uv at = chart.flat(local);
  const auto keep = [](float number, std::uint32_t count) {
    return number > -1 ? std::min(number + 1, static_cast<float>(count - 1)) : 0;
  };
  return {keep(at.u, chart.columns()), keep(at.v, chart.rows())};
}

/// The polygon's fragment that is nearest to a point, or `no_id`.
[[nodiscard]] inline std::uint32_t fragment_at(const LightingData& data, PolygonId polygon,
                                               const Point& local) noexcept {
  std::uint32_t nearest = no_id;
  float least = infinity<float>;
  if (polygon >= data.fragments.size() || !is_finite(local)) return nearest;
  for (const std::uint32_t fragment : data.fragments[polygon]) {
    const Chart& chart = data.charts[fragment];
    const Uv at = chart.flat(local);
    const float off = static_cast<float>(local[chart.axis]) - chart.depth_at(at);
    const float miss = squared_distance_outside(data.outlines[fragment], at) + off * off;
    if (miss < least) {
      least = miss;
      nearest = fragment;
    }
  }
  return nearest;
}

}  // namespace bake

/// The first error in the tables, or nothing.
[[nodiscard]] inline std::string fault_of(const LightingData& data) {
  if (!is_well_formed(data.fragments) || !is_well_formed(data.outlines) || data.fragments.size() != data.tags.size() ||
      data.outlines.size() != data.charts.size()) {
    return "the tables of polygons and fragments do not fit together";
  }
  for (const bake::Chart& chart : data.charts) {
    if (chart.axis > 2 || chart.lightmap >= data.lightmaps.size() ||
        std::uint64_t{chart.x} + chart.width + 3 > data.lightmaps[chart.lightmap].width ||
        std::uint64_t{chart.y} + chart.height + 3 > data.lightmaps[chart.lightmap].height) {
      return "a fragment lies outside its lightmap";
    }
  }
  for (std::size_t polygon = 0; polygon < data.tags.size(); ++polygon) {
    for (const std::uint32_t fragment : data.fragments[polygon]) {
      if (data.tags[polygon] >= data.materials.size() || fragment >= data.charts.size() ||
          data.outlines[fragment].empty()) {
        return "polygon " + std::to_string(polygon) + " lacks its material or a fragment";
      }
    }
  }
  return bake::fault_of_light(data);
}

template <Scalar S>
Vec3<S> LightingApi<S>::irradiance(const LightingData& data, PolygonId polygon, const Vec3<S>& point) noexcept {
  using namespace bake;
  const Point local = data.grid.local(point);
  const std::uint32_t fragment = fragment_at(data, polygon, local);
  if (fragment == no_id) return Vec3<S>::Zero();
  const Chart& chart = data.charts[fragment];
  const Uv corner = {static_cast<float>(chart.x), static_cast<float>(chart.y)};
  return sample_lightmap(data.lightmaps[chart.lightmap], corner + texel_place(chart, local)).as<S>();
}

template <Scalar S>
Vec3<S> LightingApi<S>::radiosity(const LightingData& data, PolygonId polygon, const Vec3<S>& point) noexcept {
  if (polygon >= data.tags.size() || data.fragments[polygon].empty()) return Vec3<S>::Zero();
  const BakedMaterial& material = data.materials[data.tags[polygon]];
  return (material.emission.cast<S>() + material.reflectance.cast<S>().scaled(irradiance(data, polygon, point)))
      .template as<S>();
}

template <Scalar S>
LightmapUv LightingApi<S>::uv(const LightingData& data, std::uint32_t fragment, const Vec3<S>& point) noexcept {
  using namespace bake;
  if (fragment >= data.charts.size()) return {};
  const Chart& chart = data.charts[fragment];
  const Lightmap& map = data.lightmaps[chart.lightmap];
  const Uv at = texel_place(chart, data.grid.local(point));
  return {chart.lightmap, (static_cast<float>(chart.x) + at.u + 0.5F) / static_cast<float>(map.width),
          (static_cast<float>(chart.y) + at.v + 0.5F) / static_cast<float>(map.height)};
}

template <Scalar S>
std::optional<Error> LightingApi<S>::validate(const LightingData& data) {
  return bake::error_of_fault(fault_of(data));
}

template <Scalar S>
LightmapMesh LightingApi<S>::make_mesh(const RenderMesh<S>& mesh, const Lighting<S>& lighting) {
  LightmapMesh result = {.indices = std::vector<std::uint32_t>(mesh.indices().size())};
  Array<std::uint32_t> last_copy(mesh.positions().size(), no_id);
  for (std::uint32_t fragment = 0; fragment < lighting.fragment_count(); ++fragment) {
    const DrawRange range = mesh.range_of_fragment(fragment);
    const std::uint32_t first_own = size32(result.sources);
    for (std::uint32_t index = range.first; index < range.first + range.count; ++index) {
      const std::uint32_t source = mesh.indices()[index];
      if (last_copy[source] == no_id || last_copy[source] < first_own) {
        last_copy[source] = size32(result.sources);
        result.sources.push_back(source);
        result.uvs.push_back(lighting.uv(fragment, mesh.positions()[source]));
      }
      result.indices[index] = last_copy[source];
    }
  }
  return result;
}

template <Scalar S>
AmbientCube<S> LightingApi<S>::probe_light(const TreeData<S>& tree, const LightingData& data, const Vec3<S>& point) {
  return bake::blend_probes(data, point, [&](const Ray<S>& ray) {
    return QueryApi<S>::raycast(tree, no_id, ray, {mask::light, 0}).has_value();
  });
}

}  // namespace bsp::detail::inline BSP_ISA
