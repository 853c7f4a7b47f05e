// The part of a scene that gets texels. A ground plane, a sky box or a stray triangle must not set their size.
#pragma once

#include <cstdint>
#include <span>

#include "bsp/detail/tree/scene_scale.hpp"
#include "bsp/lighting/options.hpp"
#include "bsp/visibility/pvs.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

class LitRegion {
 public:
  /// It is the whole scene, unless playable space, or the bulk of the polygons and lights, is much smaller. With a
  /// `patch_size` of the caller's, all playable space is lit.
  template <Scalar S>
  LitRegion(const TreeData<S>& tree, const Pvs& pvs, std::span<const Material<S>> materials,
            const RadiosityOptions<S>& options)
      : box_(to_double(tree.scene)), size_(tree.tolerances.size) {
    if (box_.is_empty()) return;
    Bounds playable;
    for (CellId cell = 0; cell < tree.cell_nodes.size(); ++cell) {
      if (pvs.is_playable(cell)) playable.extend(to_double(tree.node_bounds[tree.cell_nodes[cell]]));
    }
    narrow_to(playable, 2, 1.0 / 32);
    if (options.patch_size == 0) narrow_to(bulk_of<S>(tree, materials, options.lights), 16, 0.5);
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

 private:
  /// The box of all but the outliers, with the lights and all that emits. Empty if there are no outliers.
  template <Scalar S>
  [[nodiscard]] static Bounds bulk_of(const TreeData<S>& tree, std::span<const Material<S>> materials,
                                      std::span<const Light<S>> lights) {
    const auto read = [&](std::uint32_t part, Winding& corners) {
      copy_corners(tree.part_corners(part), corners);
      return tree.parts[part].polygon;
    };
    Bounds bulk = SceneScale(size32(tree.parts), read, infinity<double>).bulk();
    if (bulk.is_empty()) return bulk;
    for (const Light<S>& light : lights) {
      if (light.type == LightType::point || light.type == LightType::spot) bulk.extend(to_double(light.position));
    }
    Winding corners;
    for (std::uint32_t part = 0; part < tree.parts.size(); ++part) {
      const std::uint32_t tag = tree.surface(read(part, corners)).tag;
      if (tag < materials.size() && !materials[tag].is_sky && max_abs(materials[tag].emission) > 0)
        bulk.extend(box_of(corners));
    }
    return bulk;
  }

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

}  // namespace bsp::detail::inline BSP_ISA::bake
