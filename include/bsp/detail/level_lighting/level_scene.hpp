// A level as its bake sees it, whatever the scalar.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "bsp/detail/core/callbacks.hpp"
#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/lighting/bake_scene.hpp"
#include "bsp/detail/math/placement.hpp"
#include "bsp/detail/unwrap/lit_mesh.hpp"
#include "bsp/lighting/shading.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// The default is a miss.
struct InstanceHit {
  float t = 0;
  InstanceId instance = no_id;
  PolygonId polygon = no_id;
  GridPoint normal = {};  ///< It faces the ray.
  bool front = false;

  explicit operator bool() const noexcept { return instance != no_id; }
};

/// A level's rays and cells in the coordinates of the texel grid, and the user's textures.
class LevelQueries {
 public:
  virtual ~LevelQueries() = default;
  virtual void cast(Slice<const Ray<float>> rays, Slice<InstanceHit> hits, Mask mask) const = 0;
  [[nodiscard]] virtual InstanceHit cast_if(const Ray<float>& ray, Mask mask,
                                            FunctionRef<bool(InstanceId, PolygonId)> passes) const = 0;
  /// As in `BakeGeometry`.
  [[nodiscard]] virtual std::optional<std::uint32_t> cluster_at(const GridPoint& place) const = 0;
  /// For the clusters at a box in the world, some more than once, and `no_id` if it reaches beyond an open level.
  virtual void for_each_cluster(const Bounds& box, FunctionRef<void(std::uint32_t)> fn) const = 0;
  [[nodiscard]] virtual const Surface& surface(InstanceId instance, PolygonId polygon) const = 0;
  [[nodiscard]] virtual TextureSample textures(InstanceId instance, PolygonId polygon,
                                               const Blend<float>& blend) const = 0;

  [[nodiscard]] InstanceHit cast_one(const Ray<float>& ray, Mask mask) const {
    InstanceHit hit;
    cast({&ray, 1}, {&hit, 1}, mask);
    return hit;
  }
};

struct LitInstance : Placement {
  MeshId mesh = 0;
  PolygonId first_polygon = 0;  ///< Among those of all instances.

  [[nodiscard]] double area_of(const MeshTriangle& triangle) const noexcept {
    return (to_world * triangle.edges[0]).cross(to_world * triangle.edges[1]).norm() / 2;
  }
};

/// A triangle of an instance, seen from one side, in the grid.
struct PlacedTriangle {
  Point origin = {}, edges[2] = {};
  GridPoint face = {}, normals[3] = {};
  float lift = 0;
  float area = 0;

  [[nodiscard]] BSP_INLINE Point point_at(const Uv& weights) const noexcept {
    return origin + edges[0] * weights.u + edges[1] * weights.v;
  }
  [[nodiscard]] BSP_INLINE GridPoint lifted_at(const Uv& weights, float more = 0) const noexcept {
    return (point_at(weights) + Point(face) * (lift + more)).cast<float>();
  }
  [[nodiscard]] BSP_INLINE GridPoint normal_at(const Uv& weights) const noexcept {
    return (normals[0] + (normals[1] - normals[0]) * weights.u + (normals[2] - normals[0]) * weights.v).normalized();
  }
};

struct LevelScene : BakeScene {
  const LevelQueries* queries = nullptr;
  TexelGrid grid = {};
  double ulp = 0;  ///< Of the level's scalar.
  Array<Material<float>> materials = {};
  Array<LitMesh> meshes = {};  ///< The level's, and then an empty one for the instances that are removed.
  Array<LitInstance> instances = {};

  [[nodiscard]] const LitMesh& mesh_of(InstanceId instance) const noexcept { return meshes[instances[instance].mesh]; }

  /// A point of the grid in an instance's own coordinates.
  [[nodiscard]] BSP_INLINE Point in_mesh(InstanceId instance, const Point& place) const noexcept {
    return instances[instance].local(grid.origin + place * grid.spacing);
  }

  [[nodiscard]] PlacedTriangle placed(InstanceId id, const MeshTriangle& triangle, bool is_back) const noexcept {
    const LitInstance& instance = instances[id];
    const double scale = 1 / grid.spacing, side = is_back ? -1 : 1;
    const Point corner = instance.world(triangle.origin);
    PlacedTriangle out = {
        (corner - grid.origin) * scale,
        {instance.to_world * triangle.edges[0] * scale, instance.to_world * triangle.edges[1] * scale}};
    const auto turned = [&](const Point& normal) {
      return (instance.to_local.transposed_times(normal).normalized() * side).cast<float>();
    };
    const Point face = triangle.area_vector().normalized();
    const LitMesh& mesh = mesh_of(id);
    out.face = turned(face);
    for (int i = 0; i < 3; ++i)
      out.normals[i] = mesh.normals.empty() ? out.face : turned(mesh.normal_at(triangle.corners[i], face));
    const double extent = std::max(max_abs(out.edges[0]), max_abs(out.edges[1]));
    const double rounding = std::max(0x1p-21 * (max_abs(out.origin) + extent), 4 * ulp * max_abs(corner) * scale);
    out.lift = std::max(lift, static_cast<float>(rounding));
    out.area = static_cast<float>(out.edges[0].cross(out.edges[1]).norm() / 2);
    return out;
  }

  /// What the user's textures say of a point of a triangle.
  [[nodiscard]] TextureSample textures_at(InstanceId instance, const MeshTriangle& triangle, const Uv& weights) const {
    const std::uint32_t first = mesh_of(instance).corners.starts[triangle.polygon];
    const auto& [a, b, c] = triangle.corners;
    const float u = weights.u > 0 ? std::min(weights.u, 1.0F) : 0, v = weights.v > 0 ? std::min(weights.v, 1 - u) : 0;
    return queries->textures(instance, triangle.polygon, {{a - first, b - first, c - first}, {1 - u - v, u, v}});
  }
};

}  // namespace bsp::detail::inline BSP_ISA::bake
