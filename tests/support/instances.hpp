// Helpers for scenes of instances.
#pragma once

#include <utility>
#include <vector>

#include "bsp/scene.hpp"
#include "support/scenes.hpp"

namespace support {

template <bsp::Scalar S = float>
[[nodiscard]] bsp::Transform<S> transform_of(const Eigen::Matrix3d& linear, const Point& shift) {
  bsp::Transform<S> transform;
  for (int i = 0; i < 12; ++i) transform.data()[i] = static_cast<S>(i < 9 ? linear.data()[i] : shift[i - 9]);
  return transform;
}

/// Makes a level keep its repeated meshes as instances, as it does where they have many triangles. It adds none that
/// has an area.
template <bsp::Scalar S>
void keep_instances(bsp::Scene<S>& scene) {
  bsp::Mesh<S> dot;
  dot.add_polygon(std::vector<bsp::Vec3<S>>(16'000, scene.mesh(0).corners(0)[0]));
  const bsp::MeshId mesh = scene.add_mesh(std::move(dot));
  for (int i = 0; i < 6; ++i) scene.add_instance(mesh, bsp::Transform<S>(scene.transform(0)));
}

/// The lattice's level, with as little work on its cells as can be.
template <bsp::Scalar S>
[[nodiscard]] bsp::Level<S> level_for_rays(const bsp::Scene<S>& scene, double gap) {
  return bsp::compile(scene, {.smallest_gap = static_cast<S>(gap),
                              .method = bsp::CellMethod::lattice,
                              .quality = bsp::PvsQuality::fast})
      .value();
}

}  // namespace support
