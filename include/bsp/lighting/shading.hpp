// What artists make beside the geometry, for the radiosity of a level.
#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "bsp/core/ids.hpp"
#include "bsp/geometry/blend.hpp"

namespace bsp {

/// A mesh's attributes. Each span is empty, or has a value for each corner of each polygon in turn.
struct MeshShading {
  std::string_view name = {};                 ///< For messages.
  std::span<const Vec3<float>> normals = {};  ///< Of any length. Where one is zero, the polygon's own is used.
  /// Your own second UV set, from 0 to 1. Without one, or with a warning if it is faulty, the mesh is unwrapped.
  std::span<const Vec2<float>> lightmap_uvs = {};
};

/// A material at one point, in the units of `Material`.
struct TextureSample {
  Vec3<float> reflectance = {0, 0, 0};  ///< It is capped at 0.95.
  Vec3<float> emission = {0, 0, 0};
  bool is_hole = false;
};

/// It is read only while `solve_radiosity`, `start_radiosity` or `relight` runs.
template <Scalar S = float>
struct Shading {
  std::vector<MeshShading> meshes = {};  ///< By `MeshId`. The list may end early.
  /// Called, on many threads at once, for points of the materials that are `textured` or `cut_out`.
  std::function<TextureSample(InstanceId, PolygonId, const Blend<S>&)> textures = {};
};

}  // namespace bsp
