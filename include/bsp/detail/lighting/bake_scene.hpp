// What a bake knows of a level. It is the same for every kind of tree.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>

#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/detail/math/aabb.hpp"
#include "bsp/detail/pvs/pvs_data.hpp"
#include "bsp/lighting/options.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

[[nodiscard]] BSP_INLINE Ray<float> ray_along(const GridPoint& origin, const GridPoint& direction,
                                              float t_max = infinity<float>) noexcept {
  return {origin.as<float>(), direction.as<float>(), 0, t_max};
}

/// A ray's hit, in grid coordinates.
struct RayHit {
  float t = 0;
  PolygonId polygon = no_id;
  std::uint32_t facing = no_id;  ///< Of the polygon there; `no_id` for a back-face hit.
};

/// The polygons that cast shadows.
class Occluders {
 public:
  /// Of two polygons that lie back to back, `Sides::front` finds the one that faces the ray.
  enum class Sides { either, front };

  virtual ~Occluders() = default;
  virtual void cast(std::span<const Ray<float>> rays, std::span<RayHit> ray_hits, Sides sides) const = 0;
  [[nodiscard]] virtual CellId cell_at(const GridPoint& place) const = 0;
  /// Sets `corners` to those of the parts that may touch a box.
  virtual void find_near(const Aabb<float>& box, Buckets<Point>& corners) const = 0;

  [[nodiscard]] RayHit cast_one(const Ray<float>& ray) const {
    RayHit ray_hit;
    cast({&ray, 1}, {&ray_hit, 1}, Sides::either);
    return ray_hit;
  }
  [[nodiscard]] bool is_clear(const GridPoint& from, const GridPoint& to) const {
    return cast_one(ray_along(from, to - from, 1)).polygon == no_id;
  }
};

/// What the bake needs of a fragment.
struct LitFragment {
  GridPoint normal = {0, 0, 1};
  PolygonId polygon = no_id;
  std::uint32_t tag = 0;
  bool casts = false;
};

struct BakeScene {
  LightingData baked = {};  ///< Without lightmaps and probes.
  const Occluders* occluders = nullptr;
  const PvsData* pvs = nullptr;
  bool pvs_holds = true;  ///< False if light passes through some structure.
  GridPoint size = {};
  float tolerance = 0;  ///< How far a fragment may reach through a wall that it ends at.
  float lift = 0;       ///< Rays start this far above a surface.

  Array<LitFragment> fragments = {};  ///< Per fragment.
  Buckets<Point> corners = {};        ///< Per fragment; none if it takes no light.
  Array<bool> is_sky = {};            ///< Per polygon.
  Array<Light<float>> lights = {};

  [[nodiscard]] bool shows_sky(const RayHit& ray_hit) const {
    return ray_hit.polygon == no_id || is_sky[ray_hit.polygon];
  }
  /// The cluster of the PVS at a place: `no_id` if it is unknown, and nothing if the place is not playable.
  [[nodiscard]] std::optional<std::uint32_t> cluster_at(const GridPoint& place) const {
    const CellId cell = occluders->cell_at(place);
    if (!pvs_holds || cell == no_id) return no_id;
    if (pvs->cluster(cell) == no_id) return std::nullopt;
    return pvs->cluster(cell);
  }
};

/// Item indices, grouped by their PVS clusters.
class ClusterIndex {
 public:
  /// An item whose cluster is `no_id` is seen from everywhere.
  ClusterIndex(const PvsData& pvs, std::span<const std::uint32_t> clusters)
      : pvs_(pvs), occupied_(pvs.rows.size() / 32 + 1) {
    items_ = Buckets<std::uint32_t>::collect(pvs.rows.size() + 1, [&](const auto& emit) {
      for (std::uint32_t i = 0; i < clusters.size(); ++i) emit(std::min(clusters[i], size32(pvs.rows)), i);
    });
    for (const std::uint32_t cluster : clusters) {
      if (cluster != no_id) occupied_[cluster / 32] |= bit_of(cluster);
    }
  }

  void list_visible(std::uint32_t from, Array<std::uint32_t>& out) const {
    const std::span<const std::uint32_t> always = from == no_id ? items_.values : items_[pvs_.rows.size()];
    out.assign(always.begin(), always.end());
    if (from == no_id) return;
    for (BitWord word : pvs_.rows[from]) {
      word.bits &= occupied_[word.index];
      for_each_member({&word, 1}, [&](std::uint32_t cluster) {
        for (const std::uint32_t item : items_[cluster]) out.push_back(item);
      });
    }
  }

 private:
  const PvsData& pvs_;
  Array<std::uint32_t> occupied_;
  Buckets<std::uint32_t> items_;
};

}  // namespace bsp::detail::inline BSP_ISA::bake
