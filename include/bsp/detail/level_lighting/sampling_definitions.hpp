// Reads a level's lighting.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/api.hpp"
#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/lighting/sampling.hpp"

namespace bsp::detail::inline BSP_ISA {

namespace bake {

/// `relight` checks how the tables fit a level and each other.
[[nodiscard]] inline bool is_valid_record(const LevelLightingData& data) {
  const BakeRecord& record = data.record;
  const auto is_valid_layout = [](const InstanceLayout& layout) {
    return std::max({layout.square[0], layout.square[1], layout.size[0], layout.size[1], layout.margin,
                     layout.factor}) <= 1U << 20;
  };
  const auto is_valid_chart = [](const ChartRecord& chart) {
    return std::abs(chart.twin_shift.u) < 4 && std::abs(chart.twin_shift.v) < 4 &&
           (chart.is_front_lit || chart.is_back_lit);
  };
  const auto is_valid_mesh = [&](const MeshRecord& mesh) {
    return is_valid_layout(mesh.smallest) && mesh.smallest_scale > 1e-100 &&
           ranges::all_of(mesh.charts, is_valid_chart);
  };
  return record.meshes.size() == data.meshes.size() && record.instances.size() == data.instances.size() &&
         record.rays <= 65536 && record.thickness >= 0 && record.thickness <= data.grid.spacing &&
         record.finest_subdivision >= 4 && ranges::all_of(record.meshes, is_valid_mesh) &&
         ranges::all_of(record.instances, is_valid_layout);
}

}  // namespace bake

/// The first error in the tables, or nothing.
[[nodiscard]] inline std::string fault_of(const LevelLightingData& data) {
  const auto is_place = [](const Vec2<float>& uv) { return std::abs(uv.x()) < 4 && std::abs(uv.y()) < 4; };
  for (const LightmapUvs& mesh : data.meshes) {
    for (const std::vector<Vec2<float>>* uvs : {&mesh.corners, &mesh.side(true), &mesh.side(false)}) {
      if (uvs->size() != mesh.corners.size()) return "a mesh's lists of UVs differ in length";
      if (!ranges::all_of(*uvs, is_place)) return "a UV is out of range";
    }
  }
  for (const LightmapPlacement& instance : data.instances) {
    if (instance.lightmap >= data.lightmaps.size() || !is_place(instance.scale) || !is_place(instance.offset))
      return "an instance lies outside the lightmaps";
  }
  if (!bake::is_valid_record(data)) return "the notes for relight are out of range";
  return is_within(data.region, 1e6) ? bake::fault_of_light(data) : "the lit region is out of range";
}

template <Scalar S>
Vec3<S> LevelLightingApi<S>::irradiance(const LevelData<S>& level, const LevelLightingData& data,
                                        const LevelHit<S>& hit) noexcept {
  using namespace bake;
  if (hit.instance >= std::min(level.instances.size(), data.instances.size()) || !is_finite(hit.point))
    return {0, 0, 0};
  const PlacedMesh<S>& instance = level.instances[hit.instance];
  const MeshData<S>& mesh = internals(level.scene.mesh(instance.mesh));
  if (instance.mesh >= data.meshes.size() || data.meshes[instance.mesh].corners.size() != mesh.corners.values.size() ||
      hit.polygon >= mesh.surfaces.size() || mesh.corners[hit.polygon].empty() ||
      !takes_light(mesh.surfaces[hit.polygon].mask)) {
    return {0, 0, 0};
  }
  const Slice<const Vec2<float>> uvs =
      Slice(data.meshes[instance.mesh].side(hit.front)).subspan(mesh.corners.starts[hit.polygon]);
  const Blend<S> blend = MeshApi<S>::blend(mesh.corners[hit.polygon], instance.local(hit.point).template as<S>());
  double u = 0, v = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    u += double{uvs[blend.corners[i]].x()} * blend.weights[i];
    v += double{uvs[blend.corners[i]].y()} * blend.weights[i];
  }
  return sample_placed(data.lightmaps, data.instances[hit.instance], u, v).template as<S>();
}

template <Scalar S>
std::optional<Error> LevelLightingApi<S>::validate(const LevelLightingData& data) {
  return bake::error_of_fault(fault_of(data));
}

template <Scalar S>
AmbientCube<S> LevelLightingApi<S>::probe_light(const LevelData<S>& level, const LevelLightingData& data,
                                                const Vec3<S>& point) {
  return bake::blend_probes(
      data, point, [&](const Ray<S>& ray) { return LevelApi<S>::raycast(level, ray, {mask::light, 0}).has_value(); });
}

}  // namespace bsp::detail::inline BSP_ISA
