#pragma once

#include <cstdint>
#include <vector>

#include "bsp/lighting/lighting.hpp"

namespace bsp {

/// A render mesh with lightmap UVs. A vertex that several fragments share is repeated for each.
struct LightmapMesh {
  std::vector<std::uint32_t> sources = {};  ///< Per vertex, the render mesh's vertex that it repeats.
  std::vector<LightmapUv> uvs = {};         ///< Per vertex. A triangle's three are in one lightmap.
  std::vector<std::uint32_t> indices = {};  ///< In the render mesh's order, so all its ranges hold here.
};

/// @pre Both were made from one tree.
template <Scalar S>
[[nodiscard]] BSP_THIN LightmapMesh make_lightmap_mesh(const RenderMesh<S>& mesh, const Lighting<S>& lighting) {
  return detail::LightingApi<S>::make_mesh(mesh, lighting);
}

}  // namespace bsp
