#pragma once

#include <filesystem>
#include <string>

#include "bsp/detail/gltf/api.hpp"
#include "bsp/detail/gltf/scene_reader.hpp"

namespace bsp::detail::inline BSP_ISA {

template <Scalar S>
Result<Gltf<S>> GltfApi<S>::read(const std::filesystem::path& path, const GltfOptions& options) {
  gltf::Document document(path);
  Gltf<S> contents;
  if (!document.failed()) gltf::SceneReader<S>(document, options, contents).read();
  if (!document.failed()) return contents;
  const std::u8string name = path.u8string();
  return Error{document.error().code, std::string(name.begin(), name.end()) + ": " + document.error().message};
}

}  // namespace bsp::detail::inline BSP_ISA
