// Turns the plan of a generated level into polygons.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/geometry.hpp"
#include "levels/plan.hpp"

namespace levels {

/// The values of `Surface::tag`.
namespace tag {
inline constexpr std::uint32_t floor = 0;
inline constexpr std::uint32_t wall = 1;
inline constexpr std::uint32_t ceiling = 2;
inline constexpr std::uint32_t prop = 3;
inline constexpr std::uint32_t count = 4;
}  // namespace tag

namespace detail {

template <bsp::Scalar S>
class ShellBuilder {
 public:
  explicit ShellBuilder(bsp::Mesh<S>& mesh) : mesh_(mesh) {}

  void add_room(const Room& room) {
    const std::array<Point2, 4> corners = {room.low, Point2(room.high.x(), room.low.y()), room.high,
                                           Point2(room.low.x(), room.high.y())};
    const std::array<Point2, 4> headings = {Point2(1, 0), Point2(0, 1), Point2(-1, 0), Point2(0, -1)};
    std::vector<Point2> outline;
    for (std::size_t i = 0; i < 4; ++i) {
      const std::size_t next = (i + 1) % 4;
      const Point2 from = corners[i] + headings[i].cwiseProduct(room.cuts[i]);
      const Point2 to = corners[next] - headings[i].cwiseProduct(room.cuts[next]);
      add_wall_with_door(room, from, to, static_cast<int>(i % 2), room.doors[i]);
      outline.push_back(from);
      if (to == corners[next]) continue;
      add_wall(room, to, corners[next] + headings[next].cwiseProduct(room.cuts[next]), room.floor);
      outline.push_back(to);
    }

    std::vector<Point> floor;
    std::vector<Point> ceiling;
    for (const Point2& point : outline) {
      floor.push_back(at(point, room.floor));
      ceiling.push_back(at(point, room.ceiling_at(point)));
    }
    add_facing(floor, Point::UnitZ(), {.tag = tag::floor});
    add_facing(ceiling, -Point::UnitZ(), {.tag = tag::ceiling});

    for (const Footprint& pillar : room.pillars) {
      const std::array<Point2, 4> feet = pillar.corners();
      for (std::size_t i = 0; i < 4; ++i) add_wall(room, feet[(i + 1) % 4], feet[i], room.floor);
    }
  }

  void add_corridor(const Corridor& corridor) {
    const double rise = corridor.second_floor - corridor.first_floor;
    double along = corridor.begin;
    double floor = corridor.first_floor;
    for (auto steps = static_cast<int>(std::abs(rise) / step_height); steps > 0; --steps) {
      add_passage(corridor, along, along + step_depth, corridor.first_side, corridor_width, floor);
      along += step_depth;
      const double next_floor = floor + std::copysign(step_height, rise);
      add_end(corridor, along, corridor.first_side, corridor.first_side + corridor_width, floor, next_floor, -rise);
      floor = next_floor;
    }
    add_passage(corridor, along, corridor.bend, corridor.first_side, corridor_width, floor);

    const double past_bend = corridor.bend + corridor_width;
    const double shift = corridor.second_side - corridor.first_side;
    add_passage(corridor, corridor.bend, past_bend, (std::min)(corridor.first_side, corridor.second_side),
                std::abs(shift) + corridor_width, floor);
    if (shift != 0) {
      const double behind = corridor.first_side + (shift > 0 ? corridor_width : 0);
      const double ahead = corridor.first_side + (shift > 0 ? 0 : corridor_width);
      add_end(corridor, corridor.bend, behind, behind + shift, floor, corridor.ceiling, 1);
      add_end(corridor, past_bend, ahead, ahead + shift, floor, corridor.ceiling, -1);
    }
    add_passage(corridor, past_bend, corridor.end, corridor.second_side, corridor_width, floor);
  }

  void add_crate(const Crate& crate, double floor) {
    const std::array<Point2, 4> feet = crate.footprint.corners();
    const double top = floor + crate.height;
    for (std::size_t i = 0; i < 4; ++i) {
      const Point2& next = feet[(i + 1) % 4];
      mesh_.add_polygon(std::array{at(feet[i], floor), at(next, floor), at(next, top), at(feet[i], top)}, prop);
    }
    for (const double z : {floor, top}) {
      add_facing({at(feet[0], z), at(feet[1], z), at(feet[2], z), at(feet[3], z)}, {0, 0, z == top ? 1. : -1.}, prop);
    }
  }

  void add_ball(const Ball& ball) {
    const int n = ball.divisions;
    for (int face = 0; face < 6; ++face) {
      const int axis = face / 2;
      const int sign = face % 2 == 0 ? 1 : -1;
      const auto vertex = [&](int u, int v) {
        Point on_cube;
        on_cube[axis] = sign * n;
        on_cube[(axis + 1) % 3] = sign * (2 * u - n);
        on_cube[(axis + 2) % 3] = 2 * v - n;
        return project(on_cube, ball);
      };
      for (int u = 0; u < n; ++u) {
        for (int v = 0; v < n; ++v) {
          mesh_.add_triangles(std::array{vertex(u, v), vertex(u + 1, v), vertex(u + 1, v + 1), vertex(u, v + 1)},
                              {0, 1, 2, 0, 2, 3}, prop);
        }
      }
    }
  }

 private:
  static constexpr bsp::Surface prop = {.role = bsp::Role::detail, .tag = tag::prop};

  static Point at(const Point2& point, double z) { return {point.x(), point.y(), z}; }

  static Point in_corridor(const Corridor& corridor, double along, double side, double z) {
    return corridor.axis == 0 ? Point(along, side, z) : Point(side, along, z);
  }

  /// Snaps to a grid that a float holds exactly within 4 km of the origin.
  static Point project(const Point& direction, const Ball& ball) {
    constexpr double grid = 4096;
    const double length = std::sqrt(direction.squaredNorm());
    Point point;
    for (int i = 0; i < 3; ++i) point[i] = std::round(direction[i] * ball.radii[i] * grid / length) / grid;
    return ball.center + point;
  }

  void add_facing(std::vector<Point> corners, const Point& direction, const bsp::Surface& surface) {
    Point normal = Point::Zero();
    for (std::size_t i = 2; i < corners.size(); ++i)
      normal += (corners[i - 1] - corners[0]).cross(corners[i] - corners[0]);
    if (normal.dot(direction) < 0) std::ranges::reverse(corners);
    mesh_.add_polygon(corners, surface);
  }

  /// Faces the left of the way from `from` to `to`, and reaches the ceiling.
  void add_wall(const Room& room, const Point2& from, const Point2& to, double bottom) {
    mesh_.add_polygon(
        std::array{at(from, bottom), at(from, room.ceiling_at(from)), at(to, room.ceiling_at(to)), at(to, bottom)},
        {.tag = tag::wall});
  }

  void add_wall_with_door(const Room& room, const Point2& from, const Point2& to, int axis, const Door& door) {
    if (!door.exists) return add_wall(room, from, to, room.floor);
    Point2 first_post = from;
    Point2 second_post = from;
    first_post[axis] = door.start + (from[axis] < to[axis] ? 0 : corridor_width);
    second_post[axis] = door.start + (from[axis] < to[axis] ? corridor_width : 0);
    add_wall(room, from, first_post, room.floor);
    add_wall(room, first_post, second_post, door.top);
    add_wall(room, second_post, to, room.floor);
  }

  /// The floor, ceiling and two side walls of a stretch of corridor.
  void add_passage(const Corridor& corridor, double begin, double end, double side, double width, double floor) {
    const auto add = [&](double side_a, double z_a, double side_b, double z_b, const Point& facing, std::uint32_t tag) {
      add_facing({in_corridor(corridor, begin, side_a, z_a), in_corridor(corridor, end, side_a, z_a),
                  in_corridor(corridor, end, side_b, z_b), in_corridor(corridor, begin, side_b, z_b)},
                 facing, {.tag = tag});
    };
    const Point across = in_corridor(corridor, 0, 1, 0);
    add(side, floor, side + width, floor, Point::UnitZ(), tag::floor);
    add(side, corridor.ceiling, side + width, corridor.ceiling, -Point::UnitZ(), tag::ceiling);
    add(side, floor, side, corridor.ceiling, across, tag::wall);
    add(side + width, floor, side + width, corridor.ceiling, -across, tag::wall);
  }

  /// A wall or riser across a corridor, facing forwards if `heading` is positive.
  void add_end(const Corridor& corridor, double along, double side_a, double side_b, double z_a, double z_b,
               double heading) {
    add_facing({in_corridor(corridor, along, side_a, z_a), in_corridor(corridor, along, side_b, z_a),
                in_corridor(corridor, along, side_b, z_b), in_corridor(corridor, along, side_a, z_b)},
               in_corridor(corridor, heading, 0, 0), {.tag = tag::wall});
  }

  bsp::Mesh<S>& mesh_;
};

}  // namespace detail
}  // namespace levels
