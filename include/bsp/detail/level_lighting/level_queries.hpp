#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/cell_search.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

template <Scalar S>
class LevelQueriesOf final : public LevelQueries {
 public:
  /// It refers to all three, so it follows a change of the grid.
  LevelQueriesOf(const LevelData<S>& level, const Shading<S>& shading, const TexelGrid& grid)
      : level_(level), shading_(shading), grid_(grid) {}

  void cast(Slice<const Ray<float>> rays, Slice<InstanceHit> out, Mask mask) const override {
    if (rays.size() == 1) {
      out[0] = converted(LevelApi<S>::raycast(level_, in_world<S>(grid_, rays[0]), {mask, 0}));
      return;
    }
    cast_in_world<S, LevelHit<S>>(
        grid_, rays, [&](auto world, auto hits) { LevelApi<S>::raycast_many(level_, world, hits, {mask, 0}); },
        [&](std::size_t i, const auto& hit) { out[i] = converted(hit); });
  }

  [[nodiscard]] InstanceHit cast_if(const Ray<float>& ray, Mask mask,
                                    FunctionRef<bool(InstanceId, PolygonId)> passes) const override {
    return converted(LevelApi<S>::raycast(level_, in_world<S>(grid_, ray), {passes, mask}));
  }

  [[nodiscard]] std::optional<std::uint32_t> cluster_at(const GridPoint& place) const override {
    const Vec3<S> point = grid_.world<S>(place);
    if (reaches_open_outside(level_, Bounds(to_double(point)))) return no_id;
    const CellId cell = LevelApi<S>::locate(level_, point);
    return cell != no_id ? std::optional(internals(level_.pvs).cluster(cell)) : std::nullopt;
  }

  void for_each_cluster(const Bounds& box, FunctionRef<void(std::uint32_t)> fn) const override {
    const Bounds around = box.grown(level_.surface_margin());
    if (reaches_open_outside(level_, around)) fn(no_id);
    visit_level_cells(level_, around, [&](CellId cell) { return fn(internals(level_.pvs).cluster(cell)), true; });
  }

  [[nodiscard]] const Surface& surface(InstanceId instance, PolygonId polygon) const override {
    return level_.surface(instance, polygon);
  }

  [[nodiscard]] TextureSample textures(InstanceId instance, PolygonId polygon,
                                       const Blend<float>& blend) const override {
    return shading_.textures(instance, polygon,
                             {blend.corners, {blend.weights[0], blend.weights[1], blend.weights[2]}});
  }

 private:
  [[nodiscard]] static BSP_INLINE InstanceHit converted(const std::optional<LevelHit<S>>& hit) noexcept {
    if (!hit) return {};
    return {static_cast<float>(hit->t), hit->instance, hit->polygon, Vector3(hit->normal).template cast<float>(),
            hit->front};
  }

  const LevelData<S>& level_;
  const Shading<S>& shading_;
  const TexelGrid& grid_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
