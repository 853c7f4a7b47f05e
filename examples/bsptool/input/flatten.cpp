// A level's polygons in world coordinates.
#include <algorithm>
#include <concepts>
#include <span>
#include <utility>
#include <vector>

#include "bsptool/input/level.hpp"

namespace bsptool {
namespace {

/// Calls `visit(corners, surface)` for the polygons of `flatten`.
template <std::invocable<std::span<const Vector>, const bsp::Surface&> Visit>
void for_each_placed_polygon(const bsp::Scene<float>& scene, const Visit& visit) {
  std::vector<Vector> placed;
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    const bsp::Mesh<float>& mesh = scene.mesh(scene.mesh_of(instance));
    const bsp::Transform<double> transform = scene.transform(instance).cast<double>();
    const bool is_moved = transform.matrix() != bsp::Transform<double>::Identity().matrix();
    const bool is_mirrored = transform.linear().determinant() < 0;
    for (bsp::PolygonId id = 0; id < mesh.size(); ++id) {
      std::span<const Vector> corners = mesh.corners(id);
      if (is_moved) {
        placed.clear();
        for (const Vector& corner : corners) placed.emplace_back((transform * corner.cast<double>()).cast<float>());
        // The first corner stays first, so that a non-planar polygon is split along the same diagonal.
        if (is_mirrored && !placed.empty()) std::reverse(placed.begin() + 1, placed.end());
        corners = placed;
      }
      visit(corners, mesh.surface(id));
    }
  }
}

}  // namespace

bsp::Mesh<float> flatten(const bsp::Scene<float>& scene) {
  std::size_t polygon_count = 0;
  std::size_t corner_count = 0;
  for (bsp::InstanceId instance = 0; instance < scene.instance_count(); ++instance) {
    polygon_count += scene.mesh(scene.mesh_of(instance)).size();
    corner_count += internals(scene.mesh(scene.mesh_of(instance))).corners.values.size();
  }
  bsp::Mesh<float> mesh;
  mutable_internals(mesh).reserve(polygon_count, corner_count);
  for_each_placed_polygon(
      scene, [&](std::span<const Vector> corners, const bsp::Surface& surface) { mesh.add_polygon(corners, surface); });
  return mesh;
}

bsp::Scene<float> scene_of(bsp::Mesh<float> mesh) {
  bsp::Scene<float> scene;
  scene.add_instance(scene.add_mesh(std::move(mesh)));
  return scene;
}

int up_axis_of(const Level& level) {
  if (level.up_axis) return *level.up_axis;
  Eigen::Array3d facing = Eigen::Array3d::Zero();
  Eigen::AlignedBox3d bounds;
  for_each_placed_polygon(level.scene, [&](std::span<const Vector> corners, const bsp::Surface&) {
    Eigen::Vector3d area = Eigen::Vector3d::Zero();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      bounds.extend(corners[i].cast<double>());
      if (i >= 2) area += (corners[i - 1] - corners[0]).cast<double>().cross((corners[i] - corners[0]).cast<double>());
    }
    facing += (area.array().abs() > 0.9 * area.norm()).select(area.array().abs(), 0);
  });
  const Eigen::Array3d score = facing / (bounds.sizes().array() + 1e-3 * bounds.sizes().norm()).sqrt();
  // Of axes that are much alike, z is the likeliest and x the least likely.
  int up = 2;
  for (const int axis : {1, 0}) {
    if (score[axis] > 1.05 * score[up]) up = axis;
  }
  return up;
}

}  // namespace bsptool
