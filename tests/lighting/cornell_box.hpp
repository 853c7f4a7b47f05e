#pragma once

#include <vector>

#include "bsp/lighting.hpp"
#include "support/scenes.hpp"

namespace lighting_test {

/// After the box of Cornell's Program of Computer Graphics: open in front, with a red and a green wall, two turned
/// blocks, and a small lamp just under the ceiling.
inline bsp::Mesh<float> cornell_box() {
  using namespace support;
  Scene scene;
  add_room(scene, {0, 0, 0}, {5.5, 5.6, 5.5}, low_x | high_x | low_y);
  add_rectangle(scene, {0, 0, 0}, {0, 5.6, 5.5}, 1, {.tag = 1});
  add_rectangle(scene, {5.5, 0, 0}, {5.5, 5.6, 5.5}, -1, {.tag = 2});
  add_rectangle(scene, {2.1, 2.3, 5.49}, {3.4, 3.35, 5.49}, -1, {.role = bsp::Role::detail, .tag = 3});
  const auto add_block = [&](const Point& foot, double angle, double height, bsp::Role role) {
    Scene block;
    add_box(block, {-0.82, -0.82, 0}, {0.82, 0.82, height}, 1, {.role = role}, low_z);
    const Scene placed =
        Placement{.turn = Eigen::AngleAxisd(angle, Point::UnitZ()).matrix(), .shift = foot}.mesh(block);
    for (bsp::PolygonId id = 0; id < placed.size(); ++id) scene.add_polygon(placed.corners(id), placed.surface(id));
  };
  add_block({1.85, 3.5, 0}, 0.3, 3.3, bsp::Role::structure);
  add_block({3.7, 1.7, 0}, -0.29, 1.65, bsp::Role::detail);
  return Placement().mesh<float>(scene);
}

inline std::vector<bsp::Material<float>> cornell_materials() {
  return {{{0.73F, 0.71F, 0.68F}}, {{0.63F, 0.06F, 0.05F}}, {{0.14F, 0.45F, 0.09F}}, {{0.7F, 0.7F, 0.7F}, {17, 12, 4}}};
}

}  // namespace lighting_test
