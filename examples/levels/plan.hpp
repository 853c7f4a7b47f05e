// Decides where a generated level's rooms, corridors and props are.
//
// Every length is a small multiple of a power of two. Sums and products of them are exact, so no compiler, instruction
// set or fused multiply-add changes a bit of the level.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bsp/geometry.hpp"
#include "levels/random.hpp"

namespace levels {

struct Options {
  std::size_t rooms = 16;          ///< At least one is made. They stand on a square grid, 18 m apart, and all connect.
  std::uint64_t seed = 0;          ///< The rooms do not depend on the props.
  std::size_t props = 0;           ///< Boxes of six quads each, in the whole level.
  std::size_t prop_triangles = 0;  ///< Triangles of curved props in the whole level, rounded down to a multiple of 12.
};

inline constexpr double corridor_width = 1.5;

/// Leaves one room along `axis`, climbs to the other's floor, steps sideways and arrives.
struct Corridor {
  int axis = 0;
  double begin = 0, bend = 0, end = 0;  ///< Along the axis.
  double first_side = 0, second_side = 0;
  double first_floor = 0, second_floor = 0;
  double ceiling = 0;
};

namespace detail {

using Point = bsp::Vec3<double>;
using Point2 = Eigen::Matrix<double, 2, 1, Eigen::DontAlign>;

inline constexpr double pitch = 18;
inline constexpr double corridor_height = 2.25;
inline constexpr double step_height = 0.25;
inline constexpr double step_depth = 0.3125;
/// Doors keep this far from a room's corners, and a corner is never cut off by more.
inline constexpr double corner_margin = 2;

/// A multiple of `step` above `low`, up to `high`.
inline double pick(Random& random, double low, double high, double step = 0.25) {
  return low + step * random.below(static_cast<std::uint32_t>((high - low) / step) + 1);
}

/// A rectangle on the floor, turned any way.
struct Footprint {
  Point2 center = Point2::Zero();
  Point2 half_side = Point2::Zero();

  [[nodiscard]] std::array<Point2, 4> corners() const {
    const Point2 across(-half_side.y(), half_side.x());
    return {center + half_side + across, center - half_side + across, center - half_side - across,
            center + half_side - across};
  }
  /// Half the side of the upright square around it.
  [[nodiscard]] double reach() const { return half_side.cwiseAbs().sum(); }
};

struct Crate {
  Footprint footprint = {};
  double height = 0;
};

struct Ball {
  Point center = Point::Zero();
  Point radii = Point::Zero();
  int divisions = 1;  ///< Of each edge of the cube that is projected onto the sphere.
};

struct Door {
  double start = 0;  ///< Along the wall.
  double top = 0;
  bool exists = false;
};

struct Room {
  Point2 low = Point2::Zero();
  Point2 high = Point2::Zero();
  double floor = 0;
  double height = 0;  ///< At `low.x()`.
  double ceiling_slope = 0;
  std::array<Point2, 4> cuts = {};  ///< How much is cut off each corner, counter-clockwise from `low`.
  std::array<Door, 4> doors = {};   ///< In the wall that starts at each corner: south, east, north, west.
  std::vector<Footprint> pillars = {};
  std::vector<Crate> crates = {};
  std::vector<Ball> balls = {};

  [[nodiscard]] Point2 center() const { return (low + high) / 2; }
  [[nodiscard]] double ceiling_at(const Point2& point) const {
    return floor + height + ceiling_slope * (point.x() - low.x());
  }
};

struct Plan {
  std::vector<Room> rooms = {};
  std::vector<Corridor> corridors = {};
};

/// A place for something that reaches at most `reach`, clear of the walls and of the middle of the room.
inline Point2 pick_place(Random& random, const Room& room, double reach) {
  const double inset = corner_margin / 2 + reach + 0.25;
  for (;;) {
    const double x = pick(random, room.low.x() + inset, room.high.x() - inset, 0.125);
    const double y = pick(random, room.low.y() + inset, room.high.y() - inset, 0.125);
    if ((Point2(x, y) - room.center()).cwiseAbs().maxCoeff() > reach + 0.625) return {x, y};
  }
}

inline Footprint pick_footprint(Random& random, const Room& room) {
  Footprint footprint;
  footprint.half_side.x() = pick(random, 0.25, 0.5, 0.0625);
  footprint.half_side.y() = random.below(2) == 0 ? 0 : pick(random, 0.0625, 0.375, 0.0625);
  footprint.center = pick_place(random, room, footprint.reach());
  return footprint;
}

inline Room plan_room(Random& random, const Point2& origin) {
  Room room;
  for (int axis = 0; axis < 2; ++axis) {
    room.low[axis] = origin[axis] + pick(random, 2.5, 5);
    room.high[axis] = origin[axis] + pick(random, 13, 15.5);
  }
  room.floor = pick(random, 0, 4 * step_height, step_height);
  room.height = pick(random, 3.5, 6);
  room.ceiling_slope = random.below(4) == 0 ? 0.125 : 0;
  for (Point2& cut : room.cuts) {
    cut.setZero();
    if (random.below(4) != 0) continue;
    for (int axis = 0; axis < 2; ++axis) cut[axis] = pick(random, 0.75, corner_margin - 0.25);
  }
  for (std::uint32_t tries = random.below(3); tries > 0; --tries) {
    const Footprint pillar = pick_footprint(random, room);
    const auto is_apart = [&](const Footprint& other) {
      return (other.center - pillar.center).cwiseAbs().maxCoeff() > other.reach() + pillar.reach() + 0.25;
    };
    if (std::ranges::all_of(room.pillars, is_apart)) room.pillars.push_back(pillar);
  }
  return room;
}

inline Corridor connect(Random& random, Room& first, Room& second, int axis, double border) {
  const auto pick_side = [&](const Room& room) {
    return pick(random, room.low[1 - axis] + corner_margin, room.high[1 - axis] - corner_margin - corridor_width);
  };
  const Corridor corridor = {.axis = axis,
                             .begin = first.high[axis],
                             .bend = border + pick(random, -1, -0.5),
                             .end = second.low[axis],
                             .first_side = pick_side(first),
                             .second_side = pick_side(second),
                             .first_floor = first.floor,
                             .second_floor = second.floor,
                             .ceiling = (std::max)(first.floor, second.floor) + corridor_height};
  first.doors[axis == 0 ? 1 : 2] = {corridor.first_side, corridor.ceiling, true};
  second.doors[axis == 0 ? 3 : 0] = {corridor.second_side, corridor.ceiling, true};
  return corridor;
}

inline void plan_props(Random& random, const Options& options, std::vector<Room>& rooms) {
  for (std::size_t i = 0; i < options.props; ++i) {
    Room& room = rooms[i % rooms.size()];
    room.crates.push_back({pick_footprint(random, room), pick(random, 0.5, 1.5)});
  }

  // A ball has 12 triangles for each square of its divisions. Balls grow finer rather than crowd a room.
  constexpr std::size_t balls_per_room = 4;
  std::size_t squares = options.prop_triangles / 12;
  std::size_t divisions = 6;
  while (divisions * divisions * balls_per_room * rooms.size() < squares) ++divisions;
  for (std::size_t i = 0; squares > 0; ++i) {
    while (divisions * divisions > squares) --divisions;
    squares -= divisions * divisions;
    Room& room = rooms[i % rooms.size()];
    Ball ball = {.divisions = static_cast<int>(divisions)};
    for (int axis = 0; axis < 3; ++axis) ball.radii[axis] = pick(random, 0.375, 0.875, 0.125);
    const Point2 place = pick_place(random, room, ball.radii.head<2>().maxCoeff());
    ball.center = {place.x(), place.y(), room.floor + ball.radii.z() + pick(random, 0, 1)};
    room.balls.push_back(ball);
  }
}

inline Plan make_plan(const Options& options) {
  const std::size_t count = std::max<std::size_t>(options.rooms, 1);
  std::size_t columns = 1;
  while (columns * columns < count) ++columns;
  const auto border = [&](std::size_t i) {
    return pitch * (static_cast<double>(i) - static_cast<double>(columns) / 2);
  };

  Random random(options.seed);
  Plan plan;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t column = i % columns;
    const std::size_t row = i / columns;
    const Point2 origin(border(column), border(row));
    Room& room = plan.rooms.emplace_back(plan_room(random, origin));
    // Each room joins one earlier room, so all connect. One in five joins two, which makes loops.
    const std::uint32_t choice = random.below(5);
    if (column > 0 && (row == 0 || choice <= 2)) {
      plan.corridors.push_back(connect(random, plan.rooms[i - 1], room, 0, origin.x()));
    }
    if (row > 0 && (column == 0 || choice >= 2)) {
      plan.corridors.push_back(connect(random, plan.rooms[i - columns], room, 1, origin.y()));
    }
  }
  plan_props(random, options, plan.rooms);
  return plan;
}

}  // namespace detail
}  // namespace levels
