// A modular kit, in metres with z up. Pieces are bumpy within, but straight where they join, so that joints are tight.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

#include "levels/kit_shapes.hpp"
#include "levels/random.hpp"

namespace levels::kit {

/// The materials, as `Surface::tag`.
namespace tag {
enum : std::uint32_t { flagstone, brick, plaster, marble, wood, iron, cloth, clay };
}

/// The meshes, as `MeshId`. A wall runs along x. Every piece stands on z = 0 around its origin.
namespace piece {
enum : std::uint32_t { floor, ceiling, wall, doorway, window, railing, pillar, table, stool, vase, barrel, sofa, lamp };
}

inline constexpr double piece_width = 4;
inline constexpr double storey = 3;
inline constexpr double half_wall = 0.125;
/// The opening of a doorway. It is off centre, so that a mirrored doorway differs.
inline constexpr Corner door_low = {0, -half_wall, 0};
inline constexpr Corner door_high = {1.25, half_wall, 2.25};

struct Piece {
  const char* name = "";
  Model model = {};
};

/// A height of up to `depth` either way, or 0 on the border of the grid.
[[nodiscard]] inline double bump(Random& random, int i, int columns, int j, int rows, double depth) {
  return i % columns == 0 || j % rows == 0 ? 0 : depth * (2 * random.uniform() - 1);
}

/// `facing` is 1 for a floor and -1 for a ceiling.
[[nodiscard]] inline Model make_tile(Random& random, int squares, double z, double facing, std::uint32_t material) {
  Model model;
  add_grid(model, squares, squares, material, [&](int i, int j) -> Corner {
    return {facing * (piece_width * i / squares - piece_width / 2), piece_width * j / squares - piece_width / 2,
            z + bump(random, i, squares, j, squares, 0.02)};
  });
  return model;
}

/// A closed part of a wall, with two bumpy faces.
inline void add_masonry(Model& model, Random& random, double left, double right, double bottom, double top) {
  const int columns = static_cast<int>(std::ceil(3 * (right - left)));
  const int rows = static_cast<int>(std::ceil(3 * (top - bottom)));
  for (const double side : {-1.0, 1.0}) {
    add_grid(model, columns, rows, tag::brick, [&](int i, int j) -> Corner {
      return {left + (right - left) * (side < 0 ? i : columns - i) / columns,
              side * half_wall + bump(random, i, columns, j, rows, 0.035), bottom + (top - bottom) * j / rows};
    });
  }
  add_box_sides(model, {left, -half_wall, bottom}, {right, half_wall, top}, 0, tag::brick);
  add_box_sides(model, {left, -half_wall, bottom}, {right, half_wall, top}, 2, tag::brick);
}

/// Walls reach this far past the floor and the ceiling, to meet their bumps.
inline constexpr double footing = 0.125;

[[nodiscard]] inline Model make_wall(Random& random) {
  Model model;
  add_masonry(model, random, -piece_width / 2, piece_width / 2, -footing, storey + footing);
  return model;
}

[[nodiscard]] inline Model make_pierced_wall(Random& random, double left, double right, double sill, double lintel) {
  Model model;
  add_masonry(model, random, -piece_width / 2, left, -footing, storey + footing);
  add_masonry(model, random, right, piece_width / 2, -footing, storey + footing);
  add_masonry(model, random, left, right, lintel, storey + footing);
  if (sill > 0) add_masonry(model, random, left, right, -footing, sill);
  return model;
}

/// Its blinds are slats 2 cm high, with 4 cm between them.
[[nodiscard]] inline Model make_window(Random& random) {
  Model model = make_pierced_wall(random, -1, 1, 1, 2.25);
  for (int slat = 0; slat < 20; ++slat) {
    const double z = 1.04 + 0.06 * slat;
    add_box(model, {-1.01, -0.015, z}, {1.01, 0.015, z + 0.02}, tag::wood);
  }
  return model;
}

/// A wide opening, fenced by bars 2 cm thick with 8 cm between them.
[[nodiscard]] inline Model make_railing(Random& random) {
  Model model = make_pierced_wall(random, -1.5, 1.5, 0, 2.5);
  for (int bar = 0; bar < 29; ++bar) {
    const double x = 0.1 * bar - 1.4;
    add_box(model, {x - 0.01, -0.01, -0.05}, {x + 0.01, 0.01, 1.07}, tag::iron);
  }
  add_box(model, {-1.51, -0.035, 1.05}, {1.51, 0.035, 1.1}, tag::wood);
  return model;
}

[[nodiscard]] inline Model lathed(std::initializer_list<ProfilePoint> profile, int segments, std::uint32_t material,
                                  double fluting = 0) {
  Model model;
  add_lathed(model, profile, segments, material, fluting);
  return model;
}

[[nodiscard]] inline Model make_sofa() {
  Model model;
  add_cushion(model, {0.52, 0.2}, 0.26, 0.24, 2.8, tag::cloth);
  add_cushion(model, {0.76, 0.52}, 0.1, 0.36, 2.1, tag::cloth);
  return model;
}

/// Indexed by `piece`. The furniture is within 0.9 m of its origin, and the top of the table is 0.75 m high.
[[nodiscard]] inline std::vector<Piece> make_pieces(Random& random) {
  return {
      {"floor", make_tile(random, 8, 0, 1, tag::flagstone)},
      {"ceiling", make_tile(random, 4, storey, -1, tag::plaster)},
      {"wall", make_wall(random)},
      {"doorway", make_pierced_wall(random, door_low[0], door_high[0], 0, door_high[2])},
      {"window", make_window(random)},
      {"railing", make_railing(random)},
      {"pillar", lathed({{0.45, -0.1}, {0.45, 0.2}, {0.35, 0.3}, {0.36, 1.2}, {0.31, 2.65}, {0.45, 2.85}, {0.45, 3.1}},
                        24, tag::marble, 0.08)},
      {"table", lathed({{0.3, -0.03}, {0.28, 0.05}, {0.06, 0.14}, {0.09, 0.4}, {0.05, 0.68}, {0.5, 0.71}, {0.5, 0.75}},
                       20, tag::wood)},
      {"stool", lathed({{0.14, -0.03}, {0.04, 0.08}, {0.04, 0.36}, {0.16, 0.41}, {0.15, 0.46}}, 12, tag::wood)},
      {"vase",
       lathed({{0.06, -0.01}, {0.13, 0.1}, {0.14, 0.2}, {0.05, 0.32}, {0.08, 0.4}, {0.03, 0.34}}, 14, tag::clay)},
      {"barrel", lathed({{0.28, -0.03}, {0.35, 0.22}, {0.37, 0.45}, {0.35, 0.68}, {0.28, 0.9}, {0.25, 0.86}}, 20,
                        tag::wood, 0.02)},
      {"sofa", make_sofa()},
      {"lamp", lathed({{0.26, 2.4}, {0.22, 2.52}, {0.11, 2.62}, {0.012, 2.65}, {0.012, 3.05}}, 14, tag::iron)},
  };
}

}  // namespace levels::kit
