// What the public headers call. definitions.hpp defines it.
#pragma once

#include <filesystem>

#include "bsp/gltf/contents.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
struct GltfApi {
  static Result<Gltf<S>> read(const std::filesystem::path& path, const GltfOptions& options);
};

}  // namespace bsp::detail::inline BSP_ISA
