// A level's own scene, on its way into a GLB file.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "bsptool/steps/glb_writer.hpp"
#include "bsptool/steps/light.hpp"

namespace bsptool {

/// Is given a mesh of the level, and a primitive of it whose triangles are not yet written. `corners` says which of the
/// mesh's corners each of theirs is.
using PrimitiveWriter = std::function<void(bsp::MeshId mesh, Json& primitive, TriangleList& triangles,
                                           const std::vector<std::uint32_t>& corners)>;

/// Each instance has a node of its own. Those of one mesh of the level share one of the file, which no other node has.
struct GltfScene {
  std::vector<std::size_t> nodes = {};  ///< By `InstanceId`. `bsp::no_id` for one that is not drawn.
  std::vector<std::string> warnings = {};
};

/// Copies the glTF file that the level was read from, with its buffers and images, and none of it compressed.
[[nodiscard]] bsp::Result<GltfScene> copy_gltf_scene(const Level& level, const GltfSource& source, GlbWriter& writer,
                                                     const PrimitiveWriter& write_primitive);

/// Makes the same of a level from any other file. `lit` has its materials as they are lit, by tag. With `keeps_all`,
/// UVs that no texture uses stay, and so do triangles of no area, which must have normals.
[[nodiscard]] GltfScene make_gltf_scene(const Level& level, std::span<const bsp::Material<float>> lit,
                                        GlbWriter& writer, const PrimitiveWriter& write_primitive,
                                        bool keeps_all = false);

/// Such as "image/png", by its first bytes. Empty if glTF has no such type.
[[nodiscard]] std::string media_type_of(std::string_view image);

/// A node's `matrix`.
[[nodiscard]] Json matrix_of(const bsp::Transform<float>& transform);

}  // namespace bsptool
