// Puts a tree's fragments into the coordinates of a texel grid.
#pragma once

#include <cstdint>

#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/lighting/lit_region.hpp"
#include "bsp/detail/tree/exact_part.hpp"
#include "bsp/detail/tree_lighting/tree_scene.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Gives the scene its polygons' tags, and its fragments with their charts. It must have its grid, materials, tolerance
/// and `is_sky`.
template <Scalar S>
void add_fragments(const TreeData<S>& data, const LitRegion& region, TreeScene& scene, ThreadPool& pool) {
  for (PolygonId polygon = 0; polygon < data.polygon_count(); ++polygon)
    scene.baked.tags.push_back(data.surface(polygon).tag);
  scene.corners.values.reserve(data.first_corners.back());
  Winding corners;
  for (std::uint32_t id = 0; id < data.fragment_count() && pool.poll_at(id); ++id) {
    const Part part = exact_part(data, data.fragment_parts[id]);
    const std::uint32_t tag = scene.baked.tags[part.polygon];
    scene.fragments.push_back({part.plane.normal.cast<float>(), part.polygon, tag, (part.mask & mask::light) != 0});
    if (takes_light(part.mask) && !scene.is_sky[part.polygon] && tag < scene.baked.materials.size()) {
      copy_corners(data.fragment_corners(id), corners);
      region.trim(corners);
      for (const Point& corner : corners) scene.corners.values.push_back(scene.baked.grid.local(corner));
    }
    scene.corners.close_bucket();
  }
  make_charts(scene, pool);
}

}  // namespace bsp::detail::inline BSP_ISA::bake
