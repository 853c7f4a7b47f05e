#pragma once

#include "bsp/geometry.hpp"

namespace halls {

/// A hall 20 high with `count` by `count` square pillars, 1 wide and 6 apart. With 30, it is 200 by 200.
[[nodiscard]] inline bsp::Mesh<float> pillar_hall(int count, bsp::Surface pillars = {}) {
  using Vector = bsp::Vec3<float>;
  const Vector up(0, 0, 20);
  bsp::Mesh<float> mesh;
  // The walls face to the right of the way from each corner to the next.
  const auto add_walls = [&](const Vector& corner, const Vector& u, const Vector& v, const bsp::Surface& surface) {
    const Vector feet[5] = {corner, corner + u, corner + u + v, corner + v, corner};
    for (int i = 0; i < 4; ++i) {
      const Vector wall[4] = {feet[i], feet[i + 1], feet[i + 1] + up, feet[i] + up};
      mesh.add_polygon(wall, surface);
    }
  };
  const auto side = static_cast<float>(6 * count + 20);
  mesh.add_polygon({{0, 0, 0}, {side, 0, 0}, {side, side, 0}, {0, side, 0}});
  mesh.add_polygon({{0, 0, 20}, {0, side, 20}, {side, side, 20}, {side, 0, 20}});
  add_walls(Vector::Zero(), {0, side, 0}, {side, 0, 0}, {});
  for (int x = 0; x < count; ++x) {
    for (int y = 0; y < count; ++y) {
      const Vector corner(12.5F + static_cast<float>(6 * x), 12.5F + static_cast<float>(6 * y), 0);
      add_walls(corner, Vector::UnitX(), Vector::UnitY(), pillars);
    }
  }
  return mesh;
}

}  // namespace halls
