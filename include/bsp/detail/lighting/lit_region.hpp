// The part of a scene that gets texels. A ground plane, a sky box or a stray triangle must not set their size.
#pragma once

#include <algorithm>
#include <cstdint>

#include "bsp/core/result.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/tree/scene_scale.hpp"
#include "bsp/lighting/options.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

class LitRegion {
 public:
  /// The whole scene. `size` is what its tolerances go by.
  LitRegion(const Bounds& scene, double size) : box_(scene), size_(size) {}

  [[nodiscard]] static LitRegion cropped_to(const Bounds& box) noexcept {
    LitRegion region(box, box.sizes().max_component());
    region.is_narrowed_ = true;
    return region;
  }

  [[nodiscard]] const Bounds& box() const noexcept { return box_; }
  /// What `Tolerances::size` is for the whole scene.
  [[nodiscard]] double size() const noexcept { return size_; }

  /// Leaves what is within the region, which may be nothing.
  void trim(Winding& polygon) const {
    if (!is_narrowed_ || box_.contains(box_of(polygon))) return;
    Winding spare;
    for (int axis = 0; axis < 3; ++axis) {
      if (!clip(polygon, {along_axis(axis), -box_.min()[axis]}, 0, spare) ||
          !clip(polygon, {along_axis(axis, -1), box_.max()[axis]}, 0, spare)) {
        return polygon.clear();
      }
    }
  }

  /// A plane's thickness, or more if floats cannot tell that apart across the region.
  [[nodiscard]] double thickness_for_light(double thickness) const noexcept {
    return std::max(thickness, size_ * 0x1p-19);
  }

  void narrow_to_playable(const Bounds& playable) { narrow_to(playable, 2, 1.0 / 32); }

  /// Leaves out the outliers among `count` polygons, but not a light or what emits.
  template <Scalar S>
  void narrow_to_bulk(std::uint32_t count, SceneScale::Reader read, FunctionRef<bool(PolygonId)> emits,
                      Slice<const Light<S>> lights) {
    Bounds bulk = SceneScale(count, read, infinity<double>).bulk();
    if (bulk.is_empty()) return;
    for (const Light<S>& light : lights) {
      if (light.type == LightType::point || light.type == LightType::spot) bulk.extend(to_double(light.position));
    }
    Winding corners;
    for (std::uint32_t i = 0; i < count; ++i) {
      if (emits(read(i, corners))) bulk.extend(box_of(corners));
    }
    narrow_to(bulk, 16, 0.5);
  }

 private:
  /// Takes a box with a margin, as a share of its size, if the region is over `ratio` times as large.
  void narrow_to(Bounds inner, double ratio, double margin) {
    inner = inner.intersection(box_);
    if (inner.is_empty()) return;
    const double size = inner.sizes().max_component();
    if (!(size > 0 && box_.sizes().max_component() > ratio * size)) return;
    box_ = box_.intersection(inner.grown(margin * size));
    size_ = box_.sizes().max_component();
    is_narrowed_ = true;
  }

  Bounds box_;
  double size_;
  bool is_narrowed_ = false;
};

template <Scalar S>
[[nodiscard]] bool emits(Slice<const Material<S>> materials, std::uint32_t tag) noexcept {
  return tag < materials.size() && !materials[tag].is_sky && max_abs(materials[tag].emission) > 0;
}

/// The caller's patch size if it is given, and else `automatic`; each is kept within what the region allows.
[[nodiscard]] inline Result<double> choose_patch_size(const LitRegion& region, double thickness, double given,
                                                      double automatic) {
  const double least = 8 * region.thickness_for_light(thickness);
  if (given != 0 && given < least) {
    return Error{ErrorCode::too_large, "patch_size is too small: the least for this scene is " + message_text(least) +
                                           ", which is eight times its thickness"};
  }
  const double size = std::min(given != 0 ? given : std::max(automatic, 4 * least), std::max(2 * region.size(), least));
  return size > 0 ? size : 1;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
