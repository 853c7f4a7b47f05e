#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "bsp/detail/lighting/api.hpp"

namespace bsp {

/// The diffuse light on a level's instances. Made by `solve_radiosity` or `relight`.
template <Scalar S = float>
class LevelLighting {
 public:
  /// No light anywhere.
  LevelLighting() = default;
  /// @private
  explicit LevelLighting(detail::LevelLightingData data) : data_(std::move(data)) {}

  /// Each is at most 4,096 texels a side, unless one instance needs more. Both sides are multiples of 4.
  [[nodiscard]] std::span<const Lightmap> lightmaps() const noexcept { return data_.lightmaps; }
  /// By `MeshId`.
  [[nodiscard]] std::span<const LightmapUvs> uvs() const noexcept { return data_.meshes; }
  /// By `InstanceId`.
  [[nodiscard]] std::span<const LightmapPlacement> placements() const noexcept { return data_.instances; }

  /// What was doubtful in the meshes, and what to do about it.
  [[nodiscard]] std::span<const std::string> warnings() const noexcept { return data_.warnings; }

  /// The side of a texel where players go.
  [[nodiscard]] S patch_size() const noexcept { return static_cast<S>(data_.grid.spacing); }
  /// The fraction of the energy that was still unshot when solving stopped.
  [[nodiscard]] double unsent() const noexcept { return data_.unsent; }
  [[nodiscard]] unsigned bounces() const noexcept { return data_.bounces; }
  /// The same as that of its level's graph.
  [[nodiscard]] std::uint64_t fingerprint() const noexcept { return data_.fingerprint; }

  /// @private
  friend const detail::LevelLightingData& internals(const LevelLighting& lighting) noexcept { return lighting.data_; }

 private:
  detail::LevelLightingData data_;
};

/// The power per area that arrives where a ray hit, on the side that it hit: a bilinear sample of the lightmap. It is
/// zero for a polygon that takes no light, and for ids that are not the level's.
template <Scalar S>
[[nodiscard]] BSP_THIN Vec3<S> irradiance(const Level<S>& level, const LevelLighting<S>& lighting,
                                          const detail::NonDeduced<LevelHit<S>>& hit) noexcept {
  return detail::LevelLightingApi<S>::irradiance(internals(level), internals(lighting), hit);
}

/// The first error in the lighting's tables, if any. With none, every query is safe.
template <Scalar S>
[[nodiscard]] BSP_THIN std::optional<Error> validate(const LevelLighting<S>& lighting) {
  return detail::LevelLightingApi<S>::validate(internals(lighting));
}

}  // namespace bsp
