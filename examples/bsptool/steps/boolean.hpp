// Booleans of two mesh files, which keep their materials, UVs and normals.
#pragma once

#include <array>

#include "bsp/solid.hpp"
#include "bsptool/input/level.hpp"

namespace bsptool {

/// Appends a mesh's two UVs and its normal at a point of a polygon. Those that it lacks are zero.
void append_attributes(const bsp::Mesh<float>& mesh, const MeshAttributes& given, bsp::PolygonId polygon,
                       const Vector& point, MeshAttributes& out);

/// A level of one mesh, with a normal at each corner. `solid` must be made of `flatten(operand.scene)` for the two
/// operands, with the mesh numbers 0 and 1.
[[nodiscard]] Level level_of_solid(const bsp::Solid<float>& solid, const std::array<Level, 2>& operands);

}  // namespace bsptool
