// Places each instance in a lightmap, and each side of its charts in a grid of squares.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "bsp/detail/core/ranges.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"
#include "bsp/detail/lighting/budget.hpp"
#include "bsp/detail/lighting/texel_writer.hpp"
#include "bsp/detail/unwrap/layout.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// In squares: more than the rounding of a UV, so that a side through texels' centres makes no sliver.
inline constexpr double square_tolerance = 1.0 / 512;

/// One side of one chart of one instance. A patch's `chart` is one of these.
struct PlacedChart {
  InstanceId instance = 0;
  std::uint32_t chart = 0;
  bool is_back = false;
  TexelCounts squares = {};
  std::size_t first_square = 0;  ///< Among those of all, row by row.
  Uv scale = {}, offset = {};    ///< From the mesh's UVs to its squares.
  float square_side = 0;         ///< The mean, in the grid.

  [[nodiscard]] BSP_INLINE Uv in_squares(const Uv& uv) const noexcept {
    return {static_cast<float>(double{uv.u} * scale.u + offset.u),
            static_cast<float>(double{uv.v} * scale.v + offset.v)};
  }
};

struct LevelAtlas : Atlas {
  Array<PlacedChart> placed = {};
  Array<std::uint32_t> first_charts = {};  ///< Per instance. It has two of `sides` for each chart of its mesh.
  Array<std::uint32_t> sides = {};         ///< Indices into `placed`, or `no_id`.
  Array<LightmapPlacement> placements = {};
  std::size_t square_count = 0;
  BakeSize size = {};

  [[nodiscard]] BSP_INLINE std::uint32_t side_of(InstanceId instance, std::uint32_t chart,
                                                 bool is_back) const noexcept {
    return sides[first_charts[instance] + 2 * chart + (is_back ? 1 : 0)];
  }
};

/// Adds the lit sides of a chart. `corner` is the texel at the instance's UV of 0.
inline void place_chart(const LevelScene& scene, InstanceId instance, std::uint32_t index, const Atlas::Corner& corner,
                        const TexelCounts& square, LevelAtlas& atlas) {
  const LitMesh& mesh = scene.mesh_of(instance);
  const MeshChart& chart = mesh.charts[index];
  Bounds box;
  double area = 0, covered = 0;
  for (const std::uint32_t id : mesh.triangles_of(chart)) {
    const MeshTriangle& triangle = mesh.triangles.values[id];
    for (const Uv& uv : triangle.uvs) box.extend(Point(uv.u, uv.v, 0));
    area += scene.instances[instance].area_of(triangle) / std::pow(scene.grid.spacing, 2);
    covered += std::abs(uv_area_of(mesh, triangle)) / 2.0 * square[0] * square[1];
  }
  for (const bool is_back : {false, true}) {
    atlas.sides.push_back(chart.is_lit[is_back ? 1 : 0] ? size32(atlas.placed) : no_id);
    if (atlas.sides.back() == no_id) continue;
    const Uv shift = chart.shift_of(is_back);
    const Point scale(square[0], square[1], 0);
    const Point offset = by_axis([&](int i) { return std::round(Point(shift.u, shift.v, 0).scaled(scale)[i]) - 0.5; });
    const Point first =
        by_axis([&](int i) { return std::floor(box.min()[i] * scale[i] + offset[i] + square_tolerance); });
    const Point reach = box.max().scaled(scale) + offset - first;
    const auto count = [&](int i) {
      return static_cast<std::uint32_t>(std::max(std::ceil(reach[i] - square_tolerance), 1.0));
    };
    const auto to_uv = [](const Point& at) { return Uv{static_cast<float>(at.x()), static_cast<float>(at.y())}; };
    atlas.placed.push_back(
        {instance,
         index,
         is_back,
         {count(0), count(1)},
         atlas.square_count,
         to_uv(scale),
         to_uv(offset - first),
         static_cast<float>(std::sqrt(area / std::max(covered, 0.5 * std::max(count(0), count(1)))))});
    atlas.charts.push_back({corner.lightmap, static_cast<std::uint32_t>(std::max(corner.x + first.x(), 0.0)),
                            static_cast<std::uint32_t>(std::max(corner.y + first.y(), 0.0))});
    atlas.square_count += std::size_t{count(0)} * count(1);
    atlas.size.squares += std::min(area, covered + count(0)) + 0.5;
    atlas.size.patches += std::min(covered + count(0) + count(1), 1.0 * count(0) * count(1));
  }
}

/// Some charts of some instances.
class ChartSet {
 public:
  void add(InstanceId instance, IndexRange charts) {
    if (charts.size() == 0) return;
    of_instance_.resize(std::max<std::size_t>(of_instance_.size(), instance + 1));
    Array<bool>& own = of_instance_[instance];
    own.resize(std::max<std::size_t>(own.size(), charts.end));
    std::fill_n(own.begin() + charts.begin, charts.size(), true);
  }
  void set_all(InstanceId instance, std::uint32_t count) {
    if (has_any(instance)) of_instance_[instance].clear();
    add(instance, {0, count});
  }

  [[nodiscard]] bool empty() const noexcept { return of_instance_.empty(); }
  [[nodiscard]] std::size_t size() const noexcept {
    std::size_t count = 0;
    for (const Array<bool>& own : of_instance_) count += static_cast<std::size_t>(ranges::count(own, true));
    return count;
  }
  [[nodiscard]] bool has_any(InstanceId instance) const noexcept {
    return instance < of_instance_.size() && !of_instance_[instance].empty();
  }
  [[nodiscard]] bool has(InstanceId instance, std::uint32_t chart) const noexcept {
    return has_any(instance) && chart < of_instance_[instance].size() && of_instance_[instance][chart];
  }
  [[nodiscard]] bool has_all(InstanceId instance, std::uint32_t count) const noexcept {
    return has_any(instance) && std::cmp_equal(ranges::count(of_instance_[instance], true), count);
  }

 private:
  Array<Array<bool>> of_instance_;
};

struct PackedInstances {
  Array<Lightmap> lightmaps = {};  ///< With no texels.
  Array<LightmapRegion> regions = {};
  Array<LightmapPlacement> placements = {};
};

/// Those that have no size share a few black texels.
[[nodiscard]] inline PackedInstances pack_instances(Slice<const InstanceLayout> instances) {
  PackedInstances packed;
  for (const InstanceLayout& instance : instances)
    packed.regions.push_back({0, 0, 0, instance.size[0], instance.size[1]});
  packed.regions.push_back({0, 0, 0, 4, 4});
  packed.lightmaps = pack_shelves(packed.regions, max_lightmap_side);
  for (InstanceId id = 0; id < instances.size(); ++id) {
    const auto& [square, size, margin, factor] = instances[id];
    const LightmapRegion& region = size[0] != 0 ? packed.regions[id] : packed.regions.back();
    const std::uint32_t inset = size[0] != 0 ? margin : 2;
    const auto in_lightmap = [&](std::uint32_t x, std::uint32_t y) {
      const Lightmap& map = packed.lightmaps[region.lightmap];
      return Vec2<float>(static_cast<float>(1.0 * x / map.width), static_cast<float>(1.0 * y / map.height));
    };
    packed.placements.push_back(
        {region.lightmap, in_lightmap(square[0], square[1]), in_lightmap(region.x + inset, region.y + inset)});
  }
  return packed;
}

/// Calls `fn(region)` for the parts of an instance's rectangle that some of its charts have. `charts` is null for all.
inline void for_each_region(const LevelScene& scene, const BakeRecord& record, InstanceId id, const ChartSet* charts,
                            FunctionRef<void(const LightmapRegion&)> fn) {
  const LitMesh& mesh = scene.mesh_of(id);
  const InstanceLayout& layout = record.instances[id];
  if (mesh.charts.empty()) return;
  if (mesh.has_own_uvs) return fn({0, 0, 0, layout.size[0], layout.size[1]});
  const LightmapRegion* part = record.meshes[scene.instances[id].mesh].regions.data();
  for (std::uint32_t chart = 0; chart < mesh.charts.size(); ++chart) {
    for (int side = mesh.charts[chart].has_twin() ? 2 : 1; side > 0; --side, ++part) {
      if (charts == nullptr || charts->has(id, chart))
        fn({0, part->x * layout.factor, part->y * layout.factor, part->width * layout.factor,
            part->height * layout.factor});
    }
  }
}

/// Whether a record from a file has those regions, within the rectangle. @pre The instance has charts.
[[nodiscard]] inline bool has_room_for_regions(const LevelScene& scene, const BakeRecord& record, InstanceId id) {
  const LitMesh& mesh = scene.mesh_of(id);
  const InstanceLayout& layout = record.instances[id];
  const Array<LightmapRegion>& regions = record.meshes[scene.instances[id].mesh].regions;
  const auto fits = [&](const LightmapRegion& part) {
    return (std::uint64_t{part.x} + part.width) * layout.factor <= layout.size[0] &&
           (std::uint64_t{part.y} + part.height) * layout.factor <= layout.size[1];
  };
  const auto twins = static_cast<std::size_t>(ranges::count_if(mesh.charts, &MeshChart::has_twin));
  return layout.margin < std::min(layout.size[0], layout.size[1]) &&
         (mesh.has_own_uvs || (regions.size() == mesh.charts.size() + twins && ranges::all_of(regions, fits)));
}

[[nodiscard]] inline LightmapRegion part_of(const LightmapRegion& whole, const LightmapRegion& part) noexcept {
  return {whole.lightmap, whole.x + part.x, whole.y + part.y, part.width, part.height};
}

/// Of some charts, or of all if `charts` is null.
[[nodiscard]] inline LevelAtlas make_atlas(const LevelScene& scene, const BakeRecord& record, const ChartSet* charts) {
  Array<InstanceLayout> instances = record.instances;
  for (InstanceId id = 0; id < instances.size() && charts != nullptr; ++id) {
    if (!charts->has_any(id)) instances[id] = {};
  }
  PackedInstances packed = pack_instances(instances);
  LevelAtlas atlas;
  atlas.lightmaps = std::move(packed.lightmaps);
  atlas.placements = std::move(packed.placements);
  for (const Lightmap& map : atlas.lightmaps) atlas.size.texels += static_cast<double>(map.width) * map.height;

  for (InstanceId id = 0; id < instances.size(); ++id) {
    const LightmapRegion& region = packed.regions[id];
    const Atlas::Corner corner = {region.lightmap, region.x + instances[id].margin, region.y + instances[id].margin};
    atlas.first_charts.push_back(size32(atlas.sides));
    for (std::uint32_t chart = 0; chart < scene.mesh_of(id).charts.size(); ++chart) {
      if (charts == nullptr || charts->has(id, chart)) {
        place_chart(scene, id, chart, corner, instances[id].square, atlas);
      } else {
        atlas.sides.append({no_id, no_id});
      }
    }
    if (region.width != 0)
      for_each_region(scene, record, id, charts,
                      [&](const LightmapRegion& part) { atlas.regions.push_back(part_of(region, part)); });
  }
  atlas.size.texels += static_cast<double>(atlas.square_count) / 4;
  return atlas;
}

/// A mesh's UVs, as the user gets them.
[[nodiscard]] inline LightmapUvs uvs_of(const LitMesh& mesh) {
  LightmapUvs uvs;
  for (const Uv& uv : mesh.uvs) uvs.corners.emplace_back(uv.u, uv.v);
  for (PolygonId polygon = 0; polygon < mesh.triangles.size(); ++polygon) {
    if (mesh.triangles[polygon].empty()) continue;
    const MeshChart& chart = mesh.charts[mesh.triangles[polygon][0].chart];
    if (!chart.has_twin()) continue;
    std::vector<Vec2<float>>& twins = chart.is_back_main ? uvs.fronts : uvs.backs;
    if (twins.empty()) twins = uvs.corners;
    for (std::uint32_t i = mesh.corners.starts[polygon]; i < mesh.corners.starts[polygon + 1]; ++i)
      twins[i] = {mesh.uvs[i].u + chart.twin_shift.u, mesh.uvs[i].v + chart.twin_shift.v};
  }
  return uvs;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
