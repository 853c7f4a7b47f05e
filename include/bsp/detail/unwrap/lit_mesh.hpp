// A mesh as the lightmap baker sees it: triangles in charts, with their places in the mesh's own UV square.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>

#include "bsp/core/ids.hpp"
#include "bsp/detail/core/index_range.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/lighting_data.hpp"
#include "bsp/detail/polygon/winding.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Shading normals that are nearer than this belong to one smooth surface: 10 degrees.
inline constexpr double smooth_cosine = 0.985;

struct MeshTriangle {
  Point origin = {};
  Vector3<float> edges[2] = {};      ///< To its second and third corners.
  Vector3<float> gradients[2] = {};  ///< Of those corners' barycentric weights.
  Uv uvs[3] = {};
  std::uint32_t corners[3] = {};  ///< Among those of all polygons.
  PolygonId polygon = 0;
  std::uint32_t chart = 0;
  std::uint32_t borders = 0;  ///< Bit i is set if the edge from corner i is at the chart's border.

  /// Of the second and third corners, at a point in the mesh's coordinates.
  [[nodiscard]] BSP_INLINE Uv weights_at(const Point& point) const noexcept {
    const Point offset = point - origin;
    return {static_cast<float>(offset.dot(gradients[0])), static_cast<float>(offset.dot(gradients[1]))};
  }
  [[nodiscard]] BSP_INLINE Point point_at(const Uv& weights) const noexcept {
    return origin + Point(edges[0]) * weights.u + Point(edges[1]) * weights.v;
  }
  [[nodiscard]] BSP_INLINE Uv uv_at(const Uv& weights) const noexcept {
    return uvs[0] + (uvs[1] - uvs[0]) * weights.u + (uvs[2] - uvs[0]) * weights.v;
  }
  [[nodiscard]] Point area_vector() const noexcept { return Point(edges[0]).cross(edges[1]) / 2; }
};

/// Polygons of one material that are connected in the lightmap.
struct MeshChart {
  IndexRange triangles = {};  ///< In `LitMesh::chart_triangles`.
  std::uint32_t tag = 0;
  bool casts = false;
  Bounds bounds = {};
  Uv size = {};  ///< Of an unwrapped chart, in the units of `LitMesh::scale`.

  /// Front and back. The main side has the chart's UVs, and another that is lit has them plus `twin_shift`.
  std::array<bool, 2> is_lit = {true, false};
  bool is_back_main = false;
  Uv twin_shift = {};
  bool is_reached = true;  ///< Whether it faces playable space.

  [[nodiscard]] bool has_twin() const noexcept { return is_lit[0] && is_lit[1]; }
  [[nodiscard]] Uv shift_of(bool is_back) const noexcept { return is_back != is_back_main ? twin_shift : Uv(); }
};

struct LitMesh {
  std::string name = {};  ///< Such as "mesh 3 'pillar'".
  Array<InstanceId> instances = {};
  Point scale = Point::all(1);            ///< The mean of its instances', along its own axes.
  Buckets<Point> corners = {};            ///< Per polygon.
  Slice<const Vec3<float>> normals = {};  ///< Per corner, or none.
  Array<Uv> uvs = {};                     ///< Per corner.
  bool has_own_uvs = false;               ///< Whether those are the user's.
  Buckets<MeshTriangle> triangles = {};   ///< Per polygon; none if it takes no light.
  Array<MeshChart> charts = {};
  Array<std::uint32_t> chart_triangles = {};

  [[nodiscard]] Slice<const std::uint32_t> triangles_of(const MeshChart& chart) const noexcept {
    return Slice(chart_triangles).subspan(chart.triangles.begin, chart.triangles.size());
  }

  void copy_uvs_to_triangles() noexcept {
    for (MeshTriangle& triangle : triangles.values) {
      for (int i = 0; i < 3; ++i) triangle.uvs[i] = uvs[triangle.corners[i]];
    }
  }

  /// Of unit length. `face` stands in for one that is missing, or that faces away from it.
  [[nodiscard]] Point normal_at(std::uint32_t corner, const Point& face) const noexcept {
    if (normals.empty()) return face;
    const Point normal = to_double(normals[corner]).normalized();
    return normal.dot(face) > 0.05 ? normal : face;
  }

  /// That of a polygon's triangles which holds a point, or is nearest to. @pre It has one.
  [[nodiscard]] BSP_INLINE const MeshTriangle& triangle_at(PolygonId polygon, const Point& point) const noexcept {
    const Slice<const MeshTriangle> all = triangles[polygon];
    const MeshTriangle* best = all.data();
    float most = -infinity<float>;
    for (std::size_t i = 0; i < all.size() && all.size() > 1 && most < 0; ++i) {
      const Uv weights = all[i].weights_at(point);
      const float least = std::min({weights.u, weights.v, 1 - weights.u - weights.v});
      if (least > most) best = &all[i], most = least;
    }
    return *best;
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
