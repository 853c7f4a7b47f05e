#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "bsp/detail/lighting/api.hpp"

namespace bsp {

/// The diffuse light on the fronts of a tree's polygons. Made by `solve_radiosity`.
template <Scalar S = float>
class Lighting {
 public:
  /// No light anywhere.
  Lighting() = default;
  /// @private
  explicit Lighting(detail::LightingData data) : data_(std::move(data)) {}

  /// The power per area that arrives at a point of a polygon: a bilinear sample of its lightmap. It is zero for a
  /// polygon that takes no light, an id that is no polygon's, and NaN.
  [[nodiscard]] Vec3<S> irradiance(PolygonId polygon, const Vec3<S>& point) const noexcept {
    return detail::LightingApi<S>::irradiance(data_, polygon, point);
  }

  /// The power per area that leaves it. Its radiance is this over pi.
  [[nodiscard]] Vec3<S> radiosity(PolygonId polygon, const Vec3<S>& point) const noexcept {
    return detail::LightingApi<S>::radiosity(data_, polygon, point);
  }

  /// Each is at most 4,096 texels a side, unless one fragment needs more.
  [[nodiscard]] std::span<const Lightmap> lightmaps() const noexcept { return data_.lightmaps; }

  /// The lightmap UV of a point on one of the tree's fragments. Over a fragment, it is linear and in one lightmap.
  [[nodiscard]] LightmapUv uv(std::uint32_t fragment, const Vec3<S>& point) const noexcept {
    return detail::LightingApi<S>::uv(data_, fragment, point);
  }

  /// The texels that are a fragment's alone, with their border. It is empty if the fragment takes no light.
  [[nodiscard]] LightmapRegion region(std::uint32_t fragment) const noexcept {
    if (fragment >= data_.charts.size() || data_.charts[fragment].width == 0) return {};
    const detail::bake::Chart& chart = data_.charts[fragment];
    return {chart.lightmap, chart.x, chart.y, chart.columns(), chart.rows()};
  }

  [[nodiscard]] std::size_t fragment_count() const noexcept { return data_.charts.size(); }
  [[nodiscard]] S patch_size() const noexcept { return static_cast<S>(data_.grid.spacing); }
  /// The fraction of the energy that was still unshot when solving stopped.
  [[nodiscard]] double unsent() const noexcept { return data_.unsent; }
  [[nodiscard]] unsigned bounces() const noexcept { return data_.bounces; }
  /// The same as that of the tree that it was made from.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }

  /// @private
  friend const detail::LightingData& internals(const Lighting& lighting) noexcept { return lighting.data_; }

 private:
  detail::LightingData data_;
};

/// The first error in the lighting's tables, if any. With none, every query is safe.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const Lighting<S>& lighting) {
  return detail::LightingApi<S>::validate(internals(lighting));
}

}  // namespace bsp
