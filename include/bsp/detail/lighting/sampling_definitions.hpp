#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/lighting/sampling.hpp"
#include "bsp/detail/query/api.hpp"
#include "bsp/lighting/lightmap_mesh.hpp"
#include "bsp/lighting/probe_light.hpp"

namespace bsp::detail::inline BSP_ISA {

/// The first error in the tables, or nothing.
[[nodiscard]] inline std::string fault_of(const LightingData& data) {
  const auto is_light = [](const bake::Rgb& light) { return is_finite(light) && light.min_component() >= 0; };
  if (!is_well_formed(data.fragments) || !is_well_formed(data.outlines) || data.fragments.size() != data.tags.size() ||
      data.outlines.size() != data.charts.size()) {
    return "the tables of polygons and fragments do not fit together";
  }
  if (!is_finite(data.grid.origin) || !(data.grid.spacing > 0 && data.grid.spacing < 1e30) ||
      !(data.probe_spacing >= 1 && data.probe_spacing < 1e30F)) {
    return "the grid or the probes' spacing is out of range";
  }
  for (const Lightmap& map : data.lightmaps) {
    if (std::uint64_t{map.width} * map.height != map.texels.size()) return "a lightmap's size is wrong";
    if (!std::ranges::all_of(map.texels, is_light)) return "a texel is negative or not finite";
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
  const auto key = [&](const BakedProbe& probe) {
    return bake::key_of(bake::cube_at(probe.place, data.probe_spacing));
  };
  return std::ranges::is_sorted(data.probes, {}, key) ? "" : "the probes are out of order";
}

template <Scalar S>
Vec3<S> LightingApi<S>::irradiance(const LightingData& data, PolygonId polygon, const Vec3<S>& point) noexcept {
  using namespace bake;
  const Point local = data.grid.local(point);
  const std::uint32_t fragment = fragment_at(data, polygon, local);
  if (fragment == no_id) return Vec3<S>::Zero();
  const Chart& chart = data.charts[fragment];
  const Lightmap& map = data.lightmaps[chart.lightmap];
  const Uv at = texel_place(chart, local);
  const std::uint32_t x = index_at(at.u, chart.columns() - 2);
  const std::uint32_t y = index_at(at.v, chart.rows() - 2);
  const auto weights = corner_weights({at.u - static_cast<float>(x), at.v - static_cast<float>(y)});
  Rgb sum = {};
  for (std::size_t i = 0; i < 4; ++i)
    sum += Rgb(map.texels[(chart.y + y + i / 2) * map.width + chart.x + x + i % 2]) * weights[i];
  return sum.as<S>();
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
  const std::string fault = fault_of(data);
  if (fault.empty()) return std::nullopt;
  return Error{ErrorCode::invalid_argument, "lighting: " + fault};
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
  using namespace bake;
  const GridPoint place = data.grid.local(point).template cast<float>();
  std::array<Vector3<S>, 6> sides;
  S total = 0;
  for (std::uint32_t reach = 1; reach <= 3 && total == 0; ++reach) {
    for_each_probe_around(data, place, reach, [&](const BakedProbe& probe) {
      // It falls to 0 before the edge of the cubes searched, so the light does not jump there.
      const GridPoint nearness =
          GridPoint::all(1) - (probe.place - place).abs() / (data.probe_spacing * static_cast<float>(reach));
      if (!(nearness.x() > 0 && nearness.y() > 0 && nearness.z() > 0)) return;
      const Ray<S> ray = {point, (Vector3(data.grid.world<S>(probe.place)) - point).template as<S>(), 0, 1};
      if (QueryApi<S>::raycast(tree, no_id, ray, {mask::light, 0})) return;
      for (std::size_t side = 0; side < 6; ++side) sides[side] += probe.sides[side].cast<S>() * nearness.product();
      total += nearness.product();
    });
  }
  AmbientCube<S> light;
  for (std::size_t side = 0; side < 6; ++side)
    light.sides[side] = (sides[side] / (total > 0 ? total : 1)).template as<S>();
  return light;
}

}  // namespace bsp::detail::inline BSP_ISA
