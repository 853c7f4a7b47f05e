#pragma once

#include <cstdint>
#include <vector>

#include "bsp/lighting/lighting.hpp"
#include "bsp/rendering/render_mesh.hpp"

namespace bsp {

/// A render mesh with lightmap UVs. A vertex that several fragments share is repeated for each.
struct LightmapMesh {
  std::vector<std::uint32_t> sources = {};  ///< By vertex, the render mesh's vertex that it repeats.
  std::vector<LightmapUv> uvs = {};         ///< By vertex. A triangle's three are in one lightmap.
  std::vector<std::uint32_t> indices = {};  ///< In the render mesh's order, so all its ranges hold here.
};

/// @pre Both were made from one tree.
template <Scalar S>
[[nodiscard]] LightmapMesh make_lightmap_mesh(const RenderMesh<S>& mesh, const Lighting<S>& lighting) {
  LightmapMesh result = {.indices = std::vector<std::uint32_t>(mesh.indices().size())};
  std::vector<std::uint32_t> last_copy(mesh.positions().size(), no_id);
  for (std::uint32_t fragment = 0; fragment < lighting.fragment_count(); ++fragment) {
    const DrawRange range = mesh.range_of_fragment(fragment);
    const std::uint32_t first_own = detail::size32(result.sources);
    for (std::uint32_t index = range.first; index < range.first + range.count; ++index) {
      const std::uint32_t source = mesh.indices()[index];
      if (last_copy[source] == no_id || last_copy[source] < first_own) {
        last_copy[source] = detail::size32(result.sources);
        result.sources.push_back(source);
        result.uvs.push_back(lighting.uv(fragment, mesh.positions()[source]));
      }
      result.indices[index] = last_copy[source];
    }
  }
  return result;
}

}  // namespace bsp
