// Checks a level's meshes and their attributes, and gives each its triangles and charts.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>

#include "bsp/detail/core/slice.hpp"
#include "bsp/detail/level/level_data.hpp"
#include "bsp/detail/level_lighting/level_scene.hpp"
#include "bsp/detail/lighting/check_input.hpp"
#include "bsp/detail/polygon/triangulate.hpp"
#include "bsp/detail/text/text.hpp"
#include "bsp/detail/unwrap/own_uvs.hpp"

namespace bsp::detail::inline BSP_ISA::bake {

/// Adds the triangles of the polygon after the last that has its own.
inline void add_triangles(LitMesh& mesh, Triangulator& triangulate) {
  const PolygonId polygon = size32(mesh.triangles);
  const Corners corners = mesh.corners[polygon];
  const std::uint32_t first = mesh.corners.starts[polygon];
  if (!has_area(corners)) return;
  for (const auto& [a, b, c] : triangulate(corners, normal_of(corners), 0)) {
    const Point u = corners[b] - corners[a], v = corners[c] - corners[a], normal = u.cross(v);
    MeshTriangle triangle = {corners[a], {u.cast<float>(), v.cast<float>()}};
    triangle.gradients[0] = (v.cross(normal) / normal.squared_norm()).cast<float>();
    triangle.gradients[1] = (normal.cross(u) / normal.squared_norm()).cast<float>();
    triangle.corners[0] = first + a;
    triangle.corners[1] = first + b;
    triangle.corners[2] = first + c;
    triangle.polygon = polygon;
    if (is_finite(triangle.gradients[0] + triangle.gradients[1]) && triangle.area_vector().norm() > 0)
      mesh.triangles.values.push_back(triangle);
  }
}

[[nodiscard]] inline std::optional<Error> check_attributes(const LitMesh& mesh, const MeshShading& shading) {
  const std::size_t count = mesh.corners.values.size();
  for (const auto& [size, what] :
       {std::pair(shading.normals.size(), "normals"), {shading.lightmap_uvs.size(), "lightmap UVs"}}) {
    if (size != 0 && size != count) {
      return refuse(mesh.name + ": it has " + std::to_string(size) + " " + what + ", but " + std::to_string(count) +
                    " corners");
    }
  }
  for (std::size_t i = 0; i < shading.normals.size(); ++i) {
    if (!is_finite(shading.normals[i]))
      return refuse(mesh.name + ": normal " + std::to_string(i) + " is NaN or infinite");
  }
  return std::nullopt;
}

/// Gives the scene its materials, instances and meshes, with triangles but no charts.
template <Scalar S>
[[nodiscard]] std::optional<Error> read_meshes(const LevelData<S>& level, Slice<const Material<S>> materials,
                                               const Shading<S>& shading, LevelScene& scene, ThreadPool& pool) {
  for (const Material<S>& material : materials) {
    if ((material.textured || material.cut_out) && !shading.textures) {
      return refuse("material " + std::to_string(scene.materials.size()) +
                    " is textured or cut out, but Shading::textures is not set");
    }
    scene.materials.push_back({Vector3(material.reflectance).template as<float>(),
                               Vector3(material.emission).template as<float>(), material.is_sky, material.two_sided,
                               material.textured, material.cut_out});
  }
  if (shading.meshes.size() > level.scene.mesh_count()) return refuse("Shading::meshes has more meshes than the level");
  const auto mesh_count = static_cast<MeshId>(level.scene.mesh_count());
  scene.meshes.resize(mesh_count + 1);
  for (InstanceId id = 0; id < level.instances.size(); ++id) {
    const MeshId mesh = std::min(level.instances[id].mesh, mesh_count);
    scene.meshes[mesh].instances.push_back(id);
    scene.instances.push_back({level.instances[id], mesh, level.first_polygons[id]});
  }
  Triangulator triangulate;
  for (MeshId id = 0; id < mesh_count; ++id) {
    LitMesh& mesh = scene.meshes[id];
    const MeshData<S>& source = internals(level.scene.mesh(id));
    const MeshShading attributes = id < shading.meshes.size() ? shading.meshes[id] : MeshShading();
    mesh.name = "mesh " + std::to_string(id) + (attributes.name.empty() ? "" : " " + excerpt_of(attributes.name, 100));
    mesh.corners.starts = source.corners.starts;
    copy_corners(source.corners.values, mesh.corners.values);
    if (std::optional<Error> error = check_attributes(mesh, attributes)) return error;
    mesh.normals = attributes.normals;
    mesh.triangles.values.reserve(source.surfaces.size());
    for (PolygonId polygon = 0; polygon < source.surfaces.size() && pool.poll_at(polygon); ++polygon) {
      const Surface& surface = source.surfaces[polygon];
      if (takes_light(surface.mask) && !mesh.instances.empty()) {
        if (surface.tag >= materials.size())
          return missing_material(mesh.name + ", ", polygon, surface.tag, materials.size());
        if (!materials[surface.tag].is_sky) add_triangles(mesh, triangulate);
      }
      mesh.triangles.close_bucket();
    }
    Point logarithms = {};
    for (const InstanceId instance : mesh.instances)
      logarithms +=
          by_axis([&](int axis) { return std::log((scene.instances[instance].to_world * along_axis(axis)).norm()); });
    mesh.scale = by_axis([&](int axis) { return std::exp(logarithms[axis] / std::max(size32(mesh.instances), 1U)); });
  }
  return std::nullopt;
}

/// Per polygon.
[[nodiscard]] inline Array<ChartKind> chart_kinds(const LevelScene& scene, const LitMesh& mesh) {
  Array<ChartKind> kinds(mesh.corners.size());
  for (const MeshTriangle& triangle : mesh.triangles.values) {
    const Surface& surface = scene.queries->surface(mesh.instances[0], triangle.polygon);
    kinds[triangle.polygon] = {surface.tag, (surface.mask & mask::light) != 0 || scene.materials[surface.tag].cut_out};
  }
  return kinds;
}

/// Gives some meshes their charts: those of the user's UVs, or else new ones. Returns a warning for each set that is
/// faulty.
[[nodiscard]] inline Array<std::string> make_charts(LevelScene& scene, Slice<const MeshId> meshes,
                                                    Slice<const MeshShading> shading, ThreadPool& pool) {
  Array<std::string> warnings(meshes.size());
  pool.for_each_batch(meshes.size(), 1, [&](IndexRange one, unsigned /*worker*/) {
    const MeshId id = meshes[one.begin];
    LitMesh& mesh = scene.meshes[id];
    const Array<ChartKind> kinds = chart_kinds(scene, mesh);
    const Adjacency edges(mesh);
    if (id < shading.size() && !shading[id].lightmap_uvs.empty()) {
      const std::string fault = take_own_uvs(mesh, edges, kinds, shading[id].lightmap_uvs);
      if (fault.empty()) return;
      warnings[one.begin] = mesh.name + ": its lightmap UVs " + fault + ", so it was unwrapped anew";
    }
    ChartBuilder::run(mesh, edges, kinds, scene.grid.spacing, pool);
  });
  warnings.erase_if([](const std::string& warning) { return warning.empty(); });
  return warnings;
}

}  // namespace bsp::detail::inline BSP_ISA::bake
