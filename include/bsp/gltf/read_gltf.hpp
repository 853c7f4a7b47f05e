#pragma once

#include <filesystem>

#include "bsp/detail/gltf/api.hpp"

namespace bsp {

/// Reads the default scene of a glTF 2 or GLB file, with the files that it names.
///
/// A mesh is stored once however often it is placed. It is stored again only where it differs: in its polygons' kinds,
/// or by a skin, morph weights, or a transform that cannot be inverted, which are applied to its corners. Names give
/// polygons their kinds, and what can be seen through never hides. An error starts with the path, and names the cause
/// and the place. docs/gltf.md has the extensions and the limits.
template <Scalar S = float>
[[nodiscard]] BSP_THIN Result<Gltf<S>> read_gltf(const std::filesystem::path& path, const GltfOptions& options = {}) {
  return detail::GltfApi<S>::read(path, options);
}

}  // namespace bsp
