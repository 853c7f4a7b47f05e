// What light transport knows of a tree or a level. All of it is in the coordinates of the texel grid.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/callable.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/patches.hpp"
#include "bsp/detail/pvs/pvs_data.hpp"
#include "bsp/lighting/options.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

[[nodiscard]] BSP_INLINE Ray<float> ray_along(const GridPoint& origin, const GridPoint& direction,
                                              float t_max = infinity<float>) noexcept {
  return {origin.as<float>(), direction.as<float>(), 0, t_max};
}

template <Scalar S>
[[nodiscard]] BSP_INLINE Ray<S> in_world(const TexelGrid& grid, const Ray<float>& ray) noexcept {
  return {grid.world<S>(ray.origin),
          (GridPoint(ray.direction).cast<S>() * static_cast<S>(grid.spacing)).template as<S>(), 0, ray.t_max};
}

/// Casts rays in batches, by `cast_many(world_rays, hits)`, and calls `take(index, hit)` for each in turn.
template <Scalar S, class AnyHit, Callable<Slice<const Ray<S>>, Slice<std::optional<AnyHit>>> CastMany,
          Callable<std::size_t, const std::optional<AnyHit>&> Take>
BSP_INLINE void cast_in_world(const TexelGrid& grid, Slice<const Ray<float>> rays, const CastMany& cast_many,
                              const Take& take) {
  constexpr std::size_t batch = 512;
  std::array<Ray<S>, batch> world;
  std::array<std::optional<AnyHit>, batch> hits;
  for (std::size_t first = 0; first < rays.size(); first += batch) {
    const std::size_t count = std::min(batch, rays.size() - first);
    for (std::size_t i = 0; i < count; ++i) world[i] = in_world<S>(grid, rays[first + i]);
    cast_many(Slice<const Ray<S>>(world).first(count), Slice<std::optional<AnyHit>>(hits));
    for (std::size_t i = 0; i < count; ++i) take(first + i, hits[i]);
  }
}

/// The default is a miss.
struct RayHit {
  float t = 0;
  PolygonId polygon = no_id;  ///< Among those of all instances.
  std::uint32_t patch = no_id;
  float cosine = 0;  ///< Between a ray of unit length and the polygon's normal; positive.
  bool is_back = false;
  bool shows_sky = true;
  bool is_baked = false;  ///< Whether that side has no patches since it keeps the light of an earlier bake.
  Rgb radiosity = {};     ///< In that case.
};

/// A point of a patch. Both normals are on the patch's side.
struct SurfacePoint {
  GridPoint place = {};
  GridPoint face = {};
  GridPoint normal = {};  ///< For shading.
  float lift = 0;         ///< Rays start this far above it.
  float bulge = 0;        ///< How far above it the smooth surface is that the shading normals describe.
  PolygonId polygon = no_id;
};

/// The polygons that cast shadows, and the patches on all that are lit.
class BakeGeometry {
 public:
  /// Only `patch` sets a hit's patch. Of two polygons that lie back to back, it finds the one that faces the ray.
  enum class Find { polygon, patch };

  virtual ~BakeGeometry() = default;
  virtual void cast(Slice<const Ray<float>> rays, Slice<RayHit> hits, Find find) const = 0;
  /// Adds the other patches that a ray meets where it hit one: those of polygons that lie on each other.
  virtual void add_coincident_patches(const Ray<float>& /*ray*/, const RayHit& /*hit*/,
                                      Array<std::uint32_t>& /*patches*/) const {}
  /// The cluster of the PVS at a place: `no_id` if it is unknown, and nothing if the place is not playable.
  [[nodiscard]] virtual std::optional<std::uint32_t> cluster_at(const GridPoint& place) const = 0;
  /// Maps points of the unit square uniformly onto a patch.
  virtual void get_points(std::uint32_t patch, Slice<const Uv> numbers, SurfacePoint* points) const = 0;

  [[nodiscard]] RayHit cast_one(const Ray<float>& ray) const {
    RayHit hit;
    cast({&ray, 1}, {&hit, 1}, Find::polygon);
    return hit;
  }
  [[nodiscard]] bool is_clear(const GridPoint& from, const GridPoint& to) const {
    return cast_one(ray_along(from, to - from, 1)).polygon == no_id;
  }
};

struct BakeScene {
  const BakeGeometry* geometry = nullptr;
  const PvsData* pvs = nullptr;
  GridPoint size = {};  ///< Of the region that gets probes.
  float tolerance = 0;  ///< How far a surface may reach through a wall that it ends at.
  float lift = 0;       ///< Rays start this far above a surface, or more where coordinates are large.
  Array<Light<float>> lights = {};
  FunctionRef<bool(std::uint32_t)> wants_probe = {};  ///< Is given a cluster. With none, all get probes.
  const Array<GridPoint>* probe_places = nullptr;     ///< If there is a list, no other places are looked for.

  /// `thickness` is that of a plane, in the world.
  template <Scalar S>
  void set_grid(const TexelGrid& grid, const Bounds& region, double thickness, Slice<const Light<S>> in_world) {
    const auto thin = static_cast<float>(thickness / grid.spacing);
    tolerance = 2 * thin;
    lift = std::clamp(1.0F / 64, 5 * thin, 16 * thin);
    size = region.is_empty() ? GridPoint() : grid.local(region.max()).cast<float>();
    lights.clear();
    for (const Light<S>& light : in_world) {
      const bool has_place = light.type == LightType::point || light.type == LightType::spot;
      const Point direction = to_double(light.direction) / std::max<double>(max_abs(light.direction), 1e-300);
      lights.push_back(
          {light.type, grid.local(light.position).template as<float>(), direction.normalized().as<float>(),
           (to_double(light.intensity) / (has_place ? grid.spacing * grid.spacing : 1)).template as<float>(),
           static_cast<float>(light.inner_angle), static_cast<float>(light.outer_angle),
           static_cast<float>(std::min(light.range / grid.spacing, 1e18))});
    }
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
