#pragma once

#include <cstdint>
#include <vector>

#include "bsp/geometry/mesh.hpp"
#include "bsp/query/hit.hpp"

namespace bsp {

/// The polygon that a triangle of a solid is a part of. `blend` on that polygon gives UVs and normals for its corners.
struct PolygonSource {
  MeshId mesh = 0;  ///< From `SolidOptions`.
  PolygonId polygon = no_id;
  bool flipped = false;  ///< The triangle faces the other way, as on the side of a hole. Negate its normals.

  friend bool operator==(const PolygonSource&, const PolygonSource&) = default;
};

using ChunkId = std::uint32_t;  ///< An index into `ChunkedMesh::chunks()`.

/// A part of a solid's mesh.
template <Scalar S = float>
struct SolidChunk {
  Mesh<S> mesh = {};
  std::vector<PolygonSource> sources = {};  ///< Per polygon.
};

/// Where a ray meets a `Solid`. `polygon` counts within the mesh that it came from, and `front` means from outside.
template <Scalar S = float>
struct SolidHit : Hit<S> {
  MeshId mesh = 0;  ///< From `SolidOptions`.
};

/// The part of a plane that is in a solid or on its surface.
template <Scalar S = float>
struct Section {
  Mesh<S> mesh = {};  ///< Triangles that face along the plane's normal.
  /// Closed loops. Seen from the plane's front they run counter-clockwise, and clockwise around holes.
  std::vector<std::vector<Vec3<S>>> outlines = {};
};

/// A convex polyhedron, in both the forms that physics engines take.
template <Scalar S = float>
struct ConvexPiece {
  std::vector<Vec3<S>> vertices = {};
  std::vector<Plane<S>> planes = {};  ///< They face out, and their normals have unit length.
};

}  // namespace bsp
