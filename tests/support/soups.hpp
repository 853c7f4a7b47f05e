// Meshes that are hard on a tree.
#pragma once

#include <cstdint>
#include <vector>

#include "support/brute_force.hpp"
#include "support/scenes.hpp"

namespace support {

/// Triangles of all sizes that cross each other in [0,10]^3. Some are given twice, and some lie in shared planes.
/// Every third has the surface `other`.
[[nodiscard]] inline Scene random_soup(std::uint64_t seed, int count, const bsp::Surface& other = {}) {
  Random random(seed);
  Scene scene;
  for (int i = 0; i < count; ++i) {
    const Point center = random_point(random, {Point::Constant(2), Point::Constant(8)});
    const double size = 0.1 + 1.9 * random.uniform();
    std::vector<Point> corners(3);
    for (Point& corner : corners) {
      corner = center + size * random_direction(random);
      if (i % 4 == 0) corner[i % 3] = std::round(center[i % 3]);
    }
    for (int copy = i % 10 == 0 ? 2 : 1; copy > 0; --copy)
      scene.add_polygon(corners, i % 3 == 2 ? other : bsp::Surface());
  }
  return scene;
}

/// Sheets and boxes on a grid in the room [0,10]^3, with corners that stray by up to ten thicknesses: many planes
/// nearly agree, and many walls have open space on both sides.
[[nodiscard]] inline Scene jittered_grid(std::uint64_t seed) {
  Random random(seed);
  Scene scene;
  add_room(scene, {0, 0, 0}, {10, 10, 10});
  const double stray = 10 * 0x1p-17 * std::pow(10, random.uniform() * 1.5 - 0.5);
  const auto whole = [&](std::uint32_t most) {
    return Point{1.0 + random.below(most), 1.0 + random.below(most), 1.0 + random.below(most)};
  };
  for (int i = 0; i < 100; ++i) {
    Scene piece;
    const Point low = whole(7);
    Point size = whole(3);
    if (seed % 4 != 1) size[random.below(3)] = seed % 4 == 2 ? 3 * stray : 0;
    if (size.minCoeff() == 0) {
      add_rectangle(piece, low, low + size, i % 2 == 0 ? 1 : -1);
    } else if (i % 2 == 0) {
      add_box(piece, low, low + size);
    }
    for (bsp::PolygonId polygon = 0; polygon < piece.size(); ++polygon) {
      std::vector<Point> corners(piece.corners(polygon).begin(), piece.corners(polygon).end());
      for (Point& corner : corners) corner += random_direction(random) * stray;
      scene.add_polygon(corners);
      std::reverse(corners.begin(), corners.end());
      if (seed % 4 == 3 || random.below(4) == 0) scene.add_polygon(corners);
    }
  }
  return scene;
}

/// The corner of `rough_room`'s floor at a column and a row from 0 to 22.
[[nodiscard]] inline Point rough_floor_corner(int column, int row, double stray) {
  Random random(static_cast<std::uint64_t>(100 * column + row));
  const bool at_wall = column % 22 == 0 || row % 22 == 0;
  return {column * 10.0 / 22, row * 10.0 / 22, at_wall ? 0 : stray * (2 * random.uniform() - 1)};
}

/// The room [0,10]x[0,10]x[0,3], whose floor is 968 triangles with corners up to `stray` off its plane.
[[nodiscard]] inline Scene rough_room(double stray) {
  Scene scene;
  add_room(scene, {0, 0, 0}, {10, 10, 3}, low_z);
  for (int x = 0; x < 22; ++x) {
    for (int y = 0; y < 22; ++y) {
      const auto at = [&](int right, int up) { return rough_floor_corner(x + right, y + up, stray); };
      scene.add_polygon({at(0, 0), at(1, 0), at(1, 1)});
      scene.add_polygon({at(0, 0), at(1, 1), at(0, 1)});
    }
  }
  return scene;
}

}  // namespace support
