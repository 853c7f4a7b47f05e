// Small scenes with known answers, in metres with z up, and the placements that every such test is repeated in.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <ostream>
#include <vector>

#include "bsp/geometry.hpp"

namespace support {

using Point = bsp::Vec3<double>;
using Scene = bsp::Mesh<double>;

/// A similarity. Lengths and tolerances in a placed scene scale with it.
struct Placement {
  const char* name = "as given";
  Eigen::Matrix3d turn = Eigen::Matrix3d::Identity();
  double scale = 1;
  Point shift = Point::Zero();

  template <bsp::Scalar S = double>
  [[nodiscard]] bsp::Vec3<S> point(const Point& given) const {
    return (turn * given * scale + shift).cast<S>();
  }
  /// A motion or an offset, which is scaled.
  template <bsp::Scalar S = double>
  [[nodiscard]] bsp::Vec3<S> vector(const Point& given) const {
    return (turn * given * scale).cast<S>();
  }
  /// Back into the scene's own coordinates.
  template <bsp::Scalar S>
  [[nodiscard]] Point original(const bsp::Vec3<S>& placed) const {
    return turn.transpose() * (placed.template cast<double>() - shift) / scale;
  }
  /// A few roundings of the coordinates of a scene of this size, in the scene's own units.
  template <bsp::Scalar S>
  [[nodiscard]] double tolerance(double size = 10) const {
    return 8 * double{bsp::detail::ulp<S>} * (size + shift.cwiseAbs().maxCoeff() / scale);
  }

  template <bsp::Scalar S = double>
  [[nodiscard]] bsp::Mesh<S> mesh(const Scene& scene) const {
    bsp::Mesh<S> placed;
    for (bsp::PolygonId polygon = 0; polygon < scene.size(); ++polygon) {
      std::vector<Point> corners;
      for (const Point& corner : scene.corners(polygon)) corners.push_back(point(corner));
      placed.add_polygon(corners, scene.surface(polygon));
    }
    return placed;
  }

  friend std::ostream& operator<<(std::ostream& out, const Placement& placement) { return out << placement.name; }
};

[[nodiscard]] inline std::vector<Placement> placements() {
  const Eigen::Matrix3d y_up = (Eigen::Matrix3d() << 1, 0, 0, 0, 0, 1, 0, -1, 0).finished();
  const Eigen::Matrix3d turned = Eigen::AngleAxisd(37 * std::numbers::pi / 180, Point(1, 2, 3).normalized()).matrix();
  return {{},
          {.name = "y up", .turn = y_up},
          {.name = "scaled", .scale = 40},
          {.name = "turned", .turn = turned},
          {.name = "moved", .shift = Point::Constant(2000)},
          {.name = "turned and moved", .turn = turned, .shift = Point::Constant(2000)},
          {.name = "all at once", .turn = turned * y_up, .scale = 40, .shift = Point::Constant(2000)}};
}

/// A rectangle between two corners that agree along one axis. It faces up that axis, or down it if `facing` is
/// negative.
inline bsp::PolygonId add_rectangle(Scene& scene, const Point& low, const Point& high, int facing = 1,
                                    const bsp::Surface& surface = {}) {
  const int axis = low.x() == high.x() ? 0 : low.y() == high.y() ? 1 : 2;
  std::array<Point, 4> corners = {low, low, high, high};
  corners[1][(axis + 1) % 3] = high[(axis + 1) % 3];
  corners[3][(axis + 1) % 3] = low[(axis + 1) % 3];
  if (facing < 0) std::reverse(corners.begin(), corners.end());
  return scene.add_polygon(corners, surface);
}

/// The same, as up to four rectangles around a hole.
inline void add_pierced_rectangle(Scene& scene, const Point& low, const Point& high, const Point& hole_low,
                                  const Point& hole_high, int facing = 1) {
  const int axis = low.x() == high.x() ? 0 : low.y() == high.y() ? 1 : 2;
  Point from = low;
  Point to = high;
  for (const int along : {(axis + 1) % 3, (axis + 2) % 3}) {
    Point before = to;
    Point after = from;
    before[along] = hole_low[along];
    after[along] = hole_high[along];
    if (hole_low[along] > from[along]) add_rectangle(scene, from, before, facing);
    if (hole_high[along] < to[along]) add_rectangle(scene, after, to, facing);
    from[along] = hole_low[along];
    to[along] = hole_high[along];
  }
}

/// Bits for the sides of a box.
enum BoxSide : unsigned { low_x = 1, high_x = 2, low_y = 4, high_y = 8, low_z = 16, high_z = 32 };

/// A box that faces outwards, or inwards if `facing` is negative, less the sides in `omitted`.
inline void add_box(Scene& scene, const Point& low, const Point& high, int facing = 1, const bsp::Surface& surface = {},
                    unsigned omitted = 0) {
  for (int side = 0; side < 6; ++side) {
    if ((omitted >> side & 1) != 0) continue;
    Point from = low;
    Point to = high;
    from[side / 2] = to[side / 2] = (side % 2 == 0 ? low : high)[side / 2];
    add_rectangle(scene, from, to, side % 2 == 0 ? -facing : facing, surface);
  }
}

inline void add_room(Scene& scene, const Point& low, const Point& high, unsigned omitted = 0) {
  add_box(scene, low, high, -1, {}, omitted);
}

/// Rooms [0,4]x[0,4]x[0,3] in a row along x, 4.2 apart, with doorways 2 high between the given y.
/// Two rooms with the default doorway have a volume of 96.4 and a surface of 157.2.
[[nodiscard]] inline Scene rooms_in_a_row(int count = 2, double door_from = 1.5, double door_to = 2.5) {
  Scene scene;
  for (int i = 0; i < count; ++i) {
    const double x = 4.2 * i;
    add_room(scene, {x, 0, 0}, {x + 4, 4, 3}, (i > 0 ? low_x : 0U) | (i + 1 < count ? high_x : 0U));
    if (i + 1 == count) break;
    const Point door_low(x + 4, door_from, 0);
    const Point door_high(4.2 * (i + 1), door_to, 2);
    add_room(scene, door_low, door_high, low_x | high_x);
    add_pierced_rectangle(scene, {door_low.x(), 0, 0}, {door_low.x(), 4, 3}, door_low, door_high, -1);
    add_pierced_rectangle(scene, {door_high.x(), 0, 0}, {door_high.x(), 4, 3}, door_low, door_high, 1);
  }
  return scene;
}

/// A closed sphere of 2 * `rings` * (2 * `rings` - 2) triangles that faces outwards.
inline void add_sphere(Scene& scene, const Point& center, double radius, int rings, const bsp::Surface& surface = {}) {
  const auto at = [&](int ring, int step) -> Point {
    const double across = ring % rings == 0 ? 0 : std::sin(std::numbers::pi * ring / rings);
    const double angle = std::numbers::pi * (step % (2 * rings)) / rings;
    const double height = std::cos(std::numbers::pi * ring / rings);
    return center + radius * Point(across * std::cos(angle), across * std::sin(angle), height);
  };
  for (int ring = 0; ring < rings; ++ring) {
    for (int step = 0; step < 2 * rings; ++step) {
      if (ring + 1 < rings) scene.add_polygon({at(ring, step), at(ring + 1, step), at(ring + 1, step + 1)}, surface);
      if (ring > 0) scene.add_polygon({at(ring, step), at(ring + 1, step + 1), at(ring, step + 1)}, surface);
    }
  }
}

}  // namespace support
